import fc from 'fast-check';
import { expect, test } from 'vitest';
import { decodeItems, encodeItem } from '../../../gateway/store/journal-item.js';
import { startTestStore } from '../../support/redis.js';
import { at, bedRecord, HIGH_PVI, interleave, startShard, waves } from './shard-rig.js';
import { calm, modulated } from './signals.js';

const A = { patient: 'A' };
const starts = (rig) => rig.alerts.filter(({ change }) => change?.rule === 'high' && change.phase === 'start');

test('a journal item reads back as it was written', () => {
  const samples = fc.oneof(
    fc.float32Array(),
    fc.array(fc.option(fc.integer({ min: -33_000, max: 33_000 }), { nil: NaN })).map((list) => Float32Array.from(list)),
  );
  fc.assert(
    fc.property(fc.array(samples, { maxLength: 3 }), fc.string({ unit: 'binary' }), (channels, bed) => {
      const waveforms = channels.map((each) => ({
        signal: 'pleth',
        kind: 'display',
        sensor: 'ear',
        device: 'M',
        startMs: 0.5,
        sampleRateHz: 62.5,
        samples: each.map((sample) => sample + 0),
      }));
      const item = { receivedMs: 5, source: 's', record: bedRecord({ bed, waveforms }) };
      expect(decodeItems(Buffer.concat([encodeItem(item), encodeItem(item)]))).toEqual([item, item]);
    }),
    { seed: 1 },
  );
});

test('a restart at any point changes no set and no alert', async () => {
  const store = await startTestStore();
  const records = waves(modulated, 0, 240, A).filter((_, second) => second !== 100);
  const whole = await startShard(store, HIGH_PVI);
  await whole.feed(records);
  const cut = await startShard(store, HIGH_PVI);
  for (let from = 0; from < records.length; from += 17) {
    await cut.feed(records.slice(from, from + 17));
    await cut.restart();
  }
  expect(starts(whole)).toHaveLength(1);
  expect([cut.sets, cut.alerts]).toEqual([whole.sets, whole.alerts]);
});

test('two sensors, and two devices that name no sensor, are each analysed alone', async () => {
  const store = await startTestStore();
  for (const [first, second, names] of [
    [{ sensor: 'finger' }, { sensor: 'ear' }, ['finger', 'ear']],
    [{ device: 'M1' }, { device: 'M2' }, ['', '@M2']],
  ]) {
    const rig = await startShard(store);
    await rig.feed(interleave(waves(calm, 0, 60, { ...A, ...first }), waves(modulated, 0, 60, { ...A, ...second })));
    expect(rig.chart('A', 'pvi', names[0]).at(-1)[1]).toBeLessThan(20);
    expect(rig.chart('A', 'pvi', names[1]).at(-1)[1]).toBeGreaterThan(35);
  }
});

test('a channel that comes two seconds late, from another device, gives what it would in one message', async () => {
  const store = await startTestStore();
  const [low, high] = [Math.min(...modulated), Math.max(...modulated)];
  const pressure = modulated.map((sample) => 70 + (60 * (sample - low)) / (high - low));
  const [pleth, abp] = [
    waves(modulated, 0, 126, { ...A, device: 'M1' }),
    waves(pressure, 0, 126, { signal: 'abp', device: 'M2' }),
  ];
  const [together, apart] = [
    await startShard(store, { indices: ['spv'] }),
    await startShard(store, { indices: ['spv'] }),
  ];
  await together.feed(pleth.map((record, n) => ({ ...record, waveforms: [...record.waveforms, ...abp[n].waveforms] })));
  await apart.feed(pleth.flatMap((record, n) => (n < 2 ? [record] : [record, abp[n - 2]])));
  const [[seconds, value], [, wanted]] = [apart.chart('A', 'spv').at(-1), together.chart('A', 'spv').at(-2)];
  expect(seconds).toBe(120);
  expect(value).toBeCloseTo(wanted, 0);
});

test('a channel that stops holds up nothing', async () => {
  const rig = await startShard(await startTestStore());
  await rig.feed(interleave(waves(calm, 0, 30, A), waves(calm, 0, 30, { signal: 'resp' })), waves(calm, 30, 60, A));
  expect(rig.times('A').at(-1)).toBe(60);
});

test('a clock that is set back keeps the baseline, and writes over nothing', async () => {
  const rig = await startShard(await startTestStore());
  await rig.feed(waves(calm, 0, 300, A), waves(calm, 300, 420, { ...A, offS: -90 }));
  const instants = rig.sets.map(({ atMs }) => atMs);
  expect(instants).toEqual([...new Set(instants)].sort());
  expect(rig.times('A', 'bloodLossStage')).toEqual(expect.arrayContaining([300, 330]));
});

