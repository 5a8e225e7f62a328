import { mkdirSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { STORE_FORMAT } from '../../queues/store.js';
import { testFolder } from '../support/folder.js';
import { startTestRedis, startTestStore } from '../support/redis.js';

test('the embedded Redis is private, syncs every write, and keeps its data under a long path', async () => {
  const dataDir = join(testFolder(), 'a folder with a long name'.repeat(6));
  mkdirSync(dataDir);
  const redis = await startTestRedis({ dataDir });
  const store = await startTestStore({ redis });
  expect([store.warnings, statSync(dirname(redis.socketPath)).mode & 0o077]).toEqual([[], 0]);
  expect(await store.redis.config('GET', 'port')).toEqual(['port', '0']);
  await store.redis.set('kept', 'yes');
  await redis.stop();

  const again = await startTestStore({ redis: await startTestRedis({ dataDir }), shards: 5 });
  expect([await again.redis.get('kept'), again.shards]).toEqual(['yes', 2]);
});

test("a second process shares the first one's server, and leaves it running", async () => {
  const dataDir = testFolder();
  const store = await startTestStore({ redis: await startTestRedis({ dataDir }) });
  const guest = await startTestRedis({ dataDir });
  expect(guest.pid).toBeUndefined();
  await guest.stop();
  expect(await store.redis.ping()).toBe('PONG');
});

test('a process that shares a server runs it once its owner has gone', async () => {
  const dataDir = testFolder();
  const owner = await startTestRedis({ dataDir });
  const guest = await startTestRedis({ dataDir });
  const store = await startTestStore({ redis: guest });
  await store.redis.set('kept', 'yes');
  await owner.stop();
  await expect.poll(() => store.redis.get('kept').catch(String)).toBe('yes');
  expect(guest.pid).toBeGreaterThan(0);
});

test('a server that evicts is refused, and one that syncs seldom is warned of', async () => {
  const redis = await startTestRedis();
  const { redis: client } = await startTestStore({ redis });
  await client.config('SET', 'appendfsync', 'everysec');
  expect((await startTestStore({ redis })).warnings).toEqual([expect.stringContaining('appendfsync everysec')]);
  await client.config('SET', 'maxmemory-policy', 'volatile-lru');
  await expect(startTestStore({ redis })).rejects.toThrow('Set it to noeviction');
});

test('a newer format is refused, untouched', async () => {
  const redis = await startTestRedis();
  const store = await startTestStore({ redis });
  await store.redis.hset(store.key('meta'), 'format', STORE_FORMAT + 1);
  const changes = async () => /rdb_changes_since_last_save:\d+/.exec(await store.redis.info())[0];
  const before = await changes();
  await expect(startTestStore({ redis })).rejects.toThrow(`has format ${STORE_FORMAT + 1}`);
  expect(await changes()).toBe(before);
});
