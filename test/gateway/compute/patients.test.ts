import fc from 'fast-check';
import { expect, test } from 'vitest';
import { startTestStore } from '../../support/redis.js';
import { adt, at, bedRecord, HIGH_PVI, signal, startShard, waves } from './shard-rig.js';

const calm = signal(420);
const modulated = signal(200, { scenario: { heightModulation: 0.5 } });

test('results with no patient are held, and a late admission releases those whose whole window it covers', async () => {
  const rig = await startShard(await startTestStore());
  await rig.feed(waves(calm, 0, 300));
  expect(rig.sets).toEqual([]);

  await rig.feed(adt('admit', 'A', 100));
  const windowSeconds = rig.shard.plan.catalogue.get('pvi').windowSeconds;
  expect(rig.times('A')[0]).toBe(6 * Math.ceil((100 + windowSeconds) / 6));
  expect(rig.times('A').at(-1)).toBe(300);
  // The probe never came off, so the baseline from before the admission is theirs.
  expect(rig.times('A', 'bloodLossStage').at(-1)).toBe(300);
});

test('an admission from before the signal began releases everything, as if it had come first', async () => {
  const store = await startTestStore();
  const [early, late] = [await startShard(store), await startShard(store)];
  await early.feed(adt('admit', 'A', -60), waves(calm, 0, 360));
  await late.feed(waves(calm, 0, 300), adt('admit', 'A', -60), waves(calm, 300, 360));
  expect(late.sets).toEqual(early.sets);
  expect(late.times('A', 'bloodLossStage')).toContain(360);
});

test('a late discharge withdraws what was charted after it', async () => {
  const rig = await startShard(await startTestStore());
  await rig.feed(adt('admit', 'A', 0), waves(calm, 0, 120), adt('discharge', 'A', 90), waves(calm, 120, 180));
  expect(rig.times('A').at(-1)).toBe(90);
  expect(rig.sets.filter(({ retracted }) => retracted).map(({ atMs }) => atMs)).toEqual(
    [96, 102, 108, 114, 120].map(at),
  );
});

test('a contradiction is held and shown, and charted once the census is corrected', async () => {
  const rig = await startShard(await startTestStore());
  await rig.feed(adt('admit', 'B', -60), waves(calm, 0, 90, { patient: 'A' }));
  expect(rig.sets).toEqual([]);
  expect(rig.status()).toMatchObject({ ownership: { state: 'conflict' }, problems: [{ kind: 'patient-conflict' }] });

  await rig.feed(adt('admit', 'A', -30));
  expect(rig.times('A').at(-1)).toBe(90);
  expect(rig.status().problems).toEqual([]);
});

test('a monitor that stops naming its patient no longer charts on them', async () => {
  const rig = await startShard(await startTestStore());
  await rig.feed(waves(calm, 0, 60, { patient: 'A' }), waves(calm, 60, 150));
  expect(Math.max(...rig.sets.map(({ atMs }) => atMs))).toBe(at(60));
});

test('with the census agreeing, it makes no difference whether messages name the patient', async () => {
  const store = await startTestStore();
  const [plain, mixed] = [await startShard(store), await startShard(store)];
  await plain.feed(adt('admit', 'A', 0), waves(calm, 0, 120));
  await mixed.feed(
    adt('admit', 'A', 0),
    waves(calm, 0, 40),
    waves(calm, 40, 80, { patient: 'A' }),
    waves(calm, 80, 120),
  );
  expect(mixed.chart('A')).toEqual(plain.chart('A'));
});

test("a change of patient lets the alert go, and the last patient's messages sent again change nothing", async () => {
  const rig = await startShard(await startTestStore(), HIGH_PVI);
  const first = waves(modulated, 0, 90, { patient: 'A' });
  await rig.feed(
    first,
    waves(calm, 90, 130, { patient: 'B' }),
    first.slice(60),
    waves(calm, 130, 180, { patient: 'B' }),
  );
  expect(rig.story()).toEqual(['start A', 'left A']);
  expect(rig.times('A').at(-1)).toBe(90);
  expect(rig.times('B')).toEqual(expect.arrayContaining([132, 138, 144, 180]));
  expect(Math.max(...rig.chart('B').map(([, value]) => value))).toBeLessThan(20);
});

test('the alert of a bed that fell silent is let go when its patient is discharged', async () => {
  const rig = await startShard(await startTestStore(), HIGH_PVI);
  await rig.feed(adt('admit', 'A', 0), waves(modulated, 0, 90), { ...adt('discharge', 'A', 100), arrivesS: 110 });
  await rig.shard.housekeep(at(120));
  await rig.restart();
  expect(rig.story()).toEqual(['start A', 'left A']);
  expect(rig.status()).toMatchObject({ ownership: { state: 'none' }, vacated: true });
});

