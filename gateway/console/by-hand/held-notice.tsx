import type { Signal } from '@preact/signals';
import { UserCheck, UserX } from 'lucide';
import type { VNode } from 'preact';
import type { LiveBed } from '../../store/bed-status.js';
import { OperateButton } from '../components/actions.js';
import { Notice } from '../components/notice.js';
import { timeOfDay } from '../data/format.js';
import type { Opening } from './by-hand-dialog.js';
import { useHeldSinceMs } from './entry-fields.js';
import { holdReason, remedyOf } from './hold-words.js';

export function HeldNotice({
  live: { bed, ownership, sensors },
  opening,
}: {
  live: LiveBed;
  opening: Signal<Opening | undefined>;
}): VNode {
  const sinceMs = useHeldSinceMs(sensors.length > 0 ? bed : undefined);
  const held = `Results${sinceMs ? ` since ${timeOfDay(sinceMs)}` : ''} are held, and not charted.`;
  if (ownership.state !== 'conflict') {
    return (
      <Notice tone="low" icon={UserX}>
        <b>No patient is assigned.</b> {held} Assign the patient from the time that they came to the bed.
      </Notice>
    );
  }
  const { text, canConfirm } = remedyOf(ownership);
  const confirm = (): void =>
    void (opening.value = { action: 'assign', bed: { bed, ownership, isMonitored: true }, patient: ownership.named });
  return (
    <Notice
      tone="medium"
      icon={UserX}
      action={canConfirm ? <OperateButton name="Confirm patient" icon={UserCheck} onClick={confirm} /> : undefined}
    >
      <b>{ownership.census ? 'Patient conflict.' : 'Patient in doubt.'}</b> {holdReason(ownership)} {held} {text}
    </Notice>
  );
}
