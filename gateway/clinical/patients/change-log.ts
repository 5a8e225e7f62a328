// The census is a set of changes. Everything else is worked out from it, so neither the order of arrival nor a repeat matters.
import type { CensusChange, Patient } from '../../../mappings/records.js';

/** A change as the census keeps it. */
export type Logged = CensusChange & {
  /** When it first arrived. It is 0 for a `vacate` that only stands in for a stay that was forgotten or erased. */
  receivedMs: number;
  /** By how much its sender's clock seemed slow, when that clock was in doubt. */
  clockErrorMs?: number;
};

export type LoggedAs<Action extends Logged['action']> = Logged & { action: Action };

/** A bed or a device. */
export type Place = `bed:${string}` | `device:${string}`;

const MAX_CHANGES = 500;

export const enteredMs = ({ atMs, recordedMs }: Logged): number => recordedMs ?? atMs;

export const patientIn = (change: CensusChange): Patient | undefined =>
  'patient' in change ? change.patient : undefined;

/** The identifier that a merge or correction replaces. */
export function formerIn(change: CensusChange): Patient | undefined {
  if (change.action === 'merge') return change.former ?? { id: change.formerId };
  return change.action === 'correct' ? change.former : undefined;
}

/** The record numbers that a change names. One with none is about a bed alone. */
export const numbersIn = (change: CensusChange): string[] =>
  [patientIn(change), formerIn(change)].flatMap((patient) => patient?.id ?? []);

/** Two copies of a change can differ in these. */
const OF_ARRIVAL = new Set(['receivedMs', 'clockErrorMs']);

/** Whether every field of `one` is the same in `other`. */
function isWithin(one: unknown, other: unknown): boolean {
  if (typeof one !== 'object' || typeof other !== 'object' || !one || !other) return one === other;
  const [own, others] = [one, other] as Record<string, unknown>[];
  for (const name in own) if (!OF_ARRIVAL.has(name) && !isWithin(own[name], others[name])) return false;
  return true;
}

const isSameChange = (one: Logged, other: Logged): boolean =>
  one.atMs === other.atMs && isWithin(one, other) && isWithin(other, one);

/** Of two copies of a change the first holds, unless its clock has since been put in doubt. */
function firstOf(one: Logged, other: Logged): Logged {
  if (one.receivedMs !== other.receivedMs) return one.receivedMs < other.receivedMs ? one : other;
  return other.clockErrorMs && !one.clockErrorMs ? other : one;
}

/** Both logs, with each change once. It is `log` itself if `more` adds nothing. */
export function unionOf(log: readonly Logged[], more: readonly Logged[]): readonly Logged[] {
  const all = [...log];
  for (const change of more) {
    const at = all.findIndex((each) => isSameChange(each, change));
    if (at < 0) all.push(change);
    else all[at] = firstOf(all[at], change);
  }
  while (all.length > MAX_CHANGES) {
    const oldestUpdate = all.findIndex(({ action }) => action === 'update');
    all.splice(Math.max(0, oldestUpdate), 1);
  }
  return all.length === log.length && all.every((change, at) => change === log[at]) ? log : all;
}

/** False for an update that only says again what the last entry said. A feed sends many. */
export function isNews(log: readonly Logged[], change: Logged): boolean {
  const last = log.at(-1);
  if (change.action !== 'update' || !last) return true;
  const said = (each: Logged): string => JSON.stringify({ ...each, atMs: 0, recordedMs: undefined, receivedMs: 0 });
  return said(last) !== said(change);
}

/** A change from a clock in doubt is put on our clock, and no later than its arrival. */
function onOurClock(change: Logged): Logged {
  const { clockErrorMs, receivedMs } = change;
  if (!clockErrorMs) return change;
  const moved = (atMs: number): number => Math.min(atMs + clockErrorMs, receivedMs);
  return { ...change, atMs: moved(change.atMs), recordedMs: moved(enteredMs(change)) };
}

// At one instant, what undoes comes after what it undoes, whichever arrived first.
const undoes = ({ action }: Logged): number => Number(action === 'retract' || action === 'disassociate');

export function inOrderOfEntry(log: readonly Logged[]): Logged[] {
  return log
    .map(onOurClock)
    .sort((a, b) => enteredMs(a) - enteredMs(b) || undoes(a) - undoes(b) || a.receivedMs - b.receivedMs);
}
