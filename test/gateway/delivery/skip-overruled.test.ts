// The last word on a value wins, wherever the earlier ones are waiting.
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { startEhr, startDelivery } from './rig.js';
import { chartSet, chartSets } from '../../support/chart-sets.js';

const withdrawn = (set, more = {}) => ({ ...set, retracted: true, ...more });
const standing = (ehr, id) => ehr.chart.of(id, 'pvi').filter(({ retracted }) => !retracted).length;
const drained = (rig) => expect.poll(rig.health, { interval: 20 }).toMatchObject({ backlog: 0 });
const replayAll = (rig) => rig.api.post('/v1/dead-letters/replay').send({ destination: 'chart' }).expect(200);
const of = (authority, at = 1, more = {}) => chartSet('7', at, { patient: { id: '7', authority }, ...more });

describe.each(['fhir', 'hl7v2'])('%s', (type) => {
  test('through faults, refusals and replays, each value ends as its last correction says', async () => {
    const ehr = await startEhr(type);
    const rig = await startDelivery([ehr.destination]);
    const dice = fc.sample(fc.nat(9), { seed: 12, numRuns: 997 });
    let thrown = 0;
    const roll = () => dice[thrown++ % dice.length];
    // Set, withdrawal, restoration, withdrawal and so on.
    const words = Array.from({ length: 24 }, (_, nth) => ({ id: `P${nth}`, count: 1 + (nth % 6) }));
    const wordAt = (step) =>
      words
        .filter(({ count }) => step < count)
        .map(({ id }) => chartSet(id, 1, { retracted: step % 2 === 1 || undefined, revision: step >> 1 || undefined }));
    ehr.refuse = () => (roll() < 3 ? 'no' : undefined);
    ehr.nextFault = () => (roll() < 1 ? 'lose-response' : undefined);
    for (const steps of [[0], [1, 2, 3], [4], [5]]) {
      await rig.add(steps.flatMap(wordAt));
      await replayAll(rig);
      await drained(rig);
    }
    ehr.refuse = () => undefined;
    await replayAll(rig);
    await drained(rig);
    expect(words.map(({ id }) => standing(ehr, id))).toEqual(words.map(({ count }) => count % 2));
    expect(await rig.letters()).toEqual([]);
  });

  test('a restoration waits for the withdrawal before it, though the first set was skipped', async () => {
    const ehr = await startEhr(type);
    const idle = await startDelivery([ehr.destination], { roles: [] });
    await idle.add([chartSet('A'), withdrawn(chartSet('A')), chartSet('A', 1, { revision: 1 })]);
    await drained(await startDelivery([{ ...ehr.destination, connections: 1 }], { store: idle.store }));
    expect(standing(ehr, 'A')).toBe(1);
  });

  test('a refused withdrawal says what to do by hand, and its replay never undoes a later restoration', async () => {
    const ehr = await startEhr(type);
    const rig = await startDelivery([ehr.destination]);
    await rig.add([chartSet('A')]);
    await drained(rig);
    ehr.refuse = () => 'no';
    await rig.add([withdrawn(chartSet('A')), chartSet('B', 1, { revision: 1 })]);
    await expect.poll(rig.health).toMatchObject({ deadLetters: 2 });
    const reasons = Object.fromEntries((await rig.letters()).map(({ patientId, reason }) => [patientId, reason]));
    expect(reasons).toEqual({
      A: expect.stringContaining('strike it by hand'),
      B: expect.stringContaining('enter it by hand'),
    });

    ehr.refuse = () => undefined;
    await rig.api.post('/v1/destinations/chart/pause').expect(200);
    await rig.add([chartSet('A', 1, { revision: 1 })]);
    await replayAll(rig);
    await rig.api.post('/v1/destinations/chart/resume').expect(200);
    await drained(rig);
    expect([standing(ehr, 'A'), standing(ehr, 'B')]).toEqual([1, 1]);
  });
});

test('parked sets that are withdrawn are never charted, however many wait before their withdrawals', async () => {
  const ehr = await startEhr('fhir');
  const rig = await startDelivery([ehr.destination]);
  const sets = chartSets(['UNKNOWN'], 50);
  await rig.add(sets);
  await expect.poll(rig.health).toMatchObject({ waiting: 50 });
  await rig.add(sets.slice(1).map((set) => withdrawn(set)));
  await expect.poll(rig.health).toMatchObject({ backlog: 50 });
  ehr.knows = () => true;
  await drained(rig);
  expect(ehr.resources.filter(({ status }) => status === 'final')).toHaveLength(2);
});

test("another authority's set with the same id waits for the withdrawal, and for nothing else", async () => {
  const ehr = await startEhr('hl7v2');
  const rig = await startDelivery([ehr.destination]);
  let faults = 3;
  ehr.nextFault = () => (faults-- > 0 ? 'busy' : undefined);
  await rig.add([withdrawn(of('EAST')), of('WEST', 1, { revision: 1 })]);
  await drained(rig);
  expect(ehr.messages.map((text) => /7\^\^\^(\w+)/.exec(text)[1])).toEqual(['EAST', 'WEST']);
});

test("a second authority's sets are parked, also after a restart, and delay none of the first's", async () => {
  const ehr = await startEhr('fhir');
  const first = await startDelivery([ehr.destination]);
  await first.add([of('EAST', 1)]);
  await drained(first);
  await first.stop();
  const rig = await startDelivery([ehr.destination], { store: first.store });
  await rig.add([of('WEST', 2), of('EAST', 3)]);
  await expect.poll(rig.health).toMatchObject({ waiting: 1, delivered: 2 });
  expect((await rig.get('/v1/destinations/chart/waiting')).waiting).toMatchObject([
    { patientId: '7', authority: 'WEST', reason: expect.stringContaining('List both in authorities') },
  ]);
});

test('two authorities have a dead letter each', async () => {
  const ehr = await startEhr('hl7v2');
  ehr.refuse = () => 'no';
  const rig = await startDelivery([ehr.destination]);
  await rig.add([of('EAST'), of('WEST')]);
  await drained(rig);
  expect((await rig.letters()).map(({ authority }) => authority).sort()).toEqual(['EAST', 'WEST']);
});

test('an HL7 receiver that has forgotten the old number gets the withdrawal under the new, with the first OBR-3', async () => {
  const ehr = await startEhr('hl7v2');
  const rig = await startDelivery([ehr.destination]);
  await rig.add([chartSet('OLD')]);
  await drained(rig);
  ehr.knows = (id) => id === 'NEW';
  await rig.add([withdrawn(chartSet('OLD'), { successor: { id: 'NEW' } }), withdrawn(chartSet('GONE'))]);
  await drained(rig);
  const [sent, withdrawal] = ehr.messages.map((text) =>
    [/PID\|\|\|(\w+)/, /OBR\|1\|\|(\w+)/].map((field) => field.exec(text)[1]),
  );
  expect(withdrawal).toEqual(['NEW', sent[1]]);
  expect(await rig.letters()).toMatchObject([{ patientId: 'GONE', reason: expect.stringContaining('by hand') }]);
});
