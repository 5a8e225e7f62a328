import { describe, expect, test } from 'vitest';
import { msh, obr, observation, obx, PI, read, recordOf, segment, START_MS, SUBJECT, text, WAVE } from './build.js';

const SPO2 = '150456^MDC_PULS_OXIM_SAT_O2^MDC';
const numbersIn = (row, settings = {}) =>
  read(observation(row), settings).records.flatMap(({ numerics }) => numerics.map(({ id, value }) => [id, value]));

describe('numbers', () => {
  test.each([
    [obx('NM', PI, '2.40'), 'pi', 2.4],
    [obx('NM', '61006-3^^LN', '0.3'), 'pi', 0.3],
    [obx('SN', SPO2, '^97'), 'spo2', 97],
    [obx('NM', '0002-4822^Pulse (SpO2)^MDIL', '80'), 'pulseRate', 80],
    [obx('NM', '161^PR', '61'), 'pulseRate', 61],
    [obx('NM', '150448^^MDC', '3', { 6: '%' }), 'pi', 3],
    [obx('NM', '20016^MDC_VENT_RESP_RATE_SETTING^99MNDRY', '14'), 'ventilatorRate', 14],
    [obx('NM', '151817^^MDC', '2', { 6: 'kPa^^UCUM' }), 'peakPressure', expect.closeTo(20.39, 1)],
    [obx('NM', '152664^^MDC', '0.5', { 6: 'L' }), 'tidalVolume', 500],
  ])('%s is read', (row, id, value) => expect(numbersIn(row)).toEqual([[id, value]]));

  test.each([
    ...['-999', '-99.9', '-1', '0', '32767', '(2.46)', '', '""', '2,4', '0x2'].map((value) => obx('NM', PI, value)),
    ...['INV', 'NAV', 'OFF', 'L~CAL'].map((flag) => obx('NM', PI, 2, { 8: flag })),
    ...['X', 'D', 'W'].map((status) => obx('NM', PI, 2, { 11: status })),
    obx('SN', SPO2, '<^70'),
    obx('NM', PI, 2, { 14: 'noon' }),
    obx('NM', '147842^MDC_ECG_HEART_RATE^MDC', 60),
    obx('NM', '150448^MDC_PULS_OXIM_PERF_REL^MDC', 3),
    obx('NM', '9^PR^L', 160),
  ])('%s is accepted, and left out with a reason', (row) => {
    expect(read(observation(row))).toMatchObject({
      records: [],
      refusal: undefined,
      ignored: [{ why: expect.any(String) }],
    });
  });

  test('a source can trust status X, and map its own codes', () => {
    expect(numbersIn(obx('NM', PI, 2, { 11: 'X' }), { trustStatusX: true })).toEqual([['pi', 2]]);
    expect(numbersIn(obx('NM', '150448^^MDC', 30), { codes: { 150448: { as: 'pi', scale: 0.1 } } })).toEqual([
      ['pi', 3],
    ]);
  });
});

test.each([
  ['nothing', observation(WAVE), {}, false],
  ['MSH-11 D', text(msh({ 11: 'D' }), SUBJECT, obr(), WAVE), {}, true],
  ['MSH-11 T at a test site', text(msh({ 11: 'T' }), SUBJECT, obr(), WAVE), { realProcessingIds: ['P', 'T'] }, false],
  [
    'a flag on a row that is not even used',
    observation(WAVE, obx('NM', '150344^MDC_TEMP^MDC', 37, { 8: 'DEMO' })),
    {},
    true,
  ],
])('demo data is marked by %s', (_, message, settings, demo) => expect(recordOf(message, settings).demo).toBe(demo));

