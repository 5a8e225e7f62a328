// Every release leaves a folder in data-folders/, and every later one must open them all. If this fails, read the old
// data or migrate it: never make an archive of a published release again.
import { readdirSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { adtMessage } from '../../conformance/monitor/index.js';
import { ARCHIVES, unpack } from './unpack.js';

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
  const { call, send, census, context } = await start(['ingest']);
  expect(await census()).toEqual(made.census ?? [`${bleeding.bed} ${bleeding.patientId} HOSP`]);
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
  await send(made.laterMessages);
  await expect.poll(() => charted(chart, [bleeding.patientId, 'bloodLossStage', times.lastSetMs])).toBeGreaterThan(0);

  // Someone was between two beds, so only the site's directory had their baseline.
  if (beds.moving) {
    const stage = () => charted(chart, [beds.moving.patientId, 'bloodLossStage', times.lastSetMs]);
    await expect.poll(stage).toBeGreaterThan(0);
  }

  const story = () => new Set(pager.pages.filter(({ data }) => data.id === alertId).map(({ type }) => type));
  await expect.poll(story).toEqual(new Set(['alert.acknowledged', 'alert.ended']));
  expect([...chart.chart.faults, ...flowsheet.chart.faults]).toEqual([]);

  await call('/v1/dead-letters/replay', { ids: [letter.id] });
  await expect.poll(() => charted(chart, [letter.patientId, 'pvi', letter.atMs])).toBe(letter.values.pvi);

  await call(bedPath);
  expect(undocumented(await context.store.redis.keys('*'))).toEqual([]);
  await workers.stop();
});

test.each(readdirSync(ARCHIVES))('a baseline and an open alert of %s follow a transfer', async (archive) => {
  const { start, chart, pager, beds, times, alertId, laterMessages } = await unpack(archive);
  const { bleeding, swinging } = beds;
  const { send, call, context } = await start();
  const inOtherShard = ({ bed }, unit) =>
    Array.from({ length: 9 }, (_, room) => `${unit}^${room}^A`).find(
      (name) => context.store.shardOf(name) !== context.store.shardOf(bed),
    );
  const moves = [bleeding, swinging].map((from, n) => ({ from, to: inOtherShard(from, `HDU${n}`) }));
  const moved = (message) => moves.reduce((text, { from, to }) => text.replace(`|I|${from.bed}`, `|I|${to}`), message);

  await expect.poll(() => chart.chart.at(bleeding.patientId, 'pi', times.journaledSetMs)).toBeDefined();
  const atMs = times.journaledSetMs + 30_000;
  await send(moves.map(({ from, to }) => adtMessage('A02', { patientId: from.patientId, bed: to, atMs })));
  await send(laterMessages.map(moved));

  await expect
    .poll(() => chart.chart.at(bleeding.patientId, 'bloodLossStage', times.lastSetMs)?.value)
    .toBeGreaterThan(0);
  const lastPage = () => pager.pages.findLast(({ data }) => data.id === alertId);
  await expect.poll(lastPage).toMatchObject({ type: 'alert.ended', data: { bed: moves[1].to } });
  const { stays } = await call(`/v1/patients/${bleeding.patientId}`);
  expect(stays.map(({ bed }) => bed)).toEqual([bleeding.bed, moves[0].to]);
});
