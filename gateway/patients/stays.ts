import type { CensusChange, Patient } from '../../mappings/records.js';

/** A change about one patient, as the census keeps it. */
export type Logged = Exclude<CensusChange, { action: 'vacate' | 'merge' }> & { receivedMs: number };

/** A bed or a device. */
export type Place = `bed:${string}` | `device:${string}`;

/** A stay of no length only says that the patient left, when we never heard of their coming. */
export interface Stay {
  place: Place;
  patient: Patient;
  fromMs: number;
  toMs: number;
  /** Of two stays that begin together in one place, the one that we heard of later holds. */
  receivedMs: number;
}

type Move = Logged & { action: 'admit' | 'transfer' | 'discharge' };

const CANCELS = { 'cancel-admit': 'admit', 'cancel-transfer': 'transfer', 'cancel-discharge': 'discharge' } as const;

/** The moves that still stand, in order. */
function movesIn(log: readonly Logged[]): Move[] {
  const moves: Move[] = [];
  for (const change of log) {
    const { action, atMs } = change;
    if (action === 'admit' || action === 'transfer' || action === 'discharge') moves.push(change as Move);
    if (action !== 'cancel-admit' && action !== 'cancel-transfer' && action !== 'cancel-discharge') continue;

    const at = moves.findLastIndex((move) => move.action === CANCELS[action]);
    if (action === 'cancel-admit') {
      // The whole stay goes, but not an earlier one that ended in a discharge.
      const since = Math.max(at, moves.findLastIndex((move) => move.action === 'discharge') + 1);
      moves.splice(since);
      moves.push({ ...change, action: 'discharge' });
      continue;
    }
    if (at >= 0 && at === moves.length - 1) moves.pop();
    // The sender says where the patient is again, which we may never have heard.
    const last = moves.at(-1);
    const isThere = last !== undefined && last.action !== 'discharge' && last.bed === change.bed;
    if (change.bed !== undefined && !isThere) moves.push({ ...change, action: 'transfer', bed: change.bed, atMs });
  }
  return moves;
}

function bedStays(log: readonly Logged[]): Stay[] {
  const stays: Stay[] = [];
  let open: Stay | undefined;
  for (const { action, bed, patient, atMs, receivedMs } of movesIn(log)) {
    const left = open;
    if (left) left.toMs = atMs;
    open = undefined;
    if (bed === undefined) continue;
    const place: Place = `bed:${bed}`;
    const visit = patient.visit ?? (action === 'transfer' ? left?.patient.visit : undefined);
    const stay = { place, patient: { ...patient, ...(visit && { visit }) }, fromMs: atMs, toMs: atMs, receivedMs };
    if (action !== 'discharge') stays.push((open = { ...stay, toMs: Infinity }));
    else if (left?.place !== place) stays.push(stay);
  }
  return stays;
}

function deviceStays(log: readonly Logged[]): Stay[] {
  let stays: Stay[] = [];
  for (const change of log) {
    if (!('device' in change)) continue;
    const { action, patient, atMs, endMs, receivedMs } = change;
    const place: Place = `device:${change.device}`;
    const last = stays.findLast((stay) => stay.place === place);
    if (action === 'retract') stays = stays.filter((stay) => stay !== last);
    else if (action === 'associate') {
      if (last) last.toMs = Math.min(last.toMs, atMs);
      stays.push({ place, patient, fromMs: atMs, toMs: Math.max(atMs, endMs ?? Infinity), receivedMs });
    } else if (last) last.toMs = Math.max(last.fromMs, Math.min(last.toMs, endMs ?? atMs));
    else stays.push({ place, patient, fromMs: endMs ?? atMs, toMs: endMs ?? atMs, receivedMs });
  }
  return stays;
}

// At one instant, what undoes comes after what it undoes, whichever arrived first.
const undoes = ({ action }: Logged): number => Number(action === 'retract' || action === 'disassociate');

/** Where one patient has been, from all that was said of them, in whatever order it arrived. */
export function staysOf(id: string, arrived: readonly Logged[]): Stay[] {
  const log = arrived.toSorted((a, b) => a.atMs - b.atMs || undoes(a) - undoes(b) || a.receivedMs - b.receivedMs);
  const update = log.findLast(({ action }) => action === 'update');
  return [...bedStays(log), ...deviceStays(log)].map((stay) => {
    const isLater = update !== undefined && update.atMs >= stay.fromMs;
    // A later update may be about another visit.
    const visit = stay.patient.visit ?? (isLater && update.atMs < stay.toMs ? update.patient.visit : undefined);
    const { visit: _visit, ...person } = { ...stay.patient, ...(isLater && update.patient) };
    return { ...stay, patient: { ...person, id, ...(visit && { visit }) } };
  });
}
