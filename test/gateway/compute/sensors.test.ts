// Several channels, devices and sensors on one bed.
import { expect, test } from 'vitest';
import { startTestStore } from '../../support/redis.js';
import { arriving, at, bedRecord, byArrival, HIGH_PVI, interleave, large, pi, startShard, waves } from './shard-rig.js';
import { calm, modulated } from './signals.js';

const A = { patient: 'A' };
const ABP = { ...A, signal: 'abp' };
function asPressure(samples) {
  const [low, high] = [Math.min(...samples), Math.max(...samples)];
  return samples.map((sample) => 70 + (60 * (sample - low)) / (high - low));
}
const [pressure, otherPressure] = [asPressure(modulated), asPressure(calm)];
const together = (...feeds) =>
  feeds[0].map((record, n) => ({ ...record, waveforms: feeds.flatMap((feed) => feed[n].waveforms) }));

/** The last value that each feed gives at or before 114 s. */
async function valuesOf(index, ...feeds) {
  const store = await startTestStore();
  const values = [];
  for (const feed of feeds) {
    const rig = await startShard(store, { indices: [index] });
    await rig.feed(feed);
    values.push(rig.chart('A', index).find(([seconds]) => seconds === 114)?.[1]);
  }
  expect(values[0]).toBeGreaterThan(0);
  return values;
}

test('two arterial lines are never mixed, in one message or from two devices', async () => {
  const [pleth, line] = [waves(modulated, 0, 130, A), waves(pressure, 0, 130, { ...ABP, device: 'M1' })];
  const [alone, ...others] = await valuesOf(
    'spv',
    together(pleth, line),
    together(pleth, line, waves(otherPressure, 0, 130, { ...ABP, device: 'M1' })),
    interleave(pleth, line, waves(otherPressure, 0, 130, { ...ABP, device: 'M2' })),
  );
  expect(others).toEqual([alone, alone]);
});

test('a channel that comes in longer messages than the pleth is waited for', async () => {
  const [pleth, line] = [waves(modulated, 0, 140, A), waves(pressure, 0, 140, ABP)];
  const [wanted, ...others] = await valuesOf(
    'spv',
    together(pleth, line),
    byArrival(pleth, large(10, pressure, 0, 140, ABP)),
    interleave(large(30, modulated, 0, 150, A), large(30, pressure, 0, 150, ABP)),
    interleave(large(30, pressure, 0, 150, ABP), large(30, modulated, 0, 150, A)),
  );
  for (const value of others) expect(value).toBeCloseTo(wanted, 0);
});

test('a breath signal that comes before the first pleth is used', async () => {
  const breaths = calm.map((_, n) => 10 + 8 * Math.sin((2 * Math.PI * n) / 200));
  const [pleth, line, airway] = [
    large(120, modulated, 0, 120, A),
    large(120, pressure, 0, 120, ABP),
    large(120, breaths, 0, 120, { ...A, signal: 'airwayPressure' }),
  ];
  const [wanted, found] = await valuesOf('deltaDown', together(pleth, line, airway), [
    ...airway,
    ...together(pleth, line),
  ]);
  expect(found).toBe(wanted);
});

test('red that comes a message before infrared changes nothing', async () => {
  const light = (level, signal) =>
    waves(
      asPressure(modulated).map((sample) => level - 10 * sample),
      0,
      130,
      { ...A, signal, kind: 'intensity' },
    );
  const [wanted, found] = await valuesOf(
    'pi',
    together(light(50_000, 'ir'), light(70_000, 'red')),
    interleave(light(70_000, 'red'), light(50_000, 'ir')),
  );
  expect(found).toBe(wanted);
});

test("a pause in the pleth, while another device's pressure wave goes on, keeps the baseline", async () => {
  const rig = await startShard(await startTestStore());
  const pleth = waves(calm, 0, 480, { ...A, device: 'M1' }).filter((_, second) => second < 300 || second >= 320);
  await rig.feed(byArrival(pleth, waves(otherPressure, 0, 480, { ...ABP, device: 'M2' })));
  expect(rig.times('A', 'bloodLossStage')).toEqual(expect.arrayContaining([294, 420]));
});

test('a channel on another clock is reported', async () => {
  const rig = await startShard(await startTestStore());
  await rig.feed(interleave(waves(calm, 0, 40, A), waves(pressure, 0, 40, { ...ABP, offS: -200 })));
  expect(rig.status().problems).toMatchObject([{ kind: 'wrong-clock', text: expect.stringContaining('abp') }]);
});

