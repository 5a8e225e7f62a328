// Whose a signal is over time, and where it stops being one person's.
import { isSameRecord } from '../../../mappings/identifiers.js';
import type { Patient } from '../../../mappings/records.js';
import {
  associate,
  candidatesOf,
  type Evidence,
  isSameAssociation,
  type PatientAssociation,
  patientOf,
} from './association.js';
import type { Census } from './census.js';
import { turningPointsOf } from './named-patient.js';
import { type Occupancy, occupancyAt } from './occupancy.js';
import { COUNTS_FOR_MS } from './sightings.js';

/** All that a signal's messages, and the signal itself, say of whose it is. */
export interface ReportedIdentity extends Evidence {
  /** The census's name for the bed, if it was renamed after this signal came. */
  renamedTo?: string;
  /** By how much the monitor's clock is slow, when it is known to be off. */
  clockErrorMs?: number;
  /** What the messages named earlier in the same analysis, oldest first. */
  earlier?: (Pick<Evidence, 'named' | 'namedSinceMs'> & { toMs: number })[];
  /** Since when the messages have left the name out. It may yet be a stray message. */
  namelessMs?: number;
  /** Until when the pulse had no break in which the probe could have gone to someone else. Unknown if left out. */
  unbrokenUntilMs?: number;
}

/** Holds from `fromMs` until the next span. */
export interface Span {
  fromMs: number;
  /** Since when it has been the same association. No charted window may reach further back. */
  sinceMs: number;
  /** Since when it has been the same body, as far as anyone can tell, where that is before `sinceMs`. */
  bodyMs?: number;
  /** The patient association, under its stored name. */
  ownership: PatientAssociation;
  /** While results are held: the patient whose baseline and alerts go on. */
  presumed?: Patient;
}

/** The span of the signal just before an instant. */
export function spanBefore(spans: readonly Span[], instantMs: number): Span {
  return spans.findLast(({ fromMs }) => fromMs < instantMs) ?? spans[0];
}

export const bodySinceMs = ({ bodyMs, sinceMs }: Span): number => bodyMs ?? sinceMs;

/** Whose baseline and alerts the signal has. */
export const subjectOf = (span: Span): Patient | undefined => patientOf(span.ownership) ?? span.presumed;

/** Under a wrong clock, signal is a patient's only if the bed is theirs both at its stamped and at its true time. */
function agreed(stamped: PatientAssociation, actual: PatientAssociation): PatientAssociation {
  if (stamped.state !== 'known' || isSameAssociation(stamped, actual)) return stamped;
  return actual.state === 'known' ? { state: 'conflict', named: stamped.patient, reason: 'monitor-clock' } : actual;
}

function turningPoints(census: Census, identity: ReportedIdentity, occupancies: readonly Occupancy[]): number[] {
  const { earlier = [], sightings = [], namelessMs = -Infinity, clockErrorMs } = identity;
  const ofCensus = [
    ...occupancies.map(({ fromMs }) => fromMs),
    ...[identity, ...earlier].flatMap(({ named }) => (named ? turningPointsOf(census, named) : [])),
    ...sightings.flatMap(({ bed, patient, fromMs, toMs }) => [
      fromMs,
      toMs + COUNTS_FOR_MS,
      ...turningPointsOf(census, patient),
      ...census.occupancy(`bed:${bed}`).map((occupancy) => occupancy.fromMs),
    ]),
  ];
  const shifted = clockErrorMs ? ofCensus.map((atMs) => atMs - clockErrorMs) : [];
  return [...ofCensus, ...shifted, ...earlier.map(({ toMs }) => toMs), namelessMs];
}

function evidenceAt(identity: ReportedIdentity, atMs: number): Evidence {
  const { earlier, namelessMs = Infinity, renamedTo: bed = identity.bed } = identity;
  const then =
    atMs >= namelessMs ? { namedSinceMs: namelessMs } : (earlier?.find(({ toMs }) => atMs < toMs) ?? identity);
  return { ...identity, bed, named: 'named' in then ? then.named : undefined, namedSinceMs: then.namedSinceMs };
}

/**
 * A patient's care goes on while they are still a candidate. Signal that was no one's becomes a patient's without a
 * restart if the probe never came off, or if a user says that they were there already.
 */
function isSameBody(
  last: Span,
  next: PatientAssociation,
  atMs: number,
  identity: ReportedIdentity,
  bed?: Occupancy,
): boolean {
  const subject = subjectOf(last);
  const isIn = (association: PatientAssociation, patient: Patient): boolean =>
    candidatesOf(association).some((each) => isSameRecord(each, patient));
  if (subject) return isIn(next, subject) || (next.state === 'none' && atMs >= (identity.namelessMs ?? Infinity));
  if (next.state !== 'known') return true;
  const byHand = bed?.sinceMs === atMs ? bed.byHand : undefined;
  if (byHand === 'already' || byHand === 'arrival') return byHand === 'already';
  const wasNamed = last.ownership.state === 'conflict' && isSameRecord(last.ownership.named, next.patient);
  return (wasNamed && isIn(last.ownership, next.patient)) || atMs <= (identity.unbrokenUntilMs ?? -Infinity);
}

/** A signal's patients from `fromMs` on, as the census stands now. */
export function spansOf(census: Census, identity: ReportedIdentity, fromMs: number): Span[] {
  const { clockErrorMs, deviceNamespace } = identity;
  const bed = census.occupancy(`bed:${identity.renamedTo ?? identity.bed}`);
  const device = identity.device === undefined ? [] : census.occupancy(`device:${identity.device}`, deviceNamespace);
  const later = turningPoints(census, identity, [...bed, ...device]).filter((atMs) => atMs > fromMs && atMs < Infinity);

  const spans: Span[] = [];
  for (const atMs of [fromMs, ...new Set(later)].sort((a, b) => a - b)) {
    const evidence = evidenceAt(identity, atMs);
    const asOf = (timeMs: number): PatientAssociation =>
      associate(census, evidence, timeMs, { bed: occupancyAt(bed, timeMs), device: occupancyAt(device, timeMs) });
    const ownership = clockErrorMs ? agreed(asOf(atMs), asOf(atMs + clockErrorMs)) : asOf(atMs);
    const last = spans.at(-1);
    if (last && JSON.stringify(last.ownership) === JSON.stringify(ownership)) continue;

    const span: Span = { fromMs: atMs, sinceMs: atMs, ownership };
    if (last && isSameBody(last, ownership, atMs, identity, occupancyAt(bed, atMs))) {
      if (isSameAssociation(last.ownership, ownership)) span.sinceMs = last.sinceMs;
      if (bodySinceMs(last) < span.sinceMs) span.bodyMs = bodySinceMs(last);
      if (ownership.state !== 'known' && subjectOf(last)) span.presumed = subjectOf(last);
    }
    // Where the only doubt is about another bed, the patient's care goes on here too.
    if (ownership.state === 'conflict' && (ownership.reason === 'elsewhere' || ownership.reason === 'seen-elsewhere'))
      span.presumed ??= ownership.named;
    spans.push(span);
  }
  return spans;
}
