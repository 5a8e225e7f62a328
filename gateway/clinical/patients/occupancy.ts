// From everyone's stays in one place to who had it, and when.
import { canBeOneNamespace } from '../../../mappings/identifiers.js';
import type { Patient } from '../../../mappings/records.js';
import { inOrderOfEntry, type Logged, type Place } from './change-log.js';
import type { Doubt, DoubtReason } from './doubts.js';
import type { Stay } from './stays.js';

/** All that the census has about one place. `marks` are the changes that name no patient. */
export interface PlaceFacts {
  stays: readonly Stay[];
  doubts: readonly Doubt[];
  marks: readonly Logged[];
}

/** From `fromMs` until the next one, a place holds this patient, or no one. */
export interface Occupancy {
  fromMs: number;
  patient?: Patient;
  /** When that patient's stay began. It is before `fromMs` where only a doubt began or ended. */
  sinceMs?: number;
  /** A user put the patient here, or emptied the bed. */
  byHand?: Stay['byHand'];
  doubt?: DoubtReason;
}

export const occupancyAt = (all: readonly Occupancy[], atMs: number): Occupancy | undefined =>
  all.findLast(({ fromMs }) => fromMs <= atMs);

export const isSharedName = (marks: readonly Logged[]): boolean => marks.some(({ action }) => action === 'share-name');

interface Turn {
  fromMs: number;
  receivedMs: number;
  stay?: Stay;
}

function doubtOf(stay: Stay, { stays, marks }: PlaceFacts): DoubtReason | undefined {
  if (stay.place.startsWith('bed:'))
    return isSharedName(marks) && !stay.namespace && !stay.byHand ? 'ambiguous-bed' : undefined;
  return stays.some((other) => !canBeOneNamespace(other.namespace, stay.namespace)) ? 'ambiguous-bed' : undefined;
}

function withDoubt(all: Occupancy[], doubt: Doubt, turns: readonly Turn[]): Occupancy[] {
  const { fromMs, reason } = doubt;
  const settles = (turn: Turn): boolean =>
    turn.fromMs > fromMs ||
    (turn.fromMs === fromMs && turn.receivedMs > doubt.receivedMs && turn.stay?.patient !== doubt.patient);
  const toMs = Math.min(doubt.toMs, turns.find(settles)?.fromMs ?? Infinity);
  const turn = turns.findLast((each) => each.fromMs <= fromMs);
  const isConfirmed = turn?.stay?.byHand !== undefined && turn.receivedMs > doubt.receivedMs;
  if (isConfirmed || toMs <= fromMs) return all;
  const times = new Set([...all.map((each) => each.fromMs), fromMs, toMs].filter(Number.isFinite));
  return [...times]
    .sort((a, b) => a - b)
    .map((atMs) => ({
      ...occupancyAt(all, atMs),
      fromMs: atMs,
      ...(atMs >= fromMs && atMs < toMs && { doubt: reason }),
    }));
}

/** In order of time. Before the first, the census says nothing of the place. */
export function occupancyOf(place: Place, facts: PlaceFacts): Occupancy[] {
  const marks = inOrderOfEntry(facts.marks);
  // A user's later word, that the patient has been there since before then, overrides an emptying by hand.
  const isOverridden = ({ atMs, receivedMs }: Logged): boolean =>
    receivedMs > 0 &&
    facts.stays.some((stay) => stay.byHand && stay.receivedMs > receivedMs && stay.fromMs <= atMs && atMs < stay.toMs);
  const vacancies = marks.filter((mark) => mark.action === 'vacate' && !isOverridden(mark));
  const turns: Turn[] = [
    ...facts.stays.filter(({ fromMs, toMs }) => toMs > fromMs).map((stay) => ({ ...stay, stay })),
    ...vacancies.map(({ atMs, receivedMs }) => ({ fromMs: atMs, receivedMs })),
  ].sort((a, b) => a.fromMs - b.fromMs || a.receivedMs - b.receivedMs);

  // A newcomer ends the stay before theirs, though its discharge never came.
  const all = turns.flatMap(({ fromMs, receivedMs, stay }, at): Occupancy[] => {
    const nextMs = turns[at + 1]?.fromMs ?? Infinity;
    if (nextMs === fromMs) return [];
    if (!stay) return [{ fromMs, byHand: receivedMs > 0 ? 'unsaid' : undefined }];
    const { patient, toMs, byHand } = stay;
    const held = { fromMs, patient, sinceMs: fromMs, byHand, doubt: doubtOf(stay, facts) };
    return toMs < nextMs ? [held, { fromMs: toMs }] : [held];
  });

  const ofPlace = marks.flatMap(({ action, atMs, receivedMs }): Doubt[] =>
    action === 'doubt' ? [{ place, fromMs: atMs, toMs: Infinity, receivedMs, reason: 'unknown-event' }] : [],
  );
  return [...facts.doubts, ...ofPlace].reduce((so, doubt) => withDoubt(so, doubt, turns), all);
}
