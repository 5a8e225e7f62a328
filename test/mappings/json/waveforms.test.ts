import fc from 'fast-check';
import { expect, test } from 'vitest';
import { readWaveformJson } from '../../../mappings/json/waveforms.js';
import { readOptions } from '../../../mappings/source-settings.js';

const options = { ...readOptions({ timeZone: 'Europe/Berlin' }), explain: true };
const channel = { signal: 'ir', sampleRateHz: 62.5, samples: [51210, null] };
const good = { bed: 'ICU^3^A', patientId: '100042', start: '2026-01-05T10:00:00.000Z', channels: [channel] };
const read = (changes, limits = {}) =>
  readWaveformJson(Buffer.from(typeof changes === 'string' ? changes : JSON.stringify({ ...good, ...changes })), {
    ...options,
    limits: { ...options.limits, ...limits },
  });

test('a message becomes one record, with null as a missing sample', () => {
  const waveform = {
    signal: 'ir',
    kind: 'intensity',
    startMs: Date.parse(good.start),
    samples: Float32Array.of(51210, NaN),
  };
  expect(read({}).records).toMatchObject([
    { bed: 'ICU^3^A', patient: { id: '100042' }, demo: false, waveforms: [waveform] },
  ]);
});

test("a time with no offset is in the source's zone", () => {
  expect(read({ start: '2026-01-05T11:00:00' }).records[0].waveforms[0].startMs).toBe(Date.parse(good.start));
});

test('sites tell sensors apart, and numbers are checked', () => {
  const numerics = [
    { id: 'pi', value: 2, site: 'Ear' },
    { id: 'spo2', value: -1 },
  ];
  const [record] = read({ channels: ['finger', 'ear'].map((site) => ({ ...channel, site })), numerics }).records;
  expect([...record.waveforms, ...record.numerics].map(({ sensor }) => sensor)).toEqual(['finger', 'ear', 'ear']);
});

test('a channel that is not analysed never makes the message bad', () => {
  expect(read({ channels: [{ signal: 'ecg', samples: 'x' }, channel] })).toMatchObject({
    refusal: undefined,
    ignored: [{ what: 'channels[0] ecg' }],
  });
});

test.each([
  ['{"patientId": "SECRET" x', /^This is not valid JSON at line 1\.$/],
  ['[]', /the body: expected object/],
  [{ bed: ' ' }, /^bed/],
  [{ patientID: '7' }, /patientID/],
  [{ start: 'noon' }, /^start/],
  [{ start: '2026-02-30T10:00:00Z' }, /^start/],
  [{ channels: [] }, /^channels/],
  [{ channels: [{ ...channel, signal: 'IR' }] }, /analysed: ir, red/],
  [{ channels: [{ ...channel, sampleRateHz: 0 }] }, /channels\[0\]\.sampleRateHz/],
  [{ channels: [{ ...channel, sampleRateHz: 5 }] }, /outside 25 to 1000/],
  [{ channels: [{ ...channel, samples: [1, '2'] }] }, /channels\[0\]\.samples\[1\]/],
  [{ channels: [{ ...channel, samples: [1e300] }] }, /too large/],
])('%j is refused with its cause', (changes, cause) => expect(read(changes).refusal.text).toMatch(cause));

test('limits are named, and brackets in text are no depth', () => {
  expect(read({}, { samples: 1 }).refusal.text).toMatch(/limits\.samples/);
  expect(read({}, { jsonDepth: 3 }).refusal.text).toMatch(/limits\.jsonDepth/);
  expect(read({ bed: '"[[[[[\\' }, { jsonDepth: 4 }).refusal).toBeUndefined();
});

test('no bytes and no JSON crash the reader', () => {
  const changed = fc
    .tuple(fc.constantFrom(...Object.keys(good), 'numerics'), fc.jsonValue())
    .map(([key, value]) => ({ ...good, [key]: value }));
  fc.assert(
    fc.property(fc.oneof(fc.uint8Array(), fc.jsonValue(), changed), (input) => {
      const { records, refusal } = readWaveformJson(input, options);
      expect(records).toHaveLength(refusal ? 0 : 1);
    }),
    { seed: 8, numRuns: 600 },
  );
});

test("the authority and facility are the message's, else the source's", () => {
  const site = readOptions({ authority: 'H', facility: 'EAST', recordNumbers: { padTo: 8 } });
  expect(readWaveformJson(good, site).records).toMatchObject([
    { facility: 'EAST', model: 'monitors', patient: { id: '00100042', authority: 'H' } },
  ]);
  expect(readWaveformJson({ ...good, authority: 'W', facility: 'WEST' }, site).records).toMatchObject([
    { facility: 'WEST', patient: { authority: 'W' } },
  ]);
});