test('nothing is charted in a gap', async () => {
  const rig = await startShard(await startTestStore());
  await rig.feed(waves(calm, 0, 60, A), waves(calm, 300, 360, A));
  expect(rig.times('A').filter((seconds) => seconds > 60 && seconds < 307)).toEqual([]);
  expect(rig.times('A').at(-1)).toBe(360);
});

test('a gap that is filled in between live messages is charted too', async () => {
  const rig = await startShard(await startTestStore());
  await rig.feed(
    waves(calm, 0, 30, A),
    waves(calm, 150, 160, A),
    interleave(waves(calm, 160, 280, A), waves(calm, 30, 150, A)),
  );
  expect(rig.times('A')).toEqual(expect.arrayContaining([90, 144, 210, 276]));
});

test('a backlog is charted, and pages only once its data is recent', async () => {
  const rig = await startShard(await startTestStore(), HIGH_PVI);
  rig.receivedMs = at(480);
  await rig.feed(waves(modulated, 0, 120, A));
  expect([rig.times('A').at(-1), starts(rig), rig.status().backlog]).toEqual([120, [], true]);
  await rig.feed(waves(modulated, 120, 240, A));
  expect(starts(rig).map(({ change }) => change.atMs)).toEqual([at(180)]);
});

test('a monitor whose clock is an hour slow pages, and its clock is reported', async () => {
  const rig = await startShard(await startTestStore(), HIGH_PVI);
  await rig.feed(waves(modulated, 0, 60, { ...A, offS: -3600 }));
  expect(starts(rig)).toHaveLength(1);
  expect(rig.status().problems).toEqual([{ kind: 'wrong-clock', text: "The monitor's clock is 60 minutes slow." }]);
});

test('a wrong sample rate is reported, and its values stop', async () => {
  const rig = await startShard(await startTestStore());
  await rig.feed(waves(calm, 0, 120, { ...A, sampleRateHz: 40 }));
  expect(rig.status().problems).toMatchObject([{ kind: 'wrong-rate', text: expect.stringContaining('50.0 Hz') }]);
  expect(rig.times('A', 'pulseRate').filter((seconds) => seconds > 30)).toEqual([]);
});

test('values are absent from a probe-off alarm until after its end', async () => {
  const rig = await startShard(await startTestStore());
  const alarm = (phase, seconds) =>
    bedRecord({ alarms: [{ id: '1', phase, probeOff: true, sensor: '', atMs: at(seconds) }] });
  await rig.feed(
    waves(calm, 0, 61, A),
    alarm('start', 61),
    waves(calm, 61, 120, A),
    alarm('end', 120),
    waves(calm, 120, 180, A),
  );
  expect(rig.times('A', 'pulseRate').filter((seconds) => seconds > 60 && seconds <= 120)).toEqual([]);
  expect(rig.times('A')).toEqual(expect.arrayContaining([60, 180]));
});

test('a monitor that sends only its own PI is charted', async () => {
  const rig = await startShard(await startTestStore(), { indices: ['pi'] });
  const pi = (seconds) => ({
    ...bedRecord({ patient: { id: 'A' }, numerics: [{ id: 'pi', value: 2.5, sensor: '', atMs: at(seconds) }] }),
    arrivesS: seconds,
  });
  await rig.feed([0, 5, 10, 15, 20, 25, 30].map(pi));
  expect(rig.chart('A', 'pi').at(-1)).toEqual([30, 2.5]);
});

test('a new baseline is taken on request', async () => {
  const rig = await startShard(await startTestStore());
  await rig.feed(waves(calm, 0, 300, A), { type: 'baseline', bed: 'ICU^1^A' }, waves(calm, 300, 360, A));
  expect([rig.times('A', 'bloodLossStage').at(-1), rig.times('A').at(-1)]).toEqual([300, 360]);
});

test('an idle bed lets its alert go and is no longer listed, and is forgotten with its trend', async () => {
  const rig = await startShard(await startTestStore(), HIGH_PVI);
  await rig.feed(waves(modulated, 0, 60, A));
  await rig.shard.housekeep(at(4 * 3600));
  await rig.restart();
  expect(rig.shard.listedBeds).toEqual([]);
  await rig.housekeep(30 * 3600);
  expect(rig.shard.beds.size).toBe(0);
  expect(rig.alerts.map(({ change, state, why }) => change?.phase ?? state ?? why)).toEqual([
    'start',
    'silent',
    'idle',
  ]);
});
