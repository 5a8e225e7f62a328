import fc from 'fast-check';
import { Fhir } from 'fhir';
import { describe, expect, test } from 'vitest';
import { readFhir } from '../../../../mappings/fhir/inbound/read.js';
import { fhirResponse } from '../../../../mappings/fhir/inbound/response.js';
import { readOptions } from '../../../../mappings/source-settings.js';

const START = '2026-01-05T10:00:00Z';
const mdc = (code) => ({ coding: [{ system: 'urn:iso:std:iso:11073:10101', code }] });
const sampled = (changes = {}) => ({ origin: { value: 0 }, period: 8, dimensions: 1, data: '1 2', ...changes });
const observation = (changes = {}) => ({
  resourceType: 'Observation',
  status: 'final',
  code: mdc('150452'),
  subject: { identifier: { system: 'urn:mrn', value: '100042' } },
  device: { reference: 'Device/mon7' },
  effectiveDateTime: START,
  valueSampledData: sampled(),
  ...changes,
});
const bundle = (...resources) => ({
  resourceType: 'Bundle',
  type: 'transaction',
  entry: resources.map((resource, at) => ({ fullUrl: `urn:uuid:${at}`, resource })),
});
const read = (json, settings = {}) => readFhir(json, { ...readOptions(settings), explain: true });
const readData = (changes) => read(observation({ valueSampledData: sampled(changes) }));
const r5 = { period: undefined, intervalUnit: 'ms' };

describe('SampledData', () => {
  test.each([
    [{ origin: { value: -3 }, factor: 2, data: '1 E\nU\u00a0L  2.5' }, 125, 0, [-1, NaN, NaN, NaN, 2]],
    [{ ...r5, interval: 0.02, intervalUnit: 's' }, 50, 0, [1, 2]],
    [{ ...r5, interval: 10, codeMap: 'urn:map', data: '1 off' }, 100, 0, [1, NaN]],
    [{ ...r5, offsets: '100 110 121 150 160', data: '1 2 3 4 5' }, 100, 100, [1, 2, 3, NaN, NaN, 4, 5]],
  ])('%j is read', (changes, sampleRateHz, shiftMs, samples) => {
    const startMs = Date.parse(START) + shiftMs;
    expect(readData(changes).records[0].waveforms).toMatchObject([
      { sampleRateHz, startMs, samples: Float32Array.from(samples) },
    ]);
  });

  test.each([
    [{ data: '1 two' }, /sample 2/],
    [{ data: [1, 2] }, /not text/],
    [{ period: 0 }, /above 0/],
    [{ period: 2000 }, /0.5 Hz, outside/],
    [{ period: undefined }, /no sample rate/],
    [{ dimensions: 2 }, /dimensions/],
    [{ factor: 'x' }, /factor/],
    [{ origin: { value: null } }, /origin/],
    [{ ...r5, interval: 8, offsets: '0 8' }, /both/],
    [{ interval: 8 }, /intervalUnit/],
    [{ ...r5, offsets: '8 0' }, /rising/],
    [{ ...r5, offsets: '0 8 16' }, /3 offsets for 2 samples/],
    [{ ...r5, offsets: '0 10 20 35 45', data: '1 2 3 4 5' }, /no even sample rate/],
    [{ ...r5, offsets: '0 8 16 8000000000', data: '1 2 3 4' }, /limits.samples/],
  ])('%j is refused in a pleth, but not in an ECG', (changes, cause) => {
    expect(readData(changes).refusal.text).toMatch(cause);
    expect(read(observation({ code: mdc('131329'), valueSampledData: sampled(changes) })).refusal).toBeUndefined();
  });

  test('may sit in components, beside numbers', () => {
    const component = [
      { code: mdc('150032'), valueSampledData: sampled({ origin: { value: 0, code: 'kPa' }, data: '10' }) },
      { code: mdc('150488'), valueQuantity: { value: 2.4 } },
    ];
    const [{ waveforms, numerics }] = read(observation({ valueSampledData: undefined, component })).records;
    expect([waveforms[0].signal, waveforms[0].samples[0], numerics[0].value]).toEqual([
      'abp',
      expect.closeTo(75, 1),
      2.4,
    ]);
  });

  test('is read although its values are padded or its numbers quoted', () => {
    const padded = observation({
      resourceType: ' Observation ',
      valueSampledData: sampled({ period: '8', dimensions: '1' }),
    });
    expect(read(padded).records).toEqual(read(observation()).records);
  });

  test('needs a time of day', () => {
    expect(read(observation({ effectiveDateTime: '2026-01-05' })).refusal.text).toMatch(/effective/);
  });
});

describe('the patient', () => {
  const identifier = [
    { system: 'urn:nhs', value: '9' },
    { system: 'urn:mrn', value: '7' },
  ];
  const patient = { resourceType: 'Patient', id: 'p', identifier };
  const idOf = (json) => read(json, { patientIdentifier: { authority: 'urn:mrn' } }).records[0].patient?.id;

  test.each([
    ['an identifier', observation(), '100042'],
    ['an entry', bundle(patient, observation({ subject: { reference: 'urn:uuid:0' } })), '7'],
    ['an entry by its id', bundle(observation({ subject: { reference: 'Patient/p' } }), patient), '7'],
    ['a contained resource', observation({ subject: { reference: '#p' }, contained: [patient] }), '7'],
    ['a conditional reference', observation({ subject: { reference: 'Patient?identifier=urn:mrn|8' } }), '8'],
    ["another server's id", observation({ subject: { reference: 'Patient/100042' } }), undefined],
    ['a device', observation({ subject: { type: 'Device', identifier: identifier[1] } }), undefined],
  ])('in %s', (_, json, id) => expect(idOf(json)).toBe(id));

  test('is never shared between Observations that name different ones', () => {
    const { records } = read(bundle(observation(), observation({ subject: { identifier: { value: '2' } } })));
    expect(records.map((record) => record.patient.id)).toEqual(['100042', '2']);
  });
});

