// One patient follows another in a bed, while something else goes wrong.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { startTestStore } from '../../support/redis.js';
import {
  adt,
  arriving,
  at,
  bedRecord,
  byArrival,
  HIGH_PVI,
  interleave,
  large,
  pi,
  startShard,
  waves,
} from './shard-rig.js';
import { calm, modulated } from './signals.js';

const [A, B] = [{ patient: 'A' }, { patient: 'B' }];

test("a monitor whose clock is an hour slow doesn't chart the next patient on the last", async () => {
  const rig = await startShard(await startTestStore());
  const slow = { offS: -3600 };
  await rig.feed(
    adt('admit', 'A', -9000),
    waves(calm, 0, 90, slow),
    adt('admit', 'B', 200),
    waves(modulated, 210, 300, slow),
  );
  expect(rig.times('A').at(-1)).toBe(90 - 3600);
  expect(rig.times('A', 'pulseRate').filter((seconds) => seconds > 200 - 3600)).toEqual([]);
});

test("nor does a clock that is set back into the last patient's stay", async () => {
  const rig = await startShard(await startTestStore());
  await rig.feed(
    adt('admit', 'A', -9000),
    adt('admit', 'B', -60),
    waves(calm, 0, 60),
    waves(calm, 60, 150, { offS: -3600 }),
  );
  expect([rig.times('B').at(-1), rig.times('A', 'pulseRate')]).toEqual([60, []]);
});

test("a monitor whose clock is fast doesn't chart a patient on the next", async () => {
  const rig = await startShard(await startTestStore());
  await rig.feed(adt('admit', 'A', -60), waves(calm, 0, 120, { offS: 3600 }), adt('admit', 'B', 600));
  expect(rig.times('B', 'pulseRate')).toEqual([]);
});

test('what was charted on the last patient before the clock was known to be slow is withdrawn', async () => {
  const rig = await startShard(await startTestStore());
  await rig.feed(adt('admit', 'A', -9000), adt('admit', 'B', -60), large(60, calm, 0, 180, { offS: -3600 }));
  expect([rig.sets.some(({ retracted }) => retracted), rig.times('A', 'pulseRate')]).toEqual([true, []]);
});

test("the next patient's numbers are no conflict while no probe is on", async () => {
  const rig = await startShard(await startTestStore());
  await rig.feed(
    waves(calm, 0, 30, A),
    [31, 40, 50].map((seconds) => pi(seconds, 70, { ...B, id: 'pulseRate' })),
  );
  expect(rig.status()).toMatchObject({ problems: [], numerics: {} });
});

test.each([
  ['one message', (options) => large(60, calm, 0, 60, options)],
  ['a burst', (options) => waves(calm, 0, 60, options)],
])("the last patient's signal that comes late in %s is theirs, and resets nothing", async (_, cut) => {
  const store = await startTestStore();
  for (const named of [true, false]) {
    const rig = await startShard(store, HIGH_PVI);
    const late = arriving(400, cut({ ...(named && A), offS: -100 }));
    await rig.feed(
      adt('admit', 'A', -200),
      adt('admit', 'B', 0),
      waves(modulated, 0, 400, named ? B : {}),
      late,
      waves(modulated, 400, 420, named ? B : {}),
    );
    expect(rig.story()).toEqual(['start B']);
    expect(rig.times('B', 'bloodLossStage').slice(-3)).toEqual([408, 414, 420]);
    expect(rig.times('A').at(-1)).toBe(-42);
  }
});

test('a change of patient with a gap, a resend and a clock set back keeps the two apart', async () => {
  const rig = await startShard(await startTestStore(), HIGH_PVI);
  const first = waves(modulated, 0, 90, A);
  await rig.feed(first, arriving(95, first.slice(70)), waves(calm, 100, 220, { ...B, offS: -70 }));
  expect(rig.story()).toEqual(['start A', 'left A']);
  expect([rig.times('A').at(-1), rig.times('B').at(-1)]).toEqual([90, 150]);
  expect(Math.max(...rig.chart('B').map(([, value]) => value))).toBeLessThan(20);
});

test("the last patient's pressure wave, which lags, is not in the next one's windows", async () => {
  const rig = await startShard(await startTestStore(), { indices: ['spv'] });
  const [low, high] = [Math.min(...modulated), Math.max(...modulated)];
  const pressure = modulated.map((sample) => 70 + (60 * (sample - low)) / (high - low));
  const [abp] = large(60, pressure, 60, 120, { signal: 'abp' });
  await rig.feed(waves(calm, 0, 120, A), { ...waves(calm, 120, 121, B)[0] }, abp, waves(calm, 121, 150, B));
  expect(rig.times('B', 'spv')).toEqual([]);
});

test("the last patient's PI, which names no one, is not charted on the next", async () => {
  const rig = await startShard(await startTestStore(), { indices: ['pi'] });
  await rig.feed(waves(calm, 0, 60, A), waves(calm, 60, 61, B), pi(58, 7), waves(calm, 61, 90, B));
  expect(rig.chart('B', 'pi')).toEqual([]);
});

test("a ventilator that names the last patient says nothing of the census's", async () => {
  const rig = await startShard(await startTestStore());
  await rig.feed(adt('admit', 'B', 0), waves(calm, 0, 10), pi(10, 14, { ...A, id: 'ventilatorRate' }));
  expect(rig.status()).toMatchObject({ ventilated: undefined, problems: [{ kind: 'patient-conflict' }] });
});