describe('the bed', () => {
  const bedOf = (location, settings = {}, sender = 'MON', device = '') =>
    recordOf(
      text(msh({ 3: sender }), SUBJECT[0], `PV1||I|${location}`, obr(), obx('NM', PI, 2, { 18: device })),
      settings,
    ).bed;

  test.each([
    ['ICU^3^A^HOSP^Occupied', 'ICU^3^A'],
    ['ICU^^7', 'ICU^^7'],
    ['OR-3^^', 'OR-3'],
    ['^^1', 'monitors:^^1'],
    ['^^ICU&8&0', 'monitors:^^ICU&8&0'],
    ['A\\S\\B^1', 'A\\S\\B^1'],
    ['^^^', 'monitors:MON'],
  ])('in %s is %s', (location, bed) => expect(bedOf(location)).toBe(bed));

  test('is the device where there is no location, or the source says so', () => {
    expect([
      bedOf('', {}, 'MON^0123^EUI-64'),
      bedOf('', {}, 'GW', 'D7'),
      bedOf('ICU', { bedFrom: 'device' }, 'GW', 'D7'),
    ]).toEqual(['0123', 'D7', 'D7']);
  });

  test("takes the site's name for it", () => {
    const beds = { '^^1': 'ICU^1^A', D7: 'ICU^7^A' };
    expect([bedOf('^^1', { beds }), bedOf('', { beds }, 'GW', 'D7'), bedOf('toString', { beds })]).toEqual([
      'ICU^1^A',
      'ICU^7^A',
      'toString',
    ]);
  });

  test('that nothing names is one for each patient, without the record number; with no patient, waves are refused', () => {
    const unnamed = (...subject) => read(text(msh({ 3: '' }), subject, obr(), WAVE));
    const first = unnamed('PID|||PATIENT1').bed;
    const second = unnamed('PID|||PATIENT2').bed;
    expect(first).toMatch(/^monitors:unnamed-[\da-f]{16}$/);
    expect(second).not.toBe(first);
    expect(unnamed().refusal.kind).toBe('missing');
  });

  test("a monitor's id holds for its modules", () => {
    const rows = [
      obx('', '69965^MDC_DEV_MON_PHYSIO_MULTI_PARAM_MDS^MDC', '', { 4: '1.0.0.0', 18: 'MONITOR' }),
      obx('', '69642^MDC_DEV_ANALY_SAT_O2_VMD^MDC', '', { 4: '1.3.0.0', 18: 'MODULE' }),
    ];
    expect(recordOf(observation(rows, obx('NM', PI, 2, { 4: '1.3.1.1' }))).numerics).toMatchObject([
      { device: 'MONITOR', atMs: START_MS },
    ]);
  });
});

describe('the patient', () => {
  const patientOf = (identifiers, patientIdentifier = {}) =>
    recordOf(text(msh(), `PID|||${identifiers}`, obr(), WAVE), { patientIdentifier }).patient?.id;
  const several = '9^^^NHS^HN~7^^^OTHER^MR~5^^^HOSP&1.2.3&ISO^MR';

  test.each([
    [several, {}, '7'],
    [several, { type: 'MR' }, '7'],
    [several, { type: 'MR', authority: 'HOSP' }, '5'],
    [several, { authority: '1.2.3' }, '5'],
    [several, { type: 'PI' }, undefined],
    ['9^^^NHS^HN~4', { type: 'MR' }, '4'],
    ['^^^HOSP^PI~8', {}, '8'],
    ['^^^HOSP^PI', {}, undefined],
    ['""', {}, undefined],
  ])('in %s with %j is %s', (identifiers, choice, id) => expect(patientOf(identifiers, choice)).toBe(id));

  test('comes with authority, name and visit', () => {
    const { patient } = recordOf(
      text(msh(), SUBJECT[0], segment('PV1', { 3: 'ICU', 19: 'V9^^^HOSP' }), 'ZXX|1', obr(), WAVE),
    );
    expect(patient).toEqual({ id: '100042', authority: 'HOSP', idType: 'MR', visit: 'V9', family: 'Doe', given: 'Jo' });
  });

  test('of one bed is never carried over to the next in the message', () => {
    const { records } = read(observation(WAVE, 'PID|||2', 'PV1||I|ICU^2', obr(), WAVE, 'PV1||I|ICU^9', obr(), WAVE));
    expect(records.map(({ bed, patient }) => [bed, patient?.id])).toEqual([
      ['ICU^3^A', '100042'],
      ['ICU^2', '2'],
      ['ICU^9', undefined],
    ]);
  });

  test('whose id is too long is refused, not cut', () => {
    expect(read(text(msh(), `PID|||${'7'.repeat(900)}`, obr(), WAVE)).refusal.kind).toBe('too-large');
  });
});
