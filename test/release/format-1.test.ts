// format-1-census.json has the fields that release 0.1.0 wrote for two merges and for a bed that was emptied by hand. Its data
// folder has none of those, so they are added to it here.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { adtMessage, SimulatedMonitor } from '../../conformance/monitor/index.js';
import { migrate } from '../../gateway/store/migrate.js';
import { STORE_FORMAT } from '../../queues/store.js';
import { startTestRedis, startTestStore } from '../support/redis.js';
import { unpack } from './unpack.js';

const FIELDS = JSON.parse(readFileSync(join(import.meta.dirname, 'format-1-census.json'), 'utf8'));
const CENSUS = ['ICU^1^A SIM-BLEEDING HOSP', 'WARD^1^A SIM-MERGED HOSP'];

/** `beforeStart` gets the store while it still has format 1. */
async function openFormat1(beforeStart = async (_store) => {}) {
  const folder = await unpack('0.1.0.tar.gz');
  const redis = await startTestRedis({ dataDir: folder.dataDir });
  const store = await startTestStore({ redis });
  expect(store.format).toBe(1);
  for (const [field, value] of Object.entries(FIELDS)) {
    for (const shard of [0, 1]) await store.redis.hset(`plethgate:{s${shard}}:census`, field, JSON.stringify(value));
  }
  await beforeStart(store);
  await store.close();
  await redis.stop();
  return folder;
}

test('merges and emptied beds hold after the migration, in the census and on the chart', async () => {
  const { start, chart, reopenMs, dataDir } = await openFormat1();
  const { census, call, send } = await start();
  expect(await census()).toEqual(CENSUS);
  expect(await call('/v1/patients/SIM-MERGED')).toMatchObject({ formerNumbers: [{ id: 'SIM-TEMP', how: 'merged' }] });
  expect(readFileSync(join(dataDir, 'redis', 'plethgate-format'), 'utf8')).toBe(`${STORE_FORMAT}\n`);

  const startMs = reopenMs - 90_000;
  const monitors = [
    { bed: 'WARD^2^A' },
    { bed: 'WARD^1^A', patientId: 'SIM-TEMP' },
    { bed: 'WARD^3^A', patientId: 'SIM-RETIRED' },
  ];
  await send(
    monitors.flatMap((options) => new SimulatedMonitor({ ...options, startMs, sampleRateHz: 50 }).messages(80, 10)),
  );
  for (const survivor of ['SIM-MERGED', 'SIM-SURVIVOR'])
    await expect.poll(() => chart.chart.at(survivor, 'pvi', startMs + 60_000), { message: survivor }).toBeDefined();
  await expect.poll(async () => (await call('/v1/beds?only=held')).beds.map(({ bed }) => bed)).toEqual(['WARD^2^A']);
  expect(['SIM-GONE', 'SIM-TEMP', 'SIM-RETIRED'].flatMap((number) => chart.chart.of(number))).toEqual([]);
});

test('a migration that is cut short, and then run by two processes at once, gives the same census', async () => {
  const { start } = await openFormat1(async (store) => {
    const cutShort = new Proxy(store, {
      get(target, name) {
        if (name === 'markMigrated') return () => Promise.reject(new Error('killed'));
        return typeof target[name] === 'function' ? target[name].bind(target) : target[name];
      },
    });
    await expect(migrate(cutShort)).rejects.toThrow('killed');
    expect(await store.redis.hget(store.key('meta'), 'format')).toBe('1');
    await Promise.all([migrate(store), migrate(store)]);
  });
  const { census, call } = await start(['ingest']);
  expect(await census()).toEqual(CENSUS);
  expect((await call('/v1/patients/SIM-MERGED')).stays).toHaveLength(1);
});

test('a migration that is repeated undoes nothing that has happened since', async () => {
  const { start, reopenMs } = await openFormat1();
  const { census, send, context } = await start(['ingest']);
  await send([
    adtMessage('A02', { patientId: 'SIM-MERGED', bed: 'WARD^2^A', atMs: reopenMs - 2000 }),
    adtMessage('A03', { patientId: 'SIM-BLEEDING', bed: 'ICU^1^A', atMs: reopenMs - 1000 }),
  ]);
  context.store.format = 1;
  await migrate(context.store);
  expect(await census()).toEqual(['WARD^2^A SIM-MERGED HOSP']);
});
