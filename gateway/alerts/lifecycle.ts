import { asksForResponse, cutText, type PageEvent, type PageStatus } from '../../mappings/paging/page.js';
import {
  type Alert,
  type AlertStart,
  type Chain,
  earliest,
  isRecovery,
  nextPage,
  pageIdOf,
  type PendingPage,
  stateOf,
} from '../store/alert-record.js';
import type { HistoryEntry } from '../store/alert-view.js';

/** An unacknowledged alert repeats for as long as it lasts, so its history keeps only the first and last entries. */
const MAX_HISTORY = 100;
const KEPT_FIRST = 40;
const MAX_TEXT = 200;
const NO_ROUTE = 'no route matches, so no one is paged';

export interface AlertAction {
  by?: string;
  detail?: string;
  /** The destination through which the person responded. */
  destination?: string;
}

type Remarks = Pick<PendingPage, 'movedFrom' | 'unresolved'>;

interface FailedAttempt {
  detail: string;
  /** Escalate now, without waiting for a retry. */
  serious: boolean;
  /** The destination may have taken the page all the same. */
  ambiguous: boolean;
  /** Undefined when the page is given up. */
  retryAtMs?: number;
}

export function newAlert(start: AlertStart, chains: Chain[], nowMs: number): Alert {
  return { ...start, raisedMs: nowMs, chains, called: [], pending: [], pages: 0, history: [] };
}

/** When `tick` next has something to do. */
export function nextDueMs(alert: Alert): number | undefined {
  const state = stateOf(alert);
  if (state === 'ended') return undefined;
  const waits = [...alert.chains.map(({ dueMs }) => dueMs), ...alert.called.map(({ deliverByMs }) => deliverByMs)];
  return earliest([alert.expiresMs, alert.silencedUntilMs, ...(state === 'active' ? waits : [])]);
}

/**
 * Everything that can happen to an alert, applied to its record at one instant. It does no I/O: the caller stores the
 * record, its pending pages and `events` together, or not at all. An action that no longer applies does nothing.
 *
 * A call is a page that asks for a response (`started`, `escalated`). Other pages tell those who were called what
 * became of the alert.
 */
export class Lifecycle {
  readonly events: PageEvent[] = [];

  constructor(
    readonly alert: Alert,
    readonly nowMs: number,
  ) {}

  start(detail?: string): void {
    const { chains } = this.alert;
    this.note('started', { detail: detail ?? (chains.length === 0 ? NO_ROUTE : undefined) });
    this.call(chains, 'started');
  }

  acknowledge(action: AlertAction): void {
    if (this.alert.endedMs !== undefined || this.alert.acknowledgedBy !== undefined) return;
    this.alert.acknowledgedBy = cutText(action.by ?? action.destination ?? 'unknown', MAX_TEXT);
    this.alert.silencedUntilMs = undefined;
    // A call that is still being retried would, if it got through now, ask for an acknowledgement that was given.
    this.withdrawFailingCalls();
    this.announce('acknowledged', action);
    if (this.alert.momentary) this.end({ detail: 'acknowledged' });
  }

  silence(untilMs: number, action: AlertAction): void {
    if (this.alert.endedMs !== undefined || this.alert.acknowledgedBy !== undefined) return;
    this.alert.silencedUntilMs = untilMs;
    this.announce('silenced', action);
  }

  end(action: AlertAction): void {
    if (this.alert.endedMs !== undefined) return;
    this.alert.endedMs = this.nowMs;
    this.alert.silencedUntilMs = undefined;
    const isUnresolved = this.alert.facts.kind === 'clinical' && !isRecovery(action);
    this.announce('ended', action, isUnresolved ? { unresolved: true } : {});
  }

  /**
   * The alert follows its patient, and starts on the new bed's chains. An acknowledgement or a silence was the old ward's,
   * and lapses. The old bed's pagers are called no more, but still hear what becomes of it.
   */
  move(bed: string, chains: Chain[]): void {
    const { alert } = this;
    const movedFrom = alert.facts.bed;
    if (alert.endedMs !== undefined || bed === movedFrom) return;
    alert.facts.bed = bed;
    alert.chains = chains;
    alert.movedFrom = movedFrom;
    alert.moves = (alert.moves ?? 0) + 1;
    alert.acknowledgedBy = alert.silencedUntilMs = undefined;
    const detail = `moved from ${movedFrom} to ${bed}`;
    this.note('moved', { detail: chains.length === 0 ? `${detail}; ${NO_ROUTE}` : detail });
    this.events.push('escalated');

    const to = new Set(chains.flatMap(({ tiers }) => tiers[0].to));
    // A destination's next page may be in flight with the old bed, so it can't stand for the call that is made here.
    const isNext = (page: PendingPage): boolean => page === nextPage(alert, page.destination);
    alert.pending = alert.pending.filter(
      (page) => !asksForResponse(page) || (to.has(page.destination) && isNext(page)),
    );
    for (const called of alert.called) called.deliverByMs = undefined;
    for (const chain of chains) this.startWait(chain);
    for (const destination of to) {
      const hasHeard = this.calledAt(destination)?.reached ?? this.waitingCall(destination);
      this.queue(destination, hasHeard ? 'escalated' : 'started', { detail }, { movedFrom });
    }
  }

