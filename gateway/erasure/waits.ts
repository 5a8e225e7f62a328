// An erasure travels through the journals and outboxes behind all that came before it, and has to wait for them.
import { setTimeout as sleep } from 'node:timers/promises';
import { isAfter, journalMarks } from '../../queues/journal.js';
import type { Store } from '../../queues/store.js';
import { alertsOutbox, eventsOutbox } from '../store/outboxes.js';

const POLL_MS = 100;

async function until(isDone: () => Promise<boolean>, endMs: number): Promise<boolean> {
  while (!(await isDone())) {
    if (performance.now() > endMs) return false;
    await sleep(POLL_MS);
  }
  return true;
}

/** False if by `endMs`, in `performance.now()`, some shard has not saved a checkpoint that covers its journal of now. */
export async function whenCheckpointed(store: Store, endMs: number): Promise<boolean> {
  const shards = store.allShards.map(async (shard) => {
    const { last } = await journalMarks(store, shard);
    return until(async () => !isAfter(last, (await journalMarks(store, shard)).checkpoint), endMs);
  });
  return (await Promise.all(shards)).every(Boolean);
}

/** The same for what the outboxes of alerts and events hold now. */
export async function whenOutboxesTaken(store: Store, endMs: number): Promise<boolean> {
  const shards = [alertsOutbox(store), eventsOutbox(store)].flatMap((outbox) =>
    store.allShards.map(async (shard) => {
      const newestId = await outbox.newestId(shard);
      return (
        !newestId || until(async () => (await outbox.read(shard, 1)).every(({ id }) => isAfter(id, newestId)), endMs)
      );
    }),
  );
  return (await Promise.all(shards)).every(Boolean);
}
