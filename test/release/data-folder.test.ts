// Every release leaves a folder in data-folders/, and every later one must open them all. If this fails, read the old
// data or migrate it: never make an archive of a published release again.
import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { connectMonitor } from '../../conformance/monitor/index.js';
import { startFhirServer, startHl7Receiver, startPager } from '../../conformance/reference/index.js';
import { testFolder } from '../support/folder.js';
import { startTestGateway } from '../support/gateway.js';
import { peer } from './helpers.js';

const ARCHIVES = join(import.meta.dirname, 'data-folders');

/** Idle beds, waits and the census go by the gateway's clock, which is set to just after the folder was made. */
function setClock(nowMs) {
  const realNow = Date.now;
  const shiftMs = nowMs - realNow();
  Date.now = () => realNow() + shiftMs;
  onTestFinished(() => void (Date.now = realNow));
}

async function unpack(archive) {
  const folder = testFolder();
  execFileSync('tar', ['--no-same-owner', '-xzf', join(ARCHIVES, archive), '-C', folder]);
  const contents = JSON.parse(readFileSync(join(folder, 'contents.json'), 'utf8'));
  setClock(contents.reopenMs);
  const [chart, flowsheet, pager] = await Promise.all([startFhirServer, startHl7Receiver, startPager].map(peer));
  const peers = { chart, flowsheet, pager };
  const destinations = contents.settings.destinations.map((old) => ({ ...old, ...peers[old.name].destination }));

  async function start(roles) {
    const settings = { ...contents.settings, destinations, dataDir: join(folder, 'data') };
    const gateway = await startTestGateway(settings, { roles });
    const call = async (path, body) => {
      const headers = { 'content-type': 'application/json' };
      const response = await fetch(gateway.url + path, body && { method: 'POST', headers, body: JSON.stringify(body) });
      expect(response.ok, path).toBe(true);
      return response.json();
    };
    return { ...gateway, call };
  }
  return { ...contents, ...peers, start };
}

/** The keys that no row of the manual describes. A row's capitals stand for any text. */
function undocumented(keys) {
  const rows = readFileSync('docs/storage.md', 'utf8').matchAll(/^\| (`.+?) \|/gm);
  const names = [...rows].flatMap(([, cell]) => [...cell.matchAll(/`(.+?)`/g)].map(([, name]) => name));
  const patterns = names.map((name) => name.replace(/[[\].]/g, '\\$&').replace(/[A-Z]{2,}/g, '.*'));
  const known = new RegExp(`^plethgate:(\\{q-.*|\\{(site|s\\d+)\\}:(${patterns.join('|')}))$`);
  return keys.filter((key) => !known.test(key));
}

test.each(readdirSync(ARCHIVES))('all the work in the data folder of %s is there, and goes on', async (archive) => {
  const { start, chart, flowsheet, pager, beds, times, alertId, letter, marker, ...made } = await unpack(archive);
  const { bleeding, swinging, unknown } = beds;
  const bedPath = `/v1/beds/${encodeURIComponent(bleeding.bed)}`;

  // With no workers, it is as it was left.
  const { call, mllpPort, context } = await start(['ingest']);
  expect((await call('/v1/alerts?state=open')).alerts).toContainEqual(
    expect.objectContaining({ id: alertId, bed: swinging.bed, patientId: swinging.patientId }),
  );
  expect((await call('/v1/dead-letters')).deadLetters).toMatchObject([letter]);
  expect((await call('/v1/destinations/chart/waiting')).waiting).toMatchObject([unknown]);
  expect((await call(`${bedPath}/markers`)).markers).toMatchObject([marker]);
  expect((await call(`${bedPath}/history?fromMs=${times.firstSetMs}`)).atMs).toContain(times.firstSetMs);
  expect(JSON.stringify(await call('/v1/messages'))).toContain('ADT^A01');
  await call(`/v1/alerts/${alertId}/acknowledge`, {});

  // What had been computed is delivered with the very same values.
  const workers = await start(['compute', 'deliver']);
  const charted = ({ chart }, [patientId, index, atMs]) => chart.at(patientId, index, atMs)?.value;
  expect(made.waiting.length).toBeGreaterThan(50);
  await expect.poll(() => made.waiting.map((each) => charted(flowsheet, each))).toEqual(made.waiting.map((w) => w[3]));
  await expect.poll(() => charted(chart, [unknown.patientId, 'pi', times.firstSetMs])).toBeCloseTo(3.2, 0);

  // The journal is analysed, for the patient whom only the census names.
  await expect.poll(() => charted(chart, [bleeding.patientId, 'pi', times.journaledSetMs])).toBeCloseTo(3.2, 0);

  // A baseline taken anew would give stage 0. There is time enough for windows that had to start again.
  const monitor = await connectMonitor(mllpPort);
  await monitor.sendAll(made.laterMessages);
  monitor.close();
  await expect.poll(() => charted(chart, [bleeding.patientId, 'bloodLossStage', times.lastSetMs])).toBeGreaterThan(0);

  const story = () => new Set(pager.pages.filter(({ data }) => data.id === alertId).map(({ type }) => type));
  await expect.poll(story).toEqual(new Set(['alert.acknowledged', 'alert.ended']));
  expect([...chart.chart.faults, ...flowsheet.chart.faults]).toEqual([]);

  await call('/v1/dead-letters/replay', { ids: [letter.id] });
  await expect.poll(() => charted(chart, [letter.patientId, 'pvi', letter.atMs])).toBe(letter.values.pvi);

  await call(bedPath);
  expect(undocumented(await context.store.redis.keys('*'))).toEqual([]);
  await workers.stop();
});