test('two devices that take turns with long messages are two sensors', async () => {
  const rig = await startShard(await startTestStore());
  const second = large(80, modulated, 0, 240, { ...A, device: 'M2' }).map((record) => ({
    ...record,
    arrivesS: record.arrivesS + 40,
  }));
  await rig.feed(byArrival(large(80, calm, 0, 240, { ...A, device: 'M1' }), second));
  expect([rig.times('A').at(-1), rig.times('A', 'pvi', '@M2').at(-1)]).toEqual([240, 240]);
});

test('a sensor over the limit is reported, and gets the room of one that falls silent', async () => {
  const rig = await startShard(await startTestStore(), { limits: { sensors: 1 } });
  await rig.feed(
    interleave(waves(calm, 0, 20, { ...A, sensor: 'finger' }), waves(calm, 0, 20, { ...A, sensor: 'ear' })),
  );
  expect(rig.status().problems).toMatchObject([{ kind: 'too-many-sensors' }]);
  await rig.feed(waves(calm, 20, 120, { ...A, sensor: 'ear' }));
  expect([rig.times('A', 'pvi', 'ear').at(-1), rig.status().problems]).toEqual([120, []]);
});

test('the alert of a sensor that was taken off goes on at the next, and ends there by recovery', async () => {
  const rig = await startShard(await startTestStore(), HIGH_PVI);
  await rig.feed(waves(modulated, 0, 60, { ...A, sensor: 'finger' }), waves(calm, 60, 400, { ...A, sensor: 'ear' }));
  await rig.housekeep(400);
  expect(rig.story()).toEqual(['start A', 'watching A', 'end A', 'paused A']);
});

test.each([
  ['after a gap', [...waves(calm, 0, 30, A), ...large(18, calm, 102, 120, A)]],
  [
    'for a channel that stopped',
    [...together(large(60, calm, 0, 60, A), large(60, pressure, 0, 60, ABP)), ...large(60, calm, 60, 120, A)],
  ],
])('signal that was held back %s is analysed when no more comes', async (_, records) => {
  const rig = await startShard(await startTestStore());
  await rig.feed(records);
  await rig.housekeep(200);
  expect(rig.times('A', 'pulseRate').at(-1)).toBe(120);
});

test.each([
  ['in messages of two minutes', large(120, calm, 0, 360, A)],
  ['in a backlog, after its own feed was down', [...waves(calm, 0, 60, A), ...arriving(360, waves(calm, 60, 360, A))]],
])("a pleth that comes %s is charted, though the monitor's PI went ahead", async (_, pleth) => {
  const rig = await startShard(await startTestStore());
  await rig.feed(
    byArrival(
      pleth,
      Array.from({ length: 180 }, (_, n) => pi(2 * n, 2, A)),
    ),
  );
  expect(rig.times('A')).toEqual(expect.arrayContaining([204, 240, 300, 360]));
});

const probe = (phase, seconds, id = '1') => ({
  ...bedRecord({ alarms: [{ id, phase, probeOff: true, sensor: '', atMs: at(seconds) }] }),
  arrivesS: seconds,
});

test.each([
  ['it is sent again after its end', [probe('start', 60), probe('end', 62)], 62],
  ['its end comes before its start', [probe('end', 62), probe('start', 60)], 62],
  ['the pleth stopped before it, for minutes', [probe('start', 65), probe('end', 300)], 300],
])('a probe-off alarm is over, though %s', async (_, alarms, backS) => {
  const rig = await startShard(await startTestStore());
  await rig.feed(waves(calm, 0, 60, A), alarms, waves(calm, backS, backS + 10, A));
  await rig.feed(
    alarms.filter(({ alarms: [{ phase }] }) => phase === 'start'),
    waves(calm, backS + 10, backS + 58, A),
  );
  expect(rig.times('A').at(-1)).toBeGreaterThan(backS + 50);
});

test('the end of one probe-off alarm does not end the next', async () => {
  const rig = await startShard(await startTestStore());
  await rig.feed(
    waves(calm, 0, 60, A),
    probe('start', 60),
    probe('start', 61, '2'),
    probe('end', 61),
    waves(calm, 60, 120, A),
  );
  expect(rig.times('A', 'pulseRate').at(-1)).toBe(60);
});

test('a probe-off alarm whose end is lost lapses on a bed with only a PI', async () => {
  const rig = await startShard(await startTestStore(), { indices: ['pi'] });
  await rig.feed(
    byArrival(
      Array.from({ length: 133 }, (_, n) => pi(5 * n, 2, A)),
      [probe('start', 20)],
    ),
  );
  expect(rig.times('A', 'pi').filter((seconds) => seconds > 20 && seconds <= 620)).toEqual([]);
  expect(rig.times('A', 'pi').at(-1)).toBe(660);
});
