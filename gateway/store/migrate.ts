import { journalKeys } from '../../queues/journal.js';
import { type Store, STORE_FORMAT } from '../../queues/store.js';
import type { Logged } from '../clinical/patients/change-log.js';
import { savedLogs } from './census-checkpoint.js';
import { CensusRegistry } from './census-registry.js';
import { censusLogOf, decodeItems } from './journal-item.js';
import { ShardKeys } from './shard-keys.js';

const LOGS_AT_ONCE = 200;
const ENTRIES_AT_ONCE = 64;

/** The census changes in a shard's journal, which its checkpoint may not have yet. */
async function journalledLogs(store: Store, shard: number): Promise<Logged[][]> {
  const [, key] = journalKeys(store, shard);
  const logs: Logged[][] = [];
  for (let from = '-'; ;) {
    const entries = await store.redis.xrangeBuffer(key, from, '+', 'COUNT', ENTRIES_AT_ONCE);
    if (entries.length === 0) return logs;
    for (const [id, [, , , , , data]] of entries) {
      logs.push(
        ...decodeItems(data)
          .map(censusLogOf)
          .filter(({ length }) => length > 0),
      );
      from = `(${id.toString('latin1')}`;
    }
  }
}

/** In format 1 every shard has the whole census, and the site has none. The shards' own fields are read as they are. */
async function fillCensusRegistry(store: Store): Promise<void> {
  // The journal is read first, since a checkpoint in between moves changes from it to the hash.
  const journalled = await journalledLogs(store, 0);
  const logs = [...savedLogs(await store.redis.hgetall(new ShardKeys(store, 0).of('census'))), ...journalled];
  const registry = new CensusRegistry(store);
  while (logs.length > 0) await registry.add(logs.splice(0, LOGS_AT_ONCE).flat());
}

/** Brings stored data to this release's format. It only adds, so it can be cut short, repeated, or run by several processes. */
export async function migrate(store: Store): Promise<void> {
  if (store.format === STORE_FORMAT) return;
  await fillCensusRegistry(store);
  await store.markMigrated();
}
