import { join } from 'node:path';
import { expect, test } from 'vitest';
import { isListening } from '../../queues/embedded/folder-lock.js';
import { startSite } from './site.js';

const ANALYSED = 'plethgate_compute_records_total';
const slow = { timeout: 240_000 };

test('processes that are added, killed, or frozen past their locks lose and double nothing', slow, async () => {
  const site = await startSite();
  // The first one owns the Redis that the others share.
  await site.startProcess('ingest');
  const [ingest, compute, deliver] = await Promise.all(['ingest', 'compute', 'deliver'].map(site.startProcess));
  await site.goesOn();

  const [moreCompute] = await Promise.all(['compute', 'deliver'].map(site.startProcess));
  await expect.poll(() => moreCompute.metric(ANALYSED)).toBeGreaterThan(0);

  for (const each of [compute, deliver]) each.signal('SIGSTOP');
  await site.goesOn();
  for (const each of [compute, deliver]) each.signal('SIGCONT');
  await expect.poll(() => compute.metric('plethgate_compute_lost_turns_total')).toBeGreaterThan(0);
  await site.goesOn();

  await Promise.all([ingest, moreCompute, deliver].map((each) => each.end('SIGKILL')));
  await site.goesOn();
  await site.expectCalmCharts();
});

test('a Redis that outlived a killed gateway is replaced, and SIGTERM leaves nothing behind', slow, async () => {
  const site = await startSite();
  const isRedisUp = () => isListening(join(site.dataDir, 'redis/redis.sock'));
  const killed = await site.startProcess('all');
  await site.goesOn();
  await killed.end('SIGKILL');
  const outlived = await isRedisUp();

  const drained = await site.startProcess('all');
  await site.goesOn();
  expect([outlived, await drained.end('SIGTERM'), await isRedisUp()]).toEqual([true, 0, false]);

  await site.startProcess('all');
  await site.expectCalmCharts();
});
