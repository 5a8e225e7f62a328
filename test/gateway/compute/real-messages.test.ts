// HL7 as monitors and admissions systems send it, from its bytes to the chart.
import { readFileSync } from 'node:fs';
import { DateTime } from 'luxon';
import { describe, expect, test } from 'vitest';
import { seededRandom, waveformMessage } from '../../../conformance/monitor/index.js';
import { Analyser } from '../../../dsp/analyser.js';
import { readHl7 } from '../../../mappings/hl7v2/inbound/read.js';
import { readOptions } from '../../../mappings/source-settings.js';
import { startTestStore } from '../../support/redis.js';
import { hasShared, sharedPath } from '../../support/shared.js';
import { at, signal, START_MS, startShard, waves } from './shard-rig.js';

const secondsOf = (atMs) => (atMs - START_MS) / 1000;

function read(message, receivedMs, settings = {}) {
  const { records, refusal } = readHl7(Buffer.from(message), { ...readOptions(settings), receivedMs });
  expect(refusal).toBeUndefined();
  return records.map((record) => ({ ...record, arrivesS: secondsOf(receivedMs) }));
}

/** `stamp` gives a message's time from its true one. */
function stream(samples, { sampleRateHz, count, fromMs = START_MS, stamp = (atMs) => atMs, ...more }) {
  return Array.from({ length: Math.floor(samples.length / count) }, (_, n) => {
    const startMs = stamp(fromMs + (1000 * n * count) / sampleRateHz);
    const part = [...samples.subarray(n * count, (n + 1) * count)];
    const text = waveformMessage({ bed: 'ICU^1^A', patientId: 'A', startMs, sampleRateHz, samples: part, ...more });
    return { text, sentMs: Math.round(fromMs + (1000 * (n + 1) * count) / sampleRateHz) };
  });
}

test.each([
  [62.5, 63, 7],
  [128, 33, 5],
  [75, 100, 1],
  [300, 4001, 10],
])(
  '%f Hz in messages of %d samples, charted every %d s, gives the numbers of one unbroken analysis',
  async (sampleRateHz, count, everySeconds) => {
    const samples = signal(95, { sampleRateHz });
    const steps = [];
    const analyser = new Analyser({ onStep: (step) => steps.push([step.atMs, step.value('pvi')]) });
    analyser.push({ signal: 'pleth', kind: 'display', startMs: START_MS, sampleRateHz, samples });
    analyser.advance(at(95));

    const rig = await startShard(await startTestStore(), { everySeconds });
    await rig.feed(stream(samples, { sampleRateHz, count }).flatMap(({ text, sentMs }) => read(text, sentMs)));
    expect(rig.chart('A').length).toBeGreaterThanOrEqual(Math.floor(60 / everySeconds));
    for (const [seconds, value] of rig.chart('A')) {
      expect(at(seconds) % (1000 * everySeconds)).toBe(0);
      expect(Math.abs(value - steps.findLast(([atMs]) => atMs <= at(seconds))[1])).toBeLessThan(0.0501);
    }
  },
);

const random = seededRandom(5);
const swapped = (all) => all.map((_, n) => all[n % 5 === 2 ? n + 1 : n % 5 === 3 ? n - 1 : n]);
test.each([
  ['jitter of 300 ms', 50, (atMs) => atMs + 600 * (random() - 0.5)],
  ['stamps cut to the second', 48, (atMs) => atMs - (atMs % 1000)],
  ['short messages with stamps cut to the second', 12, (atMs) => atMs - (atMs % 1000)],
  ['a fast clock with jitter', 50, (atMs) => START_MS + (atMs - START_MS) * 1.005 + 80 * random()],
  ['a slow clock, and messages out of order', 25, (atMs) => START_MS + (atMs - START_MS) * 0.995, swapped],
])('no window resets under %s', async (_, count, stamp, order = (all) => all) => {
  const rig = await startShard(await startTestStore(), { everySeconds: 2 });
  const messages = order(stream(signal(300), { sampleRateHz: 50, count, stamp }));
  await rig.feed(messages.flatMap(({ text, sentMs }) => read(text, sentMs)));
  const times = rig.times('A').filter((seconds) => seconds > 30 && seconds <= 290);
  expect([times.length, rig.status().problems]).toEqual([130, []]);
});