test('a bed is vacated by the discharge of a patient whose admission was never seen', async () => {
  const rig = await startShard(await startTestStore());
  await rig.feed(waves(calm, 0, 20, { patient: 'A' }));
  expect(rig.status().vacated).toBe(false);
  await rig.feed({ ...adt('discharge', 'A', 25), arrivesS: 30 });
  expect(rig.status().vacated).toBe(true);
});

test('a merge changes the record number, and withdraws and resets nothing', async () => {
  const rig = await startShard(await startTestStore());
  await rig.feed(
    waves(calm, 0, 90, { patient: 'A' }),
    adt('merge', 'B', 90, { formerId: 'A' }),
    waves(calm, 90, 102, { patient: 'A' }),
  );
  expect(rig.times('A').at(-1)).toBe(90);
  expect(rig.times('B')).toEqual([96, 102]);
});

test("another patient's PI is not used for the bed's", async () => {
  const rig = await startShard(await startTestStore(), { indices: ['pi', 'pvi'] });
  const pi = (second) =>
    bedRecord({ patient: { id: 'B' }, numerics: [{ id: 'pi', value: 3, sensor: '', atMs: at(second) }] });
  await rig.feed(waves(calm, 0, 60, { patient: 'A' }).flatMap((wave, second) => [wave, pi(second)]));
  expect([rig.times('A').at(-1), rig.times('A', 'pi'), rig.times('B', 'pi')]).toEqual([60, [], []]);
  expect(rig.status().problems).toMatchObject([{ kind: 'patient-conflict' }]);
});

test.each([
  ['its waveforms', waves(modulated, 0, 60, { patient: 'A', demo: true })],
  [
    'only its numbers',
    [
      bedRecord({ demo: true, numerics: [{ id: 'spo2', value: 98, sensor: '', atMs: at(0) }] }),
      waves(modulated, 0, 60, { patient: 'A' }),
    ].flat(),
  ],
])('a monitor that flags %s as demo data is shown, and neither charts nor pages', async (_, records) => {
  const rig = await startShard(await startTestStore(), HIGH_PVI);
  await rig.feed(records);
  expect([rig.sets, rig.story()]).toEqual([[], []]);
  expect(rig.status().sensors[0].values.pvi.value).toBeGreaterThan(25);
});

test('no order of ADT events and waveforms leaves a value charted outside its stay', async () => {
  const store = await startTestStore();
  const SECONDS = 240;
  const lengths = fc.array(
    fc.record({ empty: fc.nat(20), stay: fc.integer({ min: 1, max: 110 }), byTransfer: fc.boolean() }),
    { minLength: 1, maxLength: 3 },
  );
  const arrivals = fc.array(fc.nat(SECONDS), { minLength: 6, maxLength: 6 });
  let charted = 0;
  await fc.assert(
    fc.asyncProperty(lengths, arrivals, fc.nat(SECONDS), async (people, arriveAt, restartAt) => {
      let timeS = 0;
      const stays = people.map(({ empty, stay, byTransfer }, n) => ({
        id: `P${n}`,
        fromS: (timeS += empty),
        toS: (timeS += stay),
        byTransfer,
      }));
      const events = stays.flatMap(({ id, fromS, toS, byTransfer }) => [
        adt('admit', id, fromS),
        byTransfer ? adt('transfer', id, toS, { bed: 'WARD^2^A' }) : adt('discharge', id, toS),
      ]);
      const records = [...waves(calm, 0, SECONDS), []].flatMap((wave, second) => [
        ...events.filter((_, n) => arriveAt[n] === second),
        wave,
      ]);
      const rig = await startShard(store);
      await rig.feed(...records.slice(0, restartAt));
      await rig.restart();
      await rig.feed(...records.slice(restartAt));

      for (const { id, fromS, toS } of stays) {
        // Six pulses that cover 7.5 s are the least that a value can rest on.
        for (const seconds of rig.times(id)) expect([seconds > fromS + 7.5, seconds <= toS]).toEqual([true, true]);
        for (const seconds of rig.times(id, 'pulseRate'))
          expect([seconds > fromS, seconds <= toS]).toEqual([true, true]);
        charted += rig.times(id).length;
      }
    }),
    { seed: 7, numRuns: 60 },
  );
  expect(charted).toBeGreaterThan(200);
});

test('a name that is left on a monitor is a conflict only once there is a pulse to hold', async () => {
  const rig = await startShard(await startTestStore());
  await rig.feed(adt('admit', 'A', -60), adt('discharge', 'A', 30), waves(calm, 0, 31, { patient: 'A' }));
  expect(rig.status()).toMatchObject({ ownership: { reason: 'left' }, problems: [] });
  await rig.feed(waves(calm, 31, 60, { patient: 'A' }));
  expect(rig.status().problems).toMatchObject([{ kind: 'patient-conflict' }]);
});
