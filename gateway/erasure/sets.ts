// A patient's chart sets that have not reached a destination.
import { noChanges, type ShardStore } from '../../queues/delivery/shard-store.js';
import type { OutboxEntry } from '../../queues/outbox.js';
import { DestinationQueue, type ParkedNote, type QueuedSet, summaryOf } from '../store/destination-queue.js';
import type { ErasureContext, IsErased } from './context.js';

const READ_STEP = 500;
/** A script takes a bounded number of arguments. */
const COMMIT_STEP = 2000;

type Shard = ShardStore<QueuedSet, ParkedNote>;

export interface ErasedSets {
  sets: number;
  deadLetters: number;
  /** How many of those two were withdrawals, whose values now stay in the EHR. */
  withdrawals: number;
}

async function findWaiting({ outbox, shard }: Shard, isErased: IsErased): Promise<OutboxEntry<QueuedSet>[]> {
  const found: OutboxEntry<QueuedSet>[] = [];
  let afterId: string | undefined;
  do {
    const entries = await outbox.read(shard, READ_STEP, afterId);
    found.push(...entries.filter(({ value }) => isErased(value.patient)));
    afterId = entries.at(READ_STEP - 1)?.id;
  } while (afterId && found.length < COMMIT_STEP);
  return found;
}

async function eraseFromShard(shard: Shard, isErased: IsErased): Promise<QueuedSet[]> {
  const isTheirs = ({ patientId: id, assigner }: ParkedNote): boolean => isErased({ ...assigner, id });
  let erased: QueuedSet[] = [];
  for (;;) {
    const waiting = await findWaiting(shard, isErased);
    if (waiting.length === 0 && !(await shard.notes()).some(isTheirs)) return erased;

    // This fences out the delivery job, which has read these sets already. Should the next job do the same, all is done again.
    const { notes } = await shard.open();
    const changes = { ...noChanges<QueuedSet, ParkedNote>(), remove: waiting.map(({ id }) => id) };
    const taken = waiting.map(({ value }) => value);
    for (const [queue, note] of [...notes].filter(([, each]) => isTheirs(each))) {
      const parked = await shard.readParked(queue, COMMIT_STEP);
      changes.unpark.push(...parked.map(({ id }) => ({ queue, id })));
      taken.push(...parked.map(({ value }) => value));
      note.sets -= parked.length;
      if (parked.length < COMMIT_STEP) notes.delete(queue);
      changes.notes.set(queue, notes.get(queue));
    }
    if (await shard.commit(changes, summaryOf(notes.values()))) erased = erased.concat(taken);
  }
}

/** From every destination, those that are no longer configured too. */
export async function eraseSets({ store }: ErasureContext, isErased: IsErased): Promise<ErasedSets> {
  const counts = { sets: 0, deadLetters: 0, withdrawals: 0 };
  const count = (what: 'sets' | 'deadLetters', sets: QueuedSet[]): void => {
    counts[what] += sets.length;
    counts.withdrawals += sets.filter(({ retracted }) => retracted).length;
  };
  for (const queue of await DestinationQueue.all(store, [])) {
    for (const shard of queue.shards) count('sets', await eraseFromShard(shard, isErased));
    for await (const letters of queue.deadLetters.scan()) {
      const theirs = letters.filter(({ value }) => isErased(value.patient));
      await queue.deadLetters.remove(theirs.map(({ id }) => ({ id })));
      count(
        'deadLetters',
        theirs.map(({ value }) => value),
      );
    }
  }
  return counts;
}
