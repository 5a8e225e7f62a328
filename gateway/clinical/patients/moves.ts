// One patient's moves as they were entered, less those that were cancelled.
import type { Patient } from '../../../mappings/records.js';
import { enteredMs, type Logged, type LoggedAs } from './change-log.js';

const MOVES = ['admit', 'transfer', 'discharge', 'leave', 'return', 'depart', 'arrive'] as const;
const CANCELS = {
  'cancel-admit': 'admit',
  'cancel-transfer': 'transfer',
  'cancel-discharge': 'discharge',
  'cancel-leave': 'leave',
  'cancel-return': 'return',
  'cancel-depart': 'depart',
  'cancel-arrive': 'arrive',
} as const;

/** An `inferred` move is what a cancellation implies, and gives way to whatever is entered after it. */
export type Move = LoggedAs<(typeof MOVES)[number]> & {
  inferred?: true;
  /** What ADT reported, where a user has since said that it was not to that bed. ADT can still cancel it. */
  voided?: (typeof MOVES)[number];
};
export type Cancel = LoggedAs<keyof typeof CANCELS>;

/** What tells one of a patient's visits from another. */
export interface OfVisit {
  patient: Patient;
  bed?: string;
  outpatient?: true;
}

export const isMove = (change: Logged): change is Move => MOVES.some((action) => action === change.action);
export const isCancel = (change: Logged): change is Cancel => Object.hasOwn(CANCELS, change.action);
export const byHandOf = (move: Move): LoggedAs<'admit'>['byHand'] => ('byHand' in move ? move.byHand : undefined);

/** Undefined where the two don't both have a visit number, or both an account. */
export function isSameVisit(one: Patient, other: Patient): boolean | undefined {
  if (one.visit && other.visit) return one.visit === other.visit;
  return one.account && other.account ? one.account === other.account : undefined;
}

/** A patient can have several visits open, such as a clinic's beside the ward's. The end of one doesn't end the other. */
export function isOfOtherVisit(change: OfVisit, move: OfVisit): boolean {
  const isSame = isSameVisit(change.patient, move.patient) ?? !(change.outpatient && !move.outpatient);
  return !isSame && change.bed !== move.bed;
}

/** `move` with the visit and account numbers that it lacks. */
export function withNumbersOf(move: Move, { visit, account }: Patient): Move {
  const { patient } = move;
  const lacksNone = (!visit || patient.visit !== undefined) && (!account || patient.account !== undefined);
  if (lacksNone || isSameVisit(patient, { id: patient.id, visit, account }) === false) return move;
  return { ...move, patient: { ...(visit && { visit }), ...(account && { account }), ...withoutBlanks(patient) } };
}

export function withoutBlanks(patient: Patient): Patient {
  // Every shard runs this many times for each ADT message, and Object.fromEntries takes ten times as long.
  const fields: Record<string, unknown> = {};
  for (const name in patient) {
    const value = patient[name as keyof Patient];
    if (value !== undefined) fields[name] = value;
  }
  return fields as unknown as Patient;
}

export function withMove(moves: readonly Move[], move: Move): Move[] {
  const last = moves.findLast((each) => each.outpatient === move.outpatient && each.atMs <= move.atMs);
  const continues = last && last.action !== 'discharge' && (move.action !== 'admit' || byHandOf(move));
  const standing = moves.filter((each) => !each.inferred || each.atMs < move.atMs || isOfOtherVisit(move, each));
  return [...standing, continues ? withNumbersOf(move, last.patient) : move];
}

const isSameMove = (a: Move, b: Move): boolean => a.action === b.action && a.atMs === b.atMs && a.bed === b.bed;

export function afterCancel(moves: readonly Move[], change: Cancel): Move[] {
  const { action, bed } = change;
  const own = moves.filter((move) => !isOfOtherVisit(change, move));
  const at = own.findLastIndex((move) => (move.voided ?? move.action) === CANCELS[action]);
  const without = (gone: Move[]): Move[] => moves.filter((move) => !gone.some((each) => isSameMove(each, move)));
  const inferred = { ...change, atMs: Math.max(change.atMs, enteredMs(change)), inferred: true as const };
  if (action === 'cancel-admit') {
    // The whole stay goes, but not an earlier one that ended in a discharge.
    const left = without(own.slice(Math.max(at, own.findLastIndex((move) => move.action === 'discharge') + 1)));
    return own.length < moves.length ? left : [...left, { ...inferred, action: 'discharge' }];
  }
  // In these, PV1-3 is the patient's own bed, whether or not they are in it.
  if (action !== 'cancel-transfer' && action !== 'cancel-discharge') return without(at < 0 ? [] : [own[at]]);

  const left = without(at >= 0 && at === own.length - 1 ? [own[at]] : []);
  // The sender says where the patient is again, which we may never have heard.
  const last = left.findLast((move) => own.includes(move));
  const isThere = last !== undefined && last.action !== 'discharge' && last.bed === bed;
  const isAboutOtherVisit = own.length < moves.length && last === undefined;
  return bed === undefined || isThere || isAboutOtherVisit ? left : [...left, { ...inferred, action: 'transfer', bed }];
}

/** A user's own mistake is undone. A move that ADT reported did happen, but not to that bed. */
export function afterVoid(moves: readonly Move[], { bed, atMs }: LoggedAs<'void'>): Move[] {
  return moves.flatMap((move): Move[] => {
    if (move.atMs !== atMs || move.action === 'discharge' || (move.bed ?? bed) !== bed) return [move];
    return byHandOf(move) ? [] : [{ ...move, action: 'depart', voided: move.voided ?? move.action }];
  });
}

/** The moves of each visit that has no discharge. Without numbers, a visit is told by its admission. */
export function openVisits(moves: readonly Move[]): Move[][] {
  let visits: Move[][] = [];
  for (const move of moves.toSorted((a, b) => a.atMs - b.atMs)) {
    const isOwn = (visit: Move[]): boolean => {
      const last = visit[visit.length - 1];
      return isSameVisit(move.patient, last.patient) ?? (move.action !== 'admit' && !isOfOtherVisit(move, last));
    };
    const own = visits.findLast(isOwn);
    if (move.action === 'discharge') visits = visits.filter((visit) => visit !== own);
    else if (own) own.push(move);
    else visits.push([move]);
  }
  return visits;
}
