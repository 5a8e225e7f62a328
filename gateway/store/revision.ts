// What must be withdrawn and charted when an epoch's results change hands, and the epoch's record of what was sent.
import { identifierOf, isSameRecord } from '../../mappings/identifiers.js';
import type { Catalogue, ChartSet, Patient } from '../../mappings/records.js';
import { patientOf } from '../clinical/patients/association.js';
import type { Census } from '../clinical/patients/census.js';
import type { Person } from '../clinical/patients/patient-file.js';
import { bodySinceMs, spanBefore } from '../clinical/patients/spans.js';
import { type Attribution, attributionOf, toChartSet } from './attribution.js';
import type { Result } from './result-codec.js';
import { isWithin, type SignalEpoch, spansOfEpoch, type Stretch } from './signal-epoch.js';

/** The epoch's results up to `untilMs` were attributed by `before`, and now are by `after`. */
export interface Revision {
  epoch: SignalEpoch;
  before: Attribution;
  after: Attribution;
  untilMs: number;
}

type Ledger = Pick<SignalEpoch, 'sentAs' | 'withdrawn'>;

/** Recomputes each epoch's patients from the census, and returns those that changed. An open one has reached `positionMs`. */
export function reviseEpochs(census: Census, epochs: readonly SignalEpoch[], positionMs: number): Revision[] {
  return epochs.flatMap((epoch) => {
    const before = attributionOf(epoch);
    const spans = spansOfEpoch(census, epoch);
    if (JSON.stringify(before.spans) === JSON.stringify(spans)) return [];
    epoch.spans = spans;
    return [{ epoch, before, after: attributionOf(epoch), untilMs: epoch.toMs ?? positionMs }];
  });
}

/** The stretches within which neither attribution changes. */
function stretchesOf({ epoch, before, after, untilMs }: Revision): Stretch[] {
  const turns = [before, after].flatMap(({ spans, baselineFromMs }) => [
    baselineFromMs ?? 0,
    ...spans.map(({ fromMs }) => fromMs),
  ]);
  const inside = turns.filter((atMs) => atMs > epoch.fromMs && atMs < untilMs);
  const times = [...new Set([epoch.fromMs, ...inside, untilMs])].sort((a, b) => a - b);
  return times.slice(1).map((toMs, at) => ({ fromMs: times[at], toMs }));
}

function without<T extends Stretch>(all: readonly T[], gone: Stretch): T[] {
  return all
    .flatMap((each) => [
      { ...each, toMs: Math.min(each.toMs, gone.fromMs) },
      { ...each, fromMs: Math.max(each.fromMs, gone.toMs) },
    ])
    .filter(({ fromMs, toMs }) => fromMs < toMs);
}

/**
 * Brings the epoch's record of what was sent up to date, and returns it as it was. It reads no results, so that replaying
 * the journal gives the same record.
 */
export function recordRevision(census: Census, revision: Revision): Ledger {
  const { epoch, before, after } = revision;
  const ledger = { sentAs: epoch.sentAs, withdrawn: epoch.withdrawn };
  for (const stretch of stretchesOf(revision)) {
    const [old, now] = [before, after].map(({ spans }) => spanBefore(spans, stretch.toMs));
    const was = patientOf(old.ownership);
    const is = patientOf(now.ownership);
    if (!was) continue;
    const isSame = is !== undefined && census.isSamePatient(was, is);
    const losesBaseline = (before.baselineFromMs ?? 0) < stretch.toMs && stretch.toMs <= (after.baselineFromMs ?? 0);
    if (!isSame || losesBaseline || now.sinceMs > old.sinceMs || bodySinceMs(now) > bodySinceMs(old)) {
      const ids = [...new Set([was, ...(epoch.sentAs ?? []).map(({ patient }) => patient)].map(({ id }) => id))];
      epoch.withdrawn = [...(epoch.withdrawn ?? []), { ...stretch, ids }];
    }
    if (!isSame) epoch.sentAs &&= without(epoch.sentAs, stretch);
    else if (was.id !== is.id || was.authority !== is.authority)
      epoch.sentAs = [...(epoch.sentAs ?? []), { ...stretch, patient: was }];
  }
  return ledger;
}

/** The set under the number that its instant is charted under, and with the count of its withdrawals so far. */
function asSent(set: ChartSet | undefined, { sentAs, withdrawn }: Ledger, census: Census): ChartSet | undefined {
  if (!set) return undefined;
  const patient = sentAs?.find((stretch) => isWithin(stretch, set.atMs))?.patient ?? set.patient;
  const revision = withdrawn?.filter((each) => isWithin(each, set.atMs) && each.ids.includes(patient.id)).length;
  const successor = successorOf(census, { ...set, patient });
  return { ...set, patient, ...(revision && { revision }), ...(successor && { successor }) };
}

/** A corrected number may be someone else's too, so it has a successor only for the stays that the correction moved. */
function successorOf(census: Census, { patient, bed, atMs }: ChartSet): Patient | undefined {
  const isSuccessor = ({ formerNumbers, stays }: Person): boolean =>
    formerNumbers.some(
      ({ patient: former, how, reusedMs = Infinity }) =>
        isSameRecord(former, patient) &&
        (how === 'merged'
          ? atMs <= reusedMs
          : stays.some((stay) => stay.place === `bed:${bed}` && isWithin(stay, atMs))),
    );
  const person = census.folderOf(patient.id)?.people.findLast(isSuccessor);
  return person && !isSameRecord(person.patient, patient) ? identifierOf(person.patient) : undefined;
}

export interface Reassigned {
  charted?: ChartSet;
  due?: ChartSet;
  /** Both are one patient's. After a merge, the EHR itself moves the results that it already has. */
  isSamePatient: boolean;
}

/** A result as it was charted and as it should be. `ledger` is what `recordRevision` gave. */
export function reassign(
  result: Result,
  { epoch, before, after }: Revision,
  ledger: Ledger,
  { census, catalogue }: { census: Census; catalogue: Catalogue },
): Reassigned {
  const old = toChartSet(result, epoch, catalogue, before);
  const now = toChartSet(result, epoch, catalogue, after);
  return {
    charted: asSent(old, ledger, census),
    due: asSent(now, epoch, census),
    isSamePatient: old !== undefined && now !== undefined && census.isSamePatient(old.patient, now.patient),
  };
}
