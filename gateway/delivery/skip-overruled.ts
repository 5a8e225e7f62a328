import { isCorrection } from '../destinations/ehrs/sender.js';
import type { DestinationQueue } from '../store/destination-queue.js';
import type { OutboxCursor } from './outbox-cursor.js';
import { placed, type Series } from './series.js';

/**
 * Takes from the leading sets of each series the values that a later correction has overruled, as after a late ADT
 * message, and drops the sets that have none left. Returns the series that still have a set.
 */
export async function skipOverruled(round: Series[], cursor: OutboxCursor, queue: DestinationQueue): Promise<Series[]> {
  const latest = await queue.lastWords.latest();
  let hasDropped = false;
  const skip = async (series: Series): Promise<void> => {
    while (series.entries.length > 0) {
      const [first] = series.entries;
      const place = placed(first);
      if (place.position >= latest && !first.value.refusedMs) return;
      first.value = { ...first.value, values: await queue.lastWords.standing(place) };
      if (Object.keys(first.value.values).length > 0) return;
      cursor.finishFirst(series);
      hasDropped = true;
    }
  };
  await Promise.all(round.map(skip));

  let left = round.filter(({ entries }) => entries.length > 0);
  if (hasDropped) {
    // The set that has moved up may be one that restores what this very round withdraws.
    await cursor.commit();
    const held = await cursor.holdForWithdrawals();
    left = left.filter((series) => !held.has(series));
  }
  const corrections = left.map(({ entries }) => entries[0]).filter(({ value }) => isCorrection(value));
  await Promise.all([
    // The cursor has noted all but those that store format 1 left parked.
    queue.lastWords.note(corrections.map(placed)),
    queue.removeReversedLetters(corrections.map(({ value }) => value)),
  ]);
  return left;
}