describe('the bed', () => {
  const metric = (id, links) => ({ resourceType: 'DeviceMetric', id, ...links });
  const from = (id, changes = {}) => observation({ device: { reference: `DeviceMetric/${id}` }, ...changes });
  const monitor = { resourceType: 'Device', id: 'mds', identifier: [{ value: 'EUI-1' }] };

  test('is the monitor at the top of each metric', () => {
    const channel = { resourceType: 'Device', id: 'chan', parent: { reference: 'Device/mds' } };
    const metrics = [
      metric('a', { source: { reference: 'Device/mds' } }),
      metric('b', { device: { reference: 'Device/chan' } }),
    ];
    const { records } = read(bundle(monitor, channel, ...metrics, from('a'), from('b', { code: mdc('150032') })));
    expect(records).toMatchObject([{ bed: 'EUI-1', waveforms: [{ device: 'EUI-1' }, { device: 'EUI-1' }] }]);
  });

  test("is a device's location when that is written as a bed, or what the site maps it to", () => {
    const located = { ...monitor, location: { identifier: { value: 'ICU^3^A' } } };
    expect(read(observation({ device: { reference: '#mds' }, contained: [located] })).bed).toBe('ICU^3^A');
    expect([read(observation()).bed, read(observation(), { beds: { mon7: 'ICU^7^A' } }).bed]).toEqual([
      'mon7',
      'ICU^7^A',
    ]);
  });

  test('is found although references form a cycle', () => {
    expect(read(bundle(metric('a', { source: { reference: 'DeviceMetric/a' } }), from('a'))).bed).toBe(
      'DeviceMetric/a',
    );
  });

  test('needs a device or a subject', () => {
    expect(read(observation({ device: undefined })).bed).toMatch(/unnamed-/);
    expect(read(observation({ device: undefined, subject: undefined })).refusal.text).toMatch(
      /no device and no subject/,
    );
  });
});

test('waves come out in the order of time, as one sensor', () => {
  const [{ waveforms }] = read(
    bundle(observation({ effectiveDateTime: '2026-01-05T10:00:01Z' }), observation()),
  ).records;
  expect(waveforms.map(({ startMs, sensor }) => [startMs - Date.parse(START), sensor])).toEqual([
    [0, ''],
    [1000, ''],
  ]);
});

test('test data is marked, and invalid data left out', () => {
  const labelled = (code) => read(observation({ meta: { security: [{ code }] } })).records;
  expect([
    labelled('HTEST')[0].demo,
    labelled('UNRELIABLE'),
    read(observation({ status: 'entered-in-error' })).records,
  ]).toEqual([true, [], []]);
  expect(read({ ...bundle(observation()), meta: { security: [{ code: 'HTEST' }] } }).records[0].demo).toBe(true);
});

test.each([
  [observation(), 'OperationOutcome'],
  [bundle(observation(), { resourceType: 'Patient' }), 'Bundle'],
  [{ resourceType: 'Patient' }, 'OperationOutcome'],
])('the response is valid FHIR: %#', (json, resourceType) => {
  const result = read(json);
  const response = JSON.parse(JSON.stringify(fhirResponse(result, result.refusal)));
  expect(response.resourceType).toBe(resourceType);
  expect(new Fhir().validate(response, { errorOnUnexpected: true }).valid).toBe(true);
});

test('no value in any place crashes the reader', () => {
  const device = {
    resourceType: 'Device',
    id: 'mon7',
    parent: { reference: 'Device/x' },
    location: { reference: 'L' },
  };
  const good = bundle(
    observation({ bodySite: { text: 'ear' }, interpretation: [mdc('N')], component: [{ code: mdc('150488') }] }),
    device,
  );
  const pathsIn = (value) =>
    Object.entries(typeof value === 'object' ? value : {}).flatMap(([key, each]) => [
      [key],
      ...pathsIn(each).map((path) => [key, ...path]),
    ]);
  fc.assert(
    fc.property(fc.constantFrom(...pathsIn(good)), fc.jsonValue({ maxDepth: 2 }), (path, value) => {
      const json = structuredClone(good);
      path.slice(0, -1).reduce((parent, key) => parent[key], json)[path.at(-1)] = value;
      const { records, refusal } = read(Buffer.from(JSON.stringify(json)));
      expect(records.length).toBeLessThanOrEqual(refusal ? 0 : 1);
    }),
    { seed: 9, numRuns: 1500 },
  );
});

test('the record number is chosen by its type, and written as the site does', () => {
  const typed = (value, code) => ({ system: 'urn:mrn', value, type: { coding: [{ code }] } });
  const patient = { resourceType: 'Patient', identifier: [typed('77', 'VN'), typed('0042', 'MR')] };
  const settings = { recordNumbers: { stripLeadingZeros: true }, authorities: { 'urn:mrn': 'HOSP' } };
  const { records } = read(bundle(patient, observation({ subject: { reference: 'urn:uuid:0' } })), settings);
  expect(records[0].patient).toEqual({ id: '42', authority: 'HOSP', idType: 'MR' });
  expect(read(observation({ subject: { identifier: typed('77', 'VN') } })).records[0].patient).toBeUndefined();
});

test('devices of two systems that share an id are not one bed', () => {
  const from = (system) => observation({ device: { identifier: { system, value: '1001' } } });
  expect(read(bundle(from('urn:east'), from('urn:west'))).records).toMatchObject([
    { bed: '1001', facility: 'urn:east', waveforms: [{ deviceNamespace: '&urn:east' }] },
    { bed: '1001', facility: 'urn:west' },
  ]);
});