describe.each([
  ['spring', Date.UTC(2026, 2, 29, 1)],
  ['autumn', Date.UTC(2026, 9, 25, 1)],
])('local times in Berlin, across the change in %s', (_, changeMs) => {
  const timeZone = 'Europe/Berlin';
  const toLocal = (text) =>
    text.replaceAll(/\d{14}(\.\d+)?\+0000/g, (time) =>
      DateTime.fromFormat(time.slice(0, 14), 'yyyyMMddHHmmss', { zone: 'UTC' })
        .setZone(timeZone)
        .toFormat('yyyyMMddHHmmss'),
    );
  const messages = stream(signal(120), { sampleRateHz: 50, count: 50, fromMs: changeMs - 60_000, devicePi: 2.5 });

  test.each([
    ['live', 0, true],
    ['as a backlog', 5 * 3_600_000, true],
    ['as a backlog of numbers alone', 5 * 3_600_000, false],
  ])('leave no hole in the chart, %s', async (_, lateMs, hasWaves) => {
    const rig = await startShard(await startTestStore(), { indices: ['pi', 'pvi'] });
    const records = messages.flatMap(({ text, sentMs }) =>
      read(toLocal(text), lateMs ? changeMs + lateMs : sentMs, { timeZone }),
    );
    await rig.feed(records.map((record) => (hasWaves ? record : { ...record, waveforms: [] })));
    const wanted = Array.from({ length: 14 }, (_, n) => secondsOf(changeMs) - 24 + 6 * n);
    for (const index of hasWaves ? ['pi', 'pvi'] : ['pi'])
      expect(rig.times('A', index)).toEqual(expect.arrayContaining(wanted));
  });
});

describe.skipIf(!hasShared)("other makers' messages", () => {
  const sample = (name) => readFileSync(sharedPath('samples/hl7v2', `${name}.hl7`));
  const REAL = { realProcessingIds: ['P', 'T', 'D'], sampleRatesHz: { pleth: 50 } };

  test.each(['continua-oximeter', 'karolinska-1s', 'karolinska-short', 'mindray-egateway'])(
    'wave-%s, as a stream, gives a pulse rate and no problem',
    async (name) => {
      const [record] = read(sample(`wave-${name}`), START_MS, REAL);
      const pleth = record.waveforms.find((wave) => wave.signal === 'pleth');
      const {
        sampleRateHz,
        samples: { length },
      } = pleth;
      const samples = signal(31, { sampleRateHz });
      const rig = await startShard(await startTestStore());
      const records = [];
      for (let from = 0; from + length <= samples.length; from += length) {
        const shiftMs = Math.round(START_MS - pleth.startMs + (1000 * from) / sampleRateHz);
        const waveforms = record.waveforms.map((wave) => ({
          ...wave,
          startMs: wave.startMs + shiftMs,
          samples: wave === pleth ? samples.slice(from, from + length) : wave.samples,
        }));
        const numerics = record.numerics.map((numeric) => ({ ...numeric, atMs: numeric.atMs + shiftMs }));
        records.push({ ...record, waveforms, numerics, arrivesS: (from + length) / sampleRateHz });
      }
      await rig.feed(records);
      const { problems, sensors } = rig.status(record.bed);
      expect(problems).toEqual([]);
      expect(sensors[0].values.pulseRate.value).toBeGreaterThan(50);
    },
  );

  test('the discharge that adt-a13 cancels is undone, though its EVN-6 is years before', async () => {
    const [cancel] = read(sample('adt-a13'), START_MS, REAL);
    const [{ patient, bed }] = cancel.changes;
    const change = (action, atMs) => ({ type: 'census', changes: [{ action, patient, bed, atMs }] });
    const rig = await startShard(await startTestStore());
    await rig.feed(change('admit', Date.UTC(2013, 1, 1)), change('discharge', Date.UTC(2013, 1, 11, 10)), cancel);
    await rig.feed(waves(signal(30), 0, 30).map((record) => ({ ...record, bed })));
    expect(rig.times(patient.id).at(-1)).toBe(30);
  });

  test('pcim-associate names the patient of a monitor that names no one', async () => {
    const [association] = read(sample('pcim-associate'), START_MS);
    const rig = await startShard(await startTestStore());
    await rig.feed(waves(signal(30), 0, 30, { device: 'MON5588' }), association);
    expect(rig.times('AB60001').at(-1)).toBe(30);
  });
});
