import { clock } from '../../queues/clock.js';
import type { DeadLetter } from '../../queues/delivery/dead-letters.js';
import type { ReceiverState } from '../../queues/delivery/receiver-status.js';
import type { DeliveryOutcome } from '../destinations/ehrs/sender.js';
import type { ChartDestination } from '../destinations/ehrs/index.js';
import type { DestinationQueue, QueuedSet } from '../store/destination-queue.js';
import { backOffMs } from '../transport/back-off.js';
import { NOT_FAILING, type OutboxCursor } from './outbox-cursor.js';
import { type Entry, placed, type Series } from './series.js';

// A flaky receiver may fail a set a few times while it accepts others. After this many, the set is a poison message.
const STRIKES = 20;
// Long back-offs end on this grid, so that a thousand unknown patients are retried in a few batched searches.
const DUE_GRID_MS = 5000;

const STRIKE_BY_HAND = "These values are not this patient's. If one is in the chart, strike it by hand.";
const RESTORE_BY_HAND =
  "These values are this patient's. If the chart lacks one, or shows it struck, enter it by hand.";

interface Round {
  cursor: OutboxCursor;
  queue: DestinationQueue;
  destination: ChartDestination;
  /** The receiver's status before the round. */
  status: ReceiverState;
  /** Whether a set that failed is to be retried alone: it was sent alone, or it may have broken the whole round. */
  solo: boolean;
}

/** Acts on the outcome of a series' first set. Returns the dead letters to store before the cursor is committed. */
export function settle(series: Series, outcome: DeliveryOutcome, round: Round): DeadLetter<QueuedSet>[] {
  const { cursor, queue } = round;
  const [first] = series.entries;
  if (outcome.kind === 'delivered' || outcome.kind === 'refused') {
    if (series.note) cursor.park(series, NOT_FAILING);
    cursor.finishFirst(series);
    return outcome.kind === 'refused' ? [letterFor(queue, first, outcome.reason, outcome.indices)] : [];
  }
  first.inDoubt = true;
  if (outcome.kind === 'unmatched') return parkForRetry(series, 'unmatched', outcome.reason, round);
  return outcome.kind === 'failed' && outcome.setSpecific
    ? parkForRetry(series, 'fault', outcome.failure.reason, round)
    : [];
}

function letterFor(queue: DestinationQueue, entry: Entry, reason: string, indices?: string[]): DeadLetter<QueuedSet> {
  const { set, position } = placed(entry);
  const values = indices ? Object.fromEntries(indices.map((id) => [id, set.values[id]])) : set.values;
  const remedy = set.retracted ? STRIKE_BY_HAND : set.revision ? RESTORE_BY_HAND : undefined;
  return queue.letterFor({ ...set, values, position }, remedy ? `${reason.replace(/\.?$/, '.')} ${remedy}` : reason);
}

/** Parks a series with a back-off, and returns the dead letters of the sets that have waited too long. */
function parkForRetry(
  series: Series,
  cause: 'unmatched' | 'fault',
  reason: string,
  round: Round,
): DeadLetter<QueuedSet>[] {
  const { cursor, queue, destination, status } = round;
  const { note } = series;
  const nowMs = clock.now();
  const failures = (note?.failures ?? 0) + 1;
  const struck = cause === 'fault' && note && (status.lastDeliveredMs ?? 0) > note.triedMs;
  const strikes = (note?.strikes ?? 0) + (struck ? 1 : 0);
  const delayMs = backOffMs(failures, 1000 * destination.maxRetrySeconds);
  const dueMs = nowMs + delayMs - (delayMs > 2 * DUE_GRID_MS ? (nowMs + delayMs) % DUE_GRID_MS : 0);
  cursor.park(series, {
    cause,
    reason,
    failures,
    strikes,
    dueMs,
    triedMs: nowMs,
    solo: cause === 'fault' && round.solo,
  });

  // After `waitHours`, an unknown patient's sets are dead-lettered. So is a set that has failed STRIKES times while
  // others succeeded, but not the sets behind it, which are untried. An outage never dead-letters anything.
  const letters: DeadLetter<QueuedSet>[] = [];
  const maxLetters = cause === 'unmatched' ? Infinity : strikes >= STRIKES ? 1 : 0;
  const queuedBeforeMs = nowMs - 3_600_000 * destination.waitHours;
  while (letters.length < maxLetters && series.entries.length > 0 && parseInt(series.entries[0].id) < queuedBeforeMs) {
    letters.push(letterFor(queue, series.entries[0], `It waited over ${destination.waitHours} h. ${reason}`));
    cursor.finishFirst(series);
  }
  return letters;
}
