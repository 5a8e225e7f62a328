import { setTimeout as sleep } from 'node:timers/promises';
import { InputError } from '../../../mappings/input-error.js';
import { isPastCheckpoint, setLayout } from '../../../queues/journal.js';
import { outboxNames } from '../../../queues/outbox.js';
import { PartitionedQueue } from '../../../queues/partitioned-queue.js';
import type { Store } from '../../../queues/store.js';
import { alertsOutbox, CHART_OUTBOX_PREFIX, eventsOutbox } from '../outboxes.js';
import { COMPUTE_QUEUE } from '../shard-keys.js';
import { moveBeds, shareCensus } from './move-beds.js';
import { receiveSets, sendSets } from './move-sets.js';

interface ReshardOptions {
  /** How long to wait for acknowledged input to be analysed, before giving up with nothing changed. */
  drainMs: number;
  /** Reports progress to the operator. */
  tell(text: string): void;
}

const POLL_MS = 100;
const LOCK_MS = 6000;

const upTo = (count: number): number[] => Array.from({ length: count }, (_, shard) => shard);

async function isDrained(store: Store): Promise<boolean> {
  if ((await Promise.all(store.allShards.map((shard) => isPastCheckpoint(store, shard)))).includes(true)) return false;
  const backlogs = await Promise.all([alertsOutbox(store).backlog(), eventsOutbox(store).backlog()]);
  return backlogs.every(({ entries }) => entries === 0);
}

async function runSteps(store: Store, shards: number, options: ReshardOptions): Promise<void> {
  const { redis } = store;
  const meta = store.key('meta');
  const [before, target, step] = await redis.hmget(meta, 'shards', 'reshardingTo', 'reshardingStep');
  if (step !== null && Number(target) !== shards) {
    throw new InputError(`A change to ${target} shards was cut short. Finish it first, with --shards ${target}.`);
  }
  const old = upTo(Number(before));
  const all = upTo(Math.max(Number(before), shards));
  const setAll = (layout: Parameters<typeof setLayout>[2]): Promise<unknown> =>
    Promise.all(all.map((shard) => setLayout(store, shard, layout)));
  const outboxes = (await outboxNames(store)).filter((name) => name.startsWith(CHART_OUTBOX_PREFIX));

  if (step === null) {
    options.tell('Input is refused from now on. Waiting for what was acknowledged to be analysed.');
    await redis.hset(meta, 'reshardingTo', shards);
    await setAll('closed');
    for (const untilMs = performance.now() + options.drainMs; !(await isDrained(store)); await sleep(POLL_MS)) {
      if (performance.now() < untilMs) continue;
      await setAll(old.length);
      await redis.hdel(meta, 'reshardingTo');
      throw new InputError(
        'Work is still waiting, so nothing was changed. See that compute and deliver run, and try again.',
      );
    }
    await redis.hset(meta, 'reshardingStep', 'moving');
  }
  if (step === null || step === 'moving') {
    options.tell('Moving beds and waiting sets.');
    await setAll('frozen');
    await shareCensus(store, old.length, shards);
    for (const shard of old) {
      await moveBeds(store, shard, shards);
      for (const name of outboxes) await sendSets(store, name, shard, shards);
    }
    await redis.hset(meta, 'reshardingStep', 'opening');
  }
  for (const shard of upTo(shards)) for (const name of outboxes) await receiveSets(store, name, shard);
  await redis.hset(meta, 'shards', shards);
  await setAll(shards);
  await redis.hdel(meta, 'reshardingTo', 'reshardingStep');
  // A compute job publishes the shard's beds again, silent ones included.
  await Promise.allSettled(upTo(shards).map((shard) => new PartitionedQueue(store, COMPUTE_QUEUE).wake(String(shard))));
}

/**
 * Changes the number of shards while the site's processes run. Senders are refused for a few seconds, and send again.
 * Each step is recorded and can be repeated, so a change that was interrupted is finished by running it again.
 */
export async function reshard(store: Store, shards: number, options: ReshardOptions): Promise<void> {
  const lock = store.key('resharding');
  if (!(await store.redis.set(lock, '1', 'PX', LOCK_MS, 'NX'))) {
    throw new InputError(`Another reshard is running, or stopped in the last ${LOCK_MS / 1000} s.`);
  }
  const renewal = setInterval(() => void store.redis.pexpire(lock, LOCK_MS).catch(() => {}), LOCK_MS / 6);
  try {
    await runSteps(store, shards, options);
  } finally {
    clearInterval(renewal);
    await store.redis.del(lock).catch(() => {});
  }
  await store.refresh();
}
