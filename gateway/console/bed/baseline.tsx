import { Crosshair } from 'lucide';
import type { VNode } from 'preact';
import { SUSPECT_BASELINE } from '../../clinical/wording.js';
import type { LiveSensor } from '../../store/bed-status.js';
import { DialogButton } from '../components/actions.js';
import { Notice } from '../components/notice.js';
import { bedPath, call } from '../data/api.js';
import { bedName } from '../data/format.js';

const NOT_CARRIED_OVER = {
  withheld:
    "Blood loss is not staged. This patient's baseline is from another make of monitor or another site, and does not compare with this signal.",
  suspect:
    "This patient's earlier baseline could not be used, and this one may have been taken during a bleed. Stage 0 does not rule one out.",
};

/** Of all the bed's sensors, unless one is given. */
export function NewBaseline({
  bed,
  sensor,
  name = 'New baseline',
}: {
  bed: string;
  sensor?: string;
  name?: string;
}): VNode {
  const take = async (): Promise<string> => {
    await call('POST', bedPath(bed, '/baseline'), { sensor });
    return `Taking a new baseline for ${bedName(bed)}.`;
  };
  return (
    <DialogButton
      name={name}
      icon={Crosshair}
      title="Take a new blood-loss baseline?"
      confirm="Take a new baseline"
      run={take}
    >
      <p>The next few minutes of good signal become this patient's normal. Until then, blood loss is not staged.</p>
      <Notice tone="medium">
        Blood that is already lost will no longer show. Do this only when the patient is stable.
      </Notice>
    </DialogButton>
  );
}

export function BaselineNotice({
  bed,
  sensor: { sensor, baseline, values },
}: {
  bed: string;
  sensor: LiveSensor;
}): VNode | null {
  if (baseline) {
    return (
      <Notice tone="medium" action={<NewBaseline bed={bed} sensor={sensor} name="Take a new one" />}>
        {NOT_CARRIED_OVER[baseline]} Take a new baseline once they are stable.
      </Notice>
    );
  }
  const isSuspect = Object.values(values).some((value) => 'suspectBaseline' in value);
  return isSuspect ? <Notice tone="medium">{SUSPECT_BASELINE}</Notice> : null;
}
