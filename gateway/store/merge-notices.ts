// A patient merge changes which chart a record number refers to, so every process must drop its cached look-up.
import type { Store } from '../../queues/store.js';

const KEPT = 1000;
/** A notice with this for its id stands for any number. */
const ANYONE = '';

export async function announceMerge(store: Store, formerId: string): Promise<void> {
  await store.redis.xadd(store.key('merge-notices'), 'MAXLEN', KEPT, '*', 'id', formerId);
}

/** Removes these numbers' notices. A process may not have read them yet, so each is told to drop all its look-ups. */
export async function eraseMergeNotices(store: Store, ids: readonly string[]): Promise<void> {
  const key = store.key('merge-notices');
  await announceMerge(store, ANYONE);
  const theirs = (await store.redis.xrange(key, '-', '+')).filter(([, [, formerId]]) => ids.includes(formerId));
  if (theirs.length > 0) await store.redis.xdel(key, ...theirs.map(([id]) => id));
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
      notices.length >= KEPT || notices.some(([, [, formerId]]) => formerId === ANYONE),
    );
  };
}
