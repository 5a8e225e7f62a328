import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../store-error.js';
import type { Store } from '../store.js';

const POLL_MS = 50;
const PREAMBLE = 'aof-use-rdb-preamble';

/** Has the embedded Redis write its append-only file afresh, with nothing that was deleted. False if it was not done in time. */
export async function rewriteFiles({ redis }: Store, withinMs: number): Promise<boolean> {
  const endMs = performance.now() + withinMs;
  async function stateOnceIdle(): Promise<string | undefined> {
    for (; performance.now() < endMs; await sleep(POLL_MS)) {
      const state = await redis.info('persistence');
      if (!/aof_rewrite_(in_progress|scheduled):1/.test(state)) return state;
    }
    return undefined;
  }

  // A rewrite that has begun already may have what was deleted since.
  while (await stateOnceIdle()) {
    try {
      // A snapshot copies a stream's blocks whole, deleted entries included. A list of commands has only the live ones.
      await Promise.all([redis.config('SET', PREAMBLE, 'no'), redis.bgrewriteaof()]);
      return (await stateOnceIdle())?.includes('aof_last_bgrewrite_status:ok') ?? false;
    } catch (error) {
      if (!messageOf(error).includes('in progress')) throw error;
    } finally {
      await redis.config('SET', PREAMBLE, 'yes');
    }
  }
  return false;
}
