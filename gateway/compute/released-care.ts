// The care of a sensor's last few patients. A late ADT message can show that it was someone else's, or had a name after all.
import { identifierOf, isSameRecord } from '../../mappings/identifiers.js';
import { spanBefore, subjectOf } from '../clinical/patients/spans.js';
import type { Holder } from '../store/care-directory.js';
import { nextChangeMs, type SignalEpoch } from '../store/signal-epoch.js';
import type { BedContext } from './bed-context.js';

export interface ReleasedCare {
  holder: Holder;
  epochId: number;
  /** The signal time at which the patient left the sensor. */
  untilMs: number;
  /** It was taken over from another of that patient's sensors, so it is no use to anyone else. */
  isInherited: boolean;
}

export const MAX_RELEASED = 3;

/** Files each under the patient whom its epoch has now, and tells the alert service. Returns those still worth keeping. */
export function refile(
  context: BedContext,
  all: readonly ReleasedCare[],
  epochs: readonly SignalEpoch[],
): ReleasedCare[] {
  const { census, exchange, outputs, bed, receivedMs } = context;
  return all.flatMap((released) => {
    const epoch = epochs.find(({ id }) => id === released.epochId);
    if (!epoch) return [];
    const untilMs = Math.min(released.untilMs, nextChangeMs(epoch));
    const patient = subjectOf(spanBefore(epoch.spans, untilMs));
    const { patient: former, id, sensor } = released.holder;
    if (former && patient ? isSameRecord(former, patient) : former === patient) return released;

    if (former) exchange.withdraw(`patient:${former.id}`, id);
    if (released.isInherited && !(former && patient && census.isNameOf(former, patient))) return [];
    const cares = released.holder.cares.filter(({ atMs }) => atMs <= untilMs + (epoch.clockErrorMs ?? 0));
    const holder = { ...released.holder, patient: patient && identifierOf(patient), cares };
    if (patient) exchange.publish(`patient:${patient.id}`, holder);
    const about = { type: 'watch', state: 'left', bed, sensor, patient, receivedMs, sinceMs: holder.fromMs } as const;
    for (const episode of cares.at(-1)?.episodes ?? []) outputs.alert({ ...about, episode, reopens: true });
    return { ...released, holder, untilMs };
  });
}
