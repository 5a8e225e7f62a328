import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, readdirSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { adtMessage, connectMonitor, SimulatedMonitor } from '../../conformance/monitor/index.js';
import { startHl7Receiver } from '../../conformance/reference/index.js';
import { findServer } from '../../queues/embedded/find-server.js';
import { testFolder } from '../support/folder.js';
import { startTestGateway } from '../support/gateway.js';
import { peer, plethgate } from './helpers.js';

const server = await findServer();
const redisCli = server.path.replace(/-server$/, '-cli');

function configFile(settings) {
  const file = join(testFolder(), 'site.json');
  writeFileSync(file, JSON.stringify(settings));
  return file;
}

/** A running site whose EHR has taken nothing yet. Only its census knows whose the signal is. */
async function startSite() {
  const ehr = await peer(startHl7Receiver);
  const destinations = [{ name: 'chart', ...ehr.destination, everySeconds: 30 }];
  const gateway = await startTestGateway({ destinations });
  const headers = { 'content-type': 'application/json' };
  await fetch(`${gateway.url}/v1/destinations/chart/pause`, { method: 'POST', headers, body: '{}' });
  const startMs = 30_000 * Math.floor(Date.now() / 30_000) - 3_600_000;
  const bed = new SimulatedMonitor({ bed: 'ICU^1^A', startMs });
  const monitor = await connectMonitor(gateway.mllpPort);
  await monitor.sendAll([adtMessage('A01', { bed: 'ICU^1^A', patientId: 'P1', atMs: startMs }), ...bed.messages(125)]);

  async function expectRestored(dataDir) {
    await gateway.stop();
    expect(ehr.chart.entries.size).toBe(0);
    const restored = await startTestGateway({ destinations, dataDir });
    await fetch(`${restored.url}/v1/destinations/chart/resume`, { method: 'POST', headers, body: '{}' });
    const chartedSeconds = () => ehr.chart.of('P1', 'pvi').map(({ atMs }) => (atMs - startMs) / 1000);
    await expect.poll(chartedSeconds).toEqual(expect.arrayContaining([60, 90, 120]));
    expect(ehr.chart.faults).toEqual([]);
  }
  const config = configFile({ dataDir: gateway.config.dataDir });
  return { gateway, config, expectRestored, sendMore: () => monitor.sendAll(bed.messages(1, 1)) };
}

test('a backup made amid input and rewrites has all that was acknowledged before it', async () => {
  const { gateway, config, sendMore, expectRestored } = await startSite();
  const folder = join(testFolder(), 'monday');
  let result;
  void plethgate(['backup', '--config', config, folder]).then((ended) => (result = ended));
  for (let sent = 0; !result; sent++) {
    await sendMore();
    if (sent % 5 === 0) await gateway.context.store.redis.bgrewriteaof().catch(() => {});
    await new Promise((resolve) => setTimeout(resolve, 50));
  }
  expect(result).toMatchObject({ status: 0, stderr: '' });
  expect(statSync(folder).mode & 0o077).toBe(0);
  expect(readdirSync(join(gateway.config.dataDir, 'redis'))).not.toContain('dump.rdb');
  await expectRestored(folder);
});

test("a copy of a stopped gateway's folder is a backup, and so is what the command makes of it", async () => {
  const { gateway, expectRestored } = await startSite();
  await gateway.stop();
  const [copy, backup] = [testFolder(), join(testFolder(), 'backup')];
  cpSync(gateway.config.dataDir, copy, { recursive: true });
  expect(await plethgate(['backup', '--config', configFile({ dataDir: copy }), backup])).toMatchObject({ status: 0 });
  await expectRestored(backup);
});

test.skipIf(!existsSync(redisCli))(
  "redis-cli's snapshot restores a Redis, when it is named appendonly.aof",
  async () => {
    const { gateway, expectRestored } = await startSite();
    const file = join(testFolder(), 'redis', 'appendonly.aof');
    mkdirSync(dirname(file));
    await gateway.context.store.redis.config('SET', 'repl-diskless-sync-delay', 0);
    execFileSync(redisCli, ['-s', gateway.embedded.socketPath, '--rdb', file], { env: server.env, stdio: 'pipe' });
    await expectRestored(dirname(dirname(file)));
  },
);

test('backup writes over nothing, and makes no backup of nothing', async () => {
  const dataDir = testFolder();
  const fresh = join(testFolder(), 'backup');
  const refusal = async (settings, folder) => {
    const { status, stderr } = await plethgate(['backup', '--config', configFile(settings), folder]);
    expect(status).toBe(1);
    return stderr;
  };
  expect(await refusal({ dataDir }, fresh)).toMatch(/No data is found/);
  expect(await refusal({ redis: { url: 'redis://127.0.0.1:1' } }, fresh)).toMatch(/a Redis of its own/);
  mkdirSync(join(dataDir, 'redis'));
  expect(await refusal({ dataDir }, testFolder())).toMatch(/exists already/);
  expect(await refusal({ dataDir }, join(fresh, 'deeper'))).toMatch(/No backup was made/);
  expect(existsSync(fresh)).toBe(false);
});