  /** No sensor watches the patient for this alert, or one does again. It pages no one. */
  noteWatch(what: 'watched' | 'unwatched', detail: string): void {
    this.note(what, { detail });
  }

  /** Does whatever has fallen due. */
  tick(): void {
    const { alert } = this;
    const isDue = (atMs: number | undefined): boolean => atMs !== undefined && atMs <= this.nowMs;
    if (isDue(alert.expiresMs)) this.end({ detail: alert.expiry ?? 'expired' });
    if (isDue(alert.silencedUntilMs)) {
      alert.silencedUntilMs = undefined;
      this.note('unsilenced', {});
      this.call(alert.chains, 'escalated', 'the silence ran out');
    }
    if (stateOf(alert) !== 'active') return;
    for (const { destination, deliverByMs } of alert.called) {
      if (isDue(deliverByMs))
        this.pageMissed('failed', { destination, detail: 'queued, but not reported as delivered' });
    }
    this.escalate(
      alert.chains.filter(({ dueMs }) => isDue(dueMs)),
      'not acknowledged in time',
    );
  }

  /** The destination took the page. With `deliveryMs`, it has that long to report that the page was delivered. */
  sent(page: PendingPage, deliveryMs?: number): void {
    // Even a page that was withdrawn while in flight counts as sent, so the destination is later told of the end.
    this.drop(page.id);
    const called = this.calledAt(page.destination);
    if (!called || !asksForResponse(page)) return;
    called.reached = true;
    if (deliveryMs !== undefined && !called.confirmed && !this.isLeftBehind(page.destination))
      called.deliverByMs = this.nowMs + deliveryMs;
    this.note('paged', { destination: page.destination });
  }

  failed(pageId: string, failure: FailedAttempt): void {
    const page = this.alert.pending.find(({ id }) => id === pageId);
    if (!page) return;
    const { destination } = page;
    const called = this.calledAt(destination);
    page.failures++;
    if (called && failure.ambiguous) called.reached = true;
    page.retryAtMs = failure.retryAtMs;
    if (failure.retryAtMs === undefined) this.drop(pageId);
    if (page.reported || !failure.serious) return;
    page.reported = true;
    if (asksForResponse(page)) this.pageMissed('failed', { destination, detail: failure.detail });
    else this.note('failed', { destination, detail: `not told that it was ${page.event}: ${failure.detail}` });
  }

  /** Takes a page off the list of those to send. */
  drop(pageId: string): void {
    this.alert.pending = this.alert.pending.filter(({ id }) => id !== pageId);
  }

  /** What the paging system reports. Reports from a destination that was not called are ignored. */
  status(destination: string, { status, by, detail }: PageStatus): void {
    const called = this.calledAt(destination);
    if (!called || status === 'received' || status === 'other') return;
    // The old ward can't answer for the new one.
    const accepted = this.isLeftBehind(destination) ? 'read' : 'acknowledged';
    const what = status === 'undeliverable' ? 'failed' : status === 'accepted' ? accepted : status;
    const action = { destination, by, detail: detail ?? (status === 'undeliverable' ? status : undefined) };
    called.reached = called.confirmed = true;
    called.deliverByMs = undefined;
    if (what === 'acknowledged') return this.acknowledge(action);
    if (this.isRepeat(what, action)) return;
    if (what === 'failed' || what === 'rejected') this.pageMissed(what, action);
    else this.note(what, action);
  }

  /** Whether the alert has moved to a bed that other destinations are paged for. */
  private isLeftBehind(destination: string): boolean {
    const { moves, chains } = this.alert;
    const routed = chains.flatMap(({ tiers }) => tiers.flatMap(({ to }) => to));
    return moves !== undefined && routed.length > 0 && !routed.includes(destination);
  }

