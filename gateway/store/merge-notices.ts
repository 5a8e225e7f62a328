// A patient merge changes which chart a record number refers to, so every process must drop its cached look-up.
import type { Store } from '../../queues/store.js';

const KEPT = 1000;

export async function announceMerge(store: Store, formerId: string): Promise<void> {
  await store.redis.xadd(store.key('merge-notices'), 'MAXLEN', KEPT, '*', 'id', formerId);
}

/**
 * Returns a function that passes `forget` the ids merged since its last call, and whether it may have missed some.
 */
export function followMerges(
  store: Store,
  forget: (formerIds: string[], mayHaveMissed: boolean) => void,
): () => Promise<void> {
  let from = '-';
  return async () => {
    const notices = await store.redis.xrange(store.key('merge-notices'), from, '+');
    if (notices.length === 0) return;
    from = `(${notices[notices.length - 1][0]}`;
    forget(
      notices.map(([, [, formerId]]) => formerId),
      notices.length >= KEPT,
    );
  };
}
