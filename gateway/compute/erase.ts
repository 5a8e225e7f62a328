// Erasing a patient from a bed. Nothing is withdrawn from an EHR, which has its own rules for keeping records.
import { isSameRecord } from '../../mappings/identifiers.js';
import type { Patient } from '../../mappings/records.js';
import type { Store } from '../../queues/store.js';
import type { Span } from '../clinical/patients/spans.js';
import { isErased } from '../store/attribution.js';
import { epochIdOf, timeOf } from '../store/result-codec.js';
import type { SignalEpoch } from '../store/signal-epoch.js';
import type { Bed } from './bed.js';

type IsErased = (patient: Patient | undefined) => boolean;

function mentions({ ownership, presumed }: Span, isTheirs: IsErased): boolean {
  if (ownership.state === 'conflict' && (isTheirs(ownership.named) || isTheirs(ownership.census))) return true;
  return isTheirs(presumed) || (ownership.state === 'known' && isTheirs(ownership.patient));
}

/** Takes their name off an epoch, and marks their part of it. The spans are recomputed once the census has lost them. */
function eraseFromEpoch(epoch: SignalEpoch, isTheirs: IsErased): void {
  const { spans, toMs = Number.MAX_SAFE_INTEGER } = epoch;
  const erased = spans.flatMap((span, at) =>
    mentions(span, isTheirs)
      ? { fromMs: Math.max(span.fromMs, epoch.fromMs), toMs: spans[at + 1]?.fromMs ?? toMs }
      : [],
  );
  if (erased.length > 0) epoch.erased = [...(epoch.erased ?? []), ...erased];
  epoch.spans = spans.map((span) =>
    mentions(span, isTheirs) ? { ...span, ownership: { state: 'none' }, presumed: undefined } : span,
  );
  for (const naming of [epoch, ...(epoch.earlier ?? [])]) if (isTheirs(naming.named)) naming.named = undefined;
  epoch.sightings &&= epoch.sightings.filter(({ patient }) => !isTheirs(patient));
  epoch.sentAs &&= epoch.sentAs.filter(({ patient }) => !isTheirs(patient));
  epoch.withdrawn &&= epoch.withdrawn.map((each) => ({ ...each, ids: each.ids.filter((id) => !isTheirs({ id })) }));
}

async function deleteResults(store: Store, { bed, outputs }: Bed, epochs: readonly SignalEpoch[]): Promise<void> {
  for (const sensor of new Set(epochs.map((epoch) => epoch.sensor))) {
    for (const list of ['results', 'trend', 'spectra'] as const) {
      const key = outputs.keys.ofSensor(list, bed, sensor);
      const isTheirs = (bytes: Buffer): boolean =>
        epochs.some((epoch) => (list === 'spectra' || epoch.id === epochIdOf(bytes)) && isErased(epoch, timeOf(bytes)));
      outputs.dropUncommitted(key, isTheirs);
      for (const bytes of (await store.redis.lrangeBuffer(key, 0, -1)).filter(isTheirs))
        outputs.write(['LREM', key, 1, bytes]);
    }
  }
}

/** True if the bed had anything about them. */
export async function eraseFromBed(store: Store, bed: Bed, identifiers: readonly Patient[]): Promise<boolean> {
  const ids = identifiers.map(({ id }) => id);
  // Nearly all beds are passed over here.
  const said = JSON.stringify([
    bed.state.namedIds,
    bed.attached.epochs,
    bed.sensors.map(({ state }) => state.disputed),
  ]);
  if (!ids.some((id) => said.includes(JSON.stringify(id)))) return false;

  const isTheirs: IsErased = (patient) =>
    patient !== undefined && identifiers.some((each) => isSameRecord(each, patient));
  for (const sensor of bed.sensors) {
    const isOnThem = sensor.trackers.some(({ epochs }) =>
      epochs.at(-1)?.spans.some((span) => mentions(span, isTheirs)),
    );
    if (!isOnThem) sensor.forgetNumbers(ids);
    else {
      for (const tracker of sensor.trackers) tracker.stop('the patient was erased');
      bed.attached.retire(sensor, 'the patient was erased');
      bed.state.numerics = {};
    }
  }
  bed.state.namedIds = bed.state.namedIds.filter((id) => !ids.includes(id));
  bed.state.waiting = bed.state.waiting.filter(({ patient }) => !isTheirs(patient));
  // A monitor that has sent only their signal, and has stopped, leaves no bed to show.
  bed.state.isDormant ||= bed.sensors.length === 0;

  const { epochs } = bed.attached;
  for (const epoch of epochs) eraseFromEpoch(epoch, isTheirs);
  for (const id of ids) bed.outputs.write(['SREM', bed.outputs.keys.ofPatient(id), bed.bed]);
  bed.outputs.write(['DEL', bed.outputs.keys.ofBed('live', bed.bed)]);
  bed.epochsChanged();
  if (!bed.outputs.muted)
    await deleteResults(
      store,
      bed,
      epochs.filter(({ erased }) => erased),
    );
  return true;
}