  /** Paging systems resend a report when they miss our response. */
  private isRepeat(what: HistoryEntry['what'], { destination, by }: AlertAction): boolean {
    const entries = this.alert.history.filter((entry) => entry.destination === destination);
    const sinceLastPage = entries.slice(entries.findLastIndex((entry) => entry.what === 'paged') + 1);
    return sinceLastPage.some((entry) => entry.what === what && entry.by === by);
  }

  private pageMissed(what: 'failed' | 'rejected', action: AlertAction): void {
    const called = this.calledAt(action.destination);
    if (called) called.deliverByMs = undefined;
    this.note(what, action);
    if (stateOf(this.alert) !== 'active') return;
    // The last tier waits for its repeat, or a pager that refuses at once would be paged in a tight loop.
    const waiting = this.alert.chains.filter(
      ({ tiers, at }) => at + 1 < tiers.length && tiers[at].to.some((name) => name === action.destination),
    );
    this.escalate(waiting, `the page to ${action.destination} ${what === 'failed' ? 'failed' : 'was rejected'}`);
  }

  private escalate(chains: Chain[], why: string): void {
    if (chains.length === 0) return;
    for (const chain of chains) chain.at = Math.min(chain.at + 1, chain.tiers.length - 1);
    const to = new Set(chains.flatMap(({ tiers, at }) => tiers[at].to));
    this.note('escalated', { detail: `to ${[...to].join(', ')}: ${why}` });
    this.call(chains, 'escalated', why);
  }

  /** Pages the present tier of each chain, and each destination once however many chains name it. */
  private call(chains: Chain[], event: 'started' | 'escalated', why?: string): void {
    this.events.push(event);
    for (const chain of chains) {
      this.startWait(chain);
      for (const destination of chain.tiers[chain.at].to) {
        const waiting = this.waitingCall(destination);
        // A call that is still being retried replaces this one. Its next failure is reported, and escalates, again.
        if (waiting) waiting.reported = undefined;
        else this.queue(destination, event, { detail: why });
      }
    }
  }

  private startWait(chain: Chain): void {
    const { waitMs } = chain.tiers[chain.at];
    chain.dueMs = waitMs === undefined ? undefined : this.nowMs + waitMs;
  }

  private waitingCall(destination: string): PendingPage | undefined {
    return this.alert.pending.find((page) => page.destination === destination && asksForResponse(page));
  }

  /** Tells everyone who was called. */
  private announce(event: 'acknowledged' | 'silenced' | 'ended', action: AlertAction, remarks: Remarks = {}): void {
    const needsSaying = remarks.unresolved && action.by === undefined;
    this.note(event, needsSaying ? { ...action, detail: `${action.detail}; this is not a recovery` } : action);
    this.events.push(event);
    for (const { destination } of this.alert.called) {
      const pages = this.alert.pending.filter((page) => page.destination === destination);
      const sinceMove = pages.slice(pages.findLastIndex(({ movedFrom }) => movedFrom) + 1);
      if (!sinceMove.some((page) => page.event === event)) this.queue(destination, event, action, remarks);
    }
  }

  private queue(destination: string, event: PageEvent, { by, detail }: AlertAction, remarks: Remarks = {}): void {
    const id = pageIdOf(this.alert.facts.id, ++this.alert.pages);
    let called = this.calledAt(destination);
    if (!called) this.alert.called.push((called = { destination, firstId: id }));
    if (asksForResponse({ event })) {
      called.confirmed = called.deliverByMs = undefined;
      if (!called.reached && !this.waitingCall(destination)) called.firstId = id;
    }
    // A person's note may name the patient, so it stays in the history.
    const why = by === undefined ? detail : undefined;
    this.alert.pending.push({
      id,
      firstId: called.firstId,
      destination,
      event,
      atMs: this.nowMs,
      by,
      why,
      ...remarks,
      failures: 0,
    });
  }

  private withdrawFailingCalls(): void {
    const isFailing = (page: PendingPage): boolean => asksForResponse(page) && page.failures > 0;
    this.alert.pending = this.alert.pending.filter((page) => !isFailing(page));
  }

  private calledAt(destination: string | undefined): Alert['called'][number] | undefined {
    return this.alert.called.find((called) => called.destination === destination);
  }

  private note(what: HistoryEntry['what'], { destination, by, detail }: AlertAction): void {
    const { history } = this.alert;
    history.push({
      atMs: this.nowMs,
      what,
      destination,
      by: by && cutText(by, MAX_TEXT),
      detail: detail && cutText(detail, MAX_TEXT),
    });
    if (history.length > MAX_HISTORY) history.splice(KEPT_FIRST, 1);
  }
}
