import { chmod, copyFile, mkdir, open, rename, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Connection } from '../connection.js';
import { messageOf, StoreError } from '../store-error.js';
import type { Store } from '../store.js';
import { markFolder } from './format-mark.js';

const POLL_MS = 50;

/** False while Redis's one child process is busy, with another snapshot or with rewriting the append-only file. */
async function beginSave(redis: Connection): Promise<boolean> {
  try {
    await redis.bgsave();
    return true;
  } catch (error) {
    if (/in progress|child process is active/.test(messageOf(error))) return false;
    throw error;
  }
}

async function save(redis: Connection): Promise<void> {
  while (!(await beginSave(redis))) await sleep(POLL_MS);
  let state: string;
  while ((state = await redis.info('persistence')).includes('rdb_bgsave_in_progress:1')) await sleep(POLL_MS);
  if (!state.includes('rdb_last_bgsave_status:ok')) {
    throw new StoreError('Redis could not write a snapshot. Check that the disk of dataDir has room');
  }
}

/**
 * Makes `target`, which must not exist, a data folder with all that the embedded Redis holds at one instant. Copying
 * its files would not do: a rewrite of the append-only file replaces them at any time.
 */
export async function copyDataFolder({ redis, format }: Store, dataDir: string, target: string): Promise<void> {
  const snapshot = join(dataDir, 'redis', 'dump.rdb');
  const partial = join(target, 'partial');
  await mkdir(target, { mode: 0o700 });
  try {
    await mkdir(partial, { mode: 0o700 });
    await save(redis);
    // With `appendonly yes`, Redis ignores dump.rdb and starts empty. It does read a snapshot under this name.
    const copy = join(partial, 'appendonly.aof');
    await copyFile(snapshot, copy);
    await chmod(copy, 0o600);
    const file = await open(copy);
    await file.sync().finally(() => file.close());
    await rename(partial, join(target, 'redis'));
    markFolder(target, format);
  } catch (error) {
    await rm(target, { recursive: true, force: true });
    throw error;
  } finally {
    await rm(snapshot, { force: true });
  }
}