test('a feed that names the next patient a second before the pleth does is no conflict', async () => {
  const rig = await startShard(await startTestStore());
  await rig.feed(waves(calm, 0, 30, A), pi(30, 2, B), waves(calm, 30, 35, B));
  expect(rig.status().problems).toEqual([]);
});

test('a late admission releases no window that reaches before it, though a visit number came in between', async () => {
  const rig = await startShard(await startTestStore());
  const withVisit = waves(calm, 300, 360).map((record) => ({ ...record, patient: { id: 'A', visit: 'V1' } }));
  await rig.feed(adt('admit', 'B', -60), waves(calm, 0, 300, A), withVisit, adt('admit', 'A', 295));
  expect(rig.times('A')[0]).toBe(330);
});

test('the results of a sensor that is gone can still be released', async () => {
  const rig = await startShard(await startTestStore(), { indices: ['pi'] });
  await rig.feed(
    [0, 5, 10, 15].map((seconds) => pi(seconds, 2)),
    waves(calm, 15, 20, { sensor: 'finger' }),
    adt('admit', 'A', -60),
  );
  expect(rig.times('A', 'pi')).toEqual([0, 6, 12]);
});

test("a monitor's alarm goes out under the patient who is in the bed now", async () => {
  const rig = await startShard(await startTestStore(), { alerts: { monitorAlarms: true } });
  const alarm = (seconds) => ({
    ...bedRecord({ alarms: [{ id: '1', phase: 'start', sensor: '', atMs: at(seconds) }] }),
    arrivesS: seconds,
  });
  await rig.feed(adt('admit', 'A', -60), alarm(0), waves(calm, 0, 30), adt('admit', 'B', 35), alarm(40));
  expect(rig.alerts.filter(({ alarm }) => alarm).map(({ patient }) => patient?.id)).toEqual(['A', 'B']);
});

test('a restart after every few messages changes nothing, however rough the feed', async () => {
  const store = await startTestStore();
  const probe = (phase, seconds) => ({
    ...bedRecord({ alarms: [{ id: '1', phase, probeOff: true, sensor: '', atMs: at(seconds) }] }),
    arrivesS: seconds,
  });
  const records = byArrival(
    interleave(waves(calm, 0, 200, { signal: 'resp', device: 'V' }), [
      ...waves(modulated, 0, 60, A),
      ...waves(modulated, 90, 200, A),
    ]),
    arriving(120, waves(modulated, 60, 90, A)),
    [probe('start', 130), probe('end', 140), { ...adt('admit', 'B', 190), arrivesS: 210 }],
    waves(calm, 200, 300, { ...B, offS: -8, device: 'M2' }),
    Array.from({ length: 90 }, (_, n) => pi(5 * n, 1 + (n % 3))),
  );
  const settings = { ...HIGH_PVI, indices: ['pvi', 'pi', 'pulseRate'] };
  const [whole, cut] = [await startShard(store, settings), await startShard(store, settings)];
  await whole.feed(records);
  for (let from = 0; from < records.length; from += 7) {
    await cut.feed(records.slice(from, from + 7));
    await cut.restart();
  }
  expect(whole.story()).toHaveLength(2);
  expect([cut.sets, cut.alerts]).toEqual([whole.sets, whole.alerts]);
});

test('no jumble of messages breaks a bed, or reads differently after a restart', async () => {
  const store = await startTestStore();
  const stretch = fc.record({
    lengthS: fc.constantFrom(1, 3, 12, 25),
    messageS: fc.constantFrom(1, 6, 25),
    offS: fc.constantFrom(0, 0, 0, 2, -3, 40, -40, 3600, -3600),
    patient: fc.constantFrom('A', 'A', 'B', undefined),
    device: fc.constantFrom('M1', 'M1', 'M2'),
    signal: fc.constantFrom('pleth', 'pleth', 'abp', 'resp'),
    then: fc.constantFrom('go on', 'pi', 'admit', 'discharge', 'pause'),
  });
  let charted = 0;
  await fc.assert(
    fc.asyncProperty(fc.array(stretch, { minLength: 8, maxLength: 14 }), async (stretches) => {
      const settings = { indices: ['pi', 'pulseRate'], limits: { sensors: 2 } };
      const [whole, cut] = [await startShard(store, settings), await startShard(store, settings)];
      let [fromS, pausedS] = [0, 0];
      for (const { lengthS, messageS, then, offS, ...options } of stretches) {
        const records = large(messageS, calm, fromS, (fromS += lengthS), { ...options, offS: offS + pausedS }).map(
          (record) => ({ ...record, arrivesS: record.arrivesS + pausedS }),
        );
        if (then === 'pause') pausedS += 100;
        else if (then === 'pi') records.push(pi(fromS + pausedS + offS, 2, { arrivesS: 0 }));
        else if (then !== 'go on') records.push(adt(then, options.patient ?? 'A', fromS + pausedS - 10));
        for (const rig of [whole, cut]) {
          await rig.feed(records);
          await rig.shard.housekeep(at(fromS + pausedS));
          await rig.feed();
        }
        await cut.restart();
      }
      expect([cut.sets, cut.alerts, cut.status()]).toEqual([whole.sets, whole.alerts, whole.status()]);
      charted += whole.sets.length;
    }),
    { seed: 2, numRuns: 25, endOnFailure: true },
  );
  expect(charted).toBeGreaterThan(20);
});
