import { createHash } from 'node:crypto';
import type { AlertFacts, Page } from '../../mappings/paging/page.js';
import type { AlertView, HistoryEntry } from './alert-view.js';
import type { AlertWatch } from './alert-watch.js';

// A page's id is its alert's and then a count: 32 characters, which is WCTP's limit. So a reply that names a page
// needs no look-up to find its alert.
const ALERT_ID_DIGITS = 24;
const PAGE_NUMBER_DIGITS = 8;

interface Tier {
  to: string[];
  /** How long it has to acknowledge. Undefined for a last tier that is paged only once. */
  waitMs?: number;
}

/** An escalation chain: one route's tiers, fixed when the alert starts or moves. `at` is the current tier, from 0. */
export interface Chain {
  route: string;
  tiers: Tier[];
  at: number;
  dueMs?: number;
}

export interface PendingPage extends Omit<Page, 'alert'> {
  destination: string;
  failures: number;
  retryAtMs?: number;
  /** Its failure is in the history, and has been escalated. */
  reported?: true;
}

/** A destination that has been paged about the alert. */
export interface Called {
  destination: string;
  firstId: string;
  /** It took a page, or may have. */
  reached?: true;
  /** It queued the latest page, and should have reported its delivery by this time. */
  deliverByMs?: number;
  /** It has reported on the latest page. That can happen before its response to our request is recorded. */
  confirmed?: true;
}

/** What starts an alert. */
export interface AlertStart {
  facts: AlertFacts;
  /** Names the ongoing condition that it is about, which has one alert at a time. */
  condition?: string;
  /** For an alert whose end may never be reported. */
  expiresMs?: number;
  /** It has no condition to recover from, so an acknowledgement ends it. */
  momentary?: boolean;
  /** Which sensors watch a clinical alert. Format 1 has none. */
  watch?: AlertWatch;
}

/** An alert as it is stored. */
export interface Alert extends AlertStart {
  raisedMs: number;
  endedMs?: number;
  acknowledgedBy?: string;
  silencedUntilMs?: number;
  /** Why it will have ended at `expiresMs`, where there is more to say than that it expired. */
  expiry?: string;
  /** How often it has followed its patient to another bed, and the last bed that it left. */
  moves?: number;
  movedFrom?: string;
  chains: Chain[];
  called: Called[];
  /** Not yet taken by their destinations, in order. */
  pending: PendingPage[];
  pages: number;
  history: HistoryEntry[];
}

/** The same parts give the same id, so a start that is replayed after a crash is known as the same alert. */
export function alertIdOf(...parts: (string | number)[]): string {
  return createHash('sha256').update(JSON.stringify(parts)).digest('hex').slice(0, ALERT_ID_DIGITS);
}

export function pageIdOf(alertId: string, pageNumber: number): string {
  return alertId + String(pageNumber).padStart(PAGE_NUMBER_DIGITS, '0');
}

/** The alert that the id of a page, or of the alert itself, refers to. */
export function alertIdIn(reference: string): string {
  return reference.slice(0, ALERT_ID_DIGITS).toLowerCase();
}

export function stateOf({ endedMs, acknowledgedBy, silencedUntilMs }: Alert): AlertView['state'] {
  if (endedMs !== undefined) return 'ended';
  if (acknowledgedBy !== undefined) return 'acknowledged';
  return silencedUntilMs === undefined ? 'active' : 'silenced';
}

/** The reason that a rule gives for an episode that ended because its values came back. */
export const RECOVERED = 'recovered';

export const endingOf = ({ history }: Alert): HistoryEntry | undefined =>
  history.findLast(({ what }) => what === 'ended');

export function isRecovery({ by, detail }: Pick<HistoryEntry, 'by' | 'detail'>): boolean {
  return by === undefined && detail === RECOVERED;
}

export function earliest(times: (number | undefined)[]): number | undefined {
  const known = times.filter((time) => time !== undefined);
  return known.length > 0 ? Math.min(...known) : undefined;
}

export function viewOf(alert: Alert): AlertView {
  const { patient, limit, equipment, ...facts } = alert.facts;
  const { raisedMs, endedMs, acknowledgedBy, silencedUntilMs, history, chains, movedFrom } = alert;
  const ending = endingOf(alert);
  return {
    ...facts,
    patientId: patient?.id,
    authority: patient?.authority,
    state: stateOf(alert),
    raisedMs,
    endedMs,
    acknowledgedBy,
    silencedUntilMs,
    escalatesAtMs: stateOf(alert) === 'active' ? earliest(chains.map(({ dueMs }) => dueMs)) : undefined,
    movedFrom,
    unwatchedSinceMs: ending ? undefined : alert.watch?.unwatchedMs,
    unresolved: ending && facts.kind === 'clinical' && !isRecovery(ending) ? true : undefined,
    tier: Math.max(0, ...chains.map(({ at }) => at + 1)),
    unsent: [...new Set(alert.pending.map(({ destination }) => destination))],
    history,
  };
}

/** A destination gets an alert's pages in order. */
export function nextPage(alert: Alert, destination: string): PendingPage | undefined {
  return alert.pending.find((page) => page.destination === destination);
}
