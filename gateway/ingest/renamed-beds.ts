// A change to a source's `beds` gives a monitor's bed another name. What the old name had must go on under the new.
import type { Store } from '../../queues/store.js';
import type { Config } from '../config/schema.js';
import type { BedRename } from '../store/journal-item.js';

export interface Renames {
  found: { source: string; record: BedRename }[];
  /** Call once they are in the journals. */
  remember: () => Promise<void>;
}

/** Compares each source's `beds` with what they were at the last start. */
export async function findRenamedBeds(store: Store, config: Config): Promise<Renames> {
  const key = store.key('bed-names');
  const stored = await store.redis.hgetall(key);
  const sources = [...config.sources, config.api];
  const targets = new Set(sources.flatMap(({ beds }) => Object.values(beds)));
  const found = sources.flatMap(({ name: source, beds }) => {
    const before = Object.hasOwn(stored, source) ? (JSON.parse(stored[source]) as Record<string, string>) : {};
    return Object.entries(beds).flatMap(([sent, to]) => {
      const names = Object.hasOwn(before, sent) ? [before[sent]] : [sent, `${source}:${sent}`];
      // A name that some monitor still has was not renamed, but reassigned.
      return names
        .filter((bed) => !targets.has(bed))
        .map((bed) => ({ source, record: { type: 'rename', bed, to } as const }));
    });
  });
  const now = Object.fromEntries(sources.map(({ name, beds }) => [name, JSON.stringify(beds)]));
  return { found, remember: async () => void (await store.redis.hset(key, now)) };
}
