import { asksForResponse, type Page } from '../../mappings/paging/page.js';
import { clock } from '../../queues/clock.js';
import { isPager, pagerKindOf } from '../destinations/pagers/index.js';
import type { CommonPagerSettings, PagerClient } from '../destinations/pagers/pager.js';
import type { Context } from '../runtime/context.js';
import type { Alert, PendingPage } from '../store/alert-record.js';
import { backOffMs } from '../transport/back-off.js';
import { type Failure, networkFailure } from '../transport/failure.js';
import type { Lifecycle } from './lifecycle.js';

const MAX_BACK_OFF_MS = 10_000;
/** One dropped connection is no reason to wake the next tier. A page that is still failing after this long is. */
const ESCALATE_AFTER_MS = 1000;
/** A call about something that has been over for this long would be a false alarm. */
const STALE_CALL_MS = 300_000;
const GIVE_UP_MS = 86_400_000;

export type PageOutcome =
  { page: PendingPage; result: 'sent' | 'skipped' } | { page: PendingPage; result: 'failed'; failure: Failure };

/** Makes attempts at one destination's pages, and says what each outcome means for the alert. */
export class PageSender {
  constructor(
    readonly destination: CommonPagerSettings,
    readonly pager: PagerClient,
  ) {}

  async attempt(alert: Alert, pending: PendingPage): Promise<PageOutcome> {
    const { patient, ...anonymous } = alert.facts;
    const facts = this.destination.includePatient ? alert.facts : anonymous;
    const page: Page = { ...pending, moves: alert.moves, alert: facts };
    const isReached = alert.called.some(({ destination, reached }) => reached && destination === pending.destination);
    const isPointless = asksForResponse(page) ? clock.now() - (alert.endedMs ?? Infinity) > STALE_CALL_MS : !isReached;
    if (isPointless || !this.pager.takes(page)) return { page: pending, result: 'skipped' };
    try {
      await this.pager.send(page);
      return { page: pending, result: 'sent' };
    } catch (error) {
      return { page: pending, result: 'failed', failure: networkFailure(error) };
    }
  }

  record(lifecycle: Lifecycle, outcome: PageOutcome): void {
    const { page } = outcome;
    if (outcome.result !== 'failed') {
      const seconds = this.destination.deliverySeconds;
      return outcome.result === 'sent' ? lifecycle.sent(page, seconds && 1000 * seconds) : lifecycle.drop(page.id);
    }
    const { kind, reason, retryAfterMs = 0 } = outcome.failure;
    const ageMs = clock.now() - page.atMs;
    const isFinal = kind === 'permanent' || (!asksForResponse(page) && ageMs > GIVE_UP_MS);
    lifecycle.failed(page.id, {
      detail: reason,
      serious: isFinal || kind === 'misconfigured' || ageMs + retryAfterMs > ESCALATE_AFTER_MS,
      ambiguous: kind === 'ambiguous',
      retryAtMs: isFinal ? undefined : clock.now() + backOffMs(page.failures + 1, MAX_BACK_OFF_MS, retryAfterMs),
    });
  }
}

/** One for each pager destination. */
export async function openPageSenders({ config, catalogue }: Context): Promise<PageSender[]> {
  const pageSenders: PageSender[] = [];
  for (const destination of config.destinations.filter(isPager)) {
    pageSenders.push(new PageSender(destination, await pagerKindOf(destination).open(destination, catalogue)));
  }
  return pageSenders;
}
