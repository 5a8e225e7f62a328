// Where a clinical alert belongs and when it ends, by its sensors and the census. It does no I/O.
import { isDeepStrictEqual } from 'node:util';
import { identifierOf, isSameRecord } from '../../../mappings/identifiers.js';
import type { AlertFacts } from '../../../mappings/paging/page.js';
import type { Chain } from '../../store/alert-record.js';
import type { AlertWatch, CensusAnswer, SensorReport } from '../../store/alert-watch.js';
import type { Whereabouts } from '../../store/census-registry.js';
import type { Lifecycle } from '../lifecycle.js';
import { isWatching, leadOf } from './watchers.js';

/** Long enough for another shard to take the alert over, or for the admission that follows a discharge. */
const GRACE_MS = 5000;
const MAX_UNWATCHED_MS = 24 * 3_600_000;

export interface Site {
  chainsFor(facts: AlertFacts): Chain[];
  /** `limits.idleBedMinutes`. */
  idleMs: number;
}

/** Undefined until the census has been asked about the lead's patient. */
export function whereaboutsOf(watch: AlertWatch): Whereabouts | undefined {
  const { patient } = leadOf(watch);
  if (!patient) return { state: 'unknown' };
  return watch.census && isSameRecord(watch.census.patient, patient) ? watch.census.whereabouts : undefined;
}

/** Keeps the answer, unless it is about someone else or a newer one is kept. The patient gets their present number. */
export function takeAnswer(watch: AlertWatch, answer: CensusAnswer, nowMs: number): void {
  const lead = leadOf(watch);
  if (!lead.patient || !isSameRecord(answer.patient, lead.patient)) return;
  const known = whereaboutsOf(watch);
  const present = 'patient' in answer.whereabouts ? identifierOf(answer.whereabouts.patient) : undefined;
  // As it will be read back, so that the same answer compares as the same.
  const whereabouts = JSON.parse(JSON.stringify({ ...answer.whereabouts, patient: present })) as Whereabouts;
  if (known && (answer.version < (watch.census?.version ?? 0) || isDeepStrictEqual(known, whereabouts))) return;
  if (present && !isSameRecord(present, lead.patient)) lead.patient = present;
  watch.census = { patient: lead.patient, whereabouts, version: answer.version, notedMs: nowMs };
}

/** The bed, sensor and patient that the alert should show. `bed` is where it is, unless a sensor has just taken it. */
export function placeOf(watch: AlertWatch, bed?: string): Pick<AlertFacts, 'sensor' | 'patient'> & { bed: string } {
  const lead = leadOf(watch);
  const whereabouts = whereaboutsOf(watch);
  const who = {
    sensor: lead.sensor,
    patient: lead.patient && { id: lead.patient.id, authority: lead.patient.authority },
  };
  // A patient who is in no bed is last known where the alert is.
  if (whereabouts?.state !== 'in-bed') return { ...who, bed: lead.movedTo ?? bed ?? lead.bed };
  const isCensusNewer = whereabouts.sinceMs > lead.sinceMs || lead.state === 'left';
  return { ...who, bed: isCensusNewer ? whereabouts.bed : (lead.movedTo ?? lead.bed) };
}

/** When an alert that no sensor watches ends, and why. */
function expiryOf(watch: AlertWatch, unwatchedMs: number, { idleMs }: Site): [atMs: number, why: string] {
  const state = whereaboutsOf(watch)?.state;
  if (state === 'discharged')
    return [Math.max(unwatchedMs, watch.census?.notedMs ?? 0) + GRACE_MS, 'the patient was discharged'];
  if (state !== 'unknown') return [unwatchedMs + MAX_UNWATCHED_MS, 'no monitor has watched the patient for 24 hours'];
  const lead = leadOf(watch);
  if (lead.state === 'left') return [unwatchedMs + GRACE_MS, 'patient changed'];
  return [unwatchedMs + (lead.state === 'silent' ? 0 : idleMs), 'the bed fell silent'];
}

function unwatchedText({ state, bed }: SensorReport): string {
  if (state === 'left') return `the patient has left the monitor of ${bed}`;
  return `the signal of ${bed} has ${state === 'silent' ? 'fallen silent' : 'been interrupted'}`;
}

/** Makes an open alert agree with its watch. `isTakenOver` says that a sensor has just claimed it. */
export function follow(lifecycle: Lifecycle, watch: AlertWatch, site: Site, { isTakenOver = false } = {}): void {
  const { alert, nowMs } = lifecycle;
  if (alert.endedMs !== undefined) return;
  const lead = leadOf(watch);
  if (lead.state === 'ended') return lifecycle.end({ detail: lead.why });
  if (lead.state === 'superseded') return lifecycle.end({ detail: `replaced by the alert of ${lead.bed}` });

  if (isWatching(lead)) {
    if (watch.unwatchedMs !== undefined) lifecycle.noteWatch('watched', `by the monitor of ${lead.bed}`);
    watch.unwatchedMs = alert.expiresMs = alert.expiry = undefined;
  } else {
    if (watch.unwatchedMs === undefined) lifecycle.noteWatch('unwatched', unwatchedText(lead));
    watch.unwatchedMs ??= nowMs;
    [alert.expiresMs, alert.expiry] = expiryOf(watch, watch.unwatchedMs, site);
    if (alert.expiresMs <= nowMs) return lifecycle.end({ detail: alert.expiry });
  }
  const { bed, ...who } = placeOf(watch, isTakenOver ? undefined : alert.facts.bed);
  Object.assign(alert.facts, who);
  if (bed !== alert.facts.bed) lifecycle.move(bed, site.chainsFor({ ...alert.facts, bed }));
}
