import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseMessage } from '../../../../mappings/hl7v2/message.js';
import { readAck } from '../../../../mappings/hl7v2/outbound/ack.js';
import { toOru } from '../../../../mappings/hl7v2/outbound/oru.js';
import { catalogue, chartSet, minute } from '../../../support/chart-sets.js';

const encode = (more = {}, options = {}) =>
  toOru(chartSet('100042', 1, more), { catalogue, nowMs: minute(2), ...options });
const lines = (...args) => encode(...args).text.split('\r');
const parsed = (...args) => parseMessage(encode(...args).text);
const stay = { patient: { id: '100042', authority: 'HOSP', visit: 'V7' }, bed: 'ICU^3^A' };

test('PCD-01', () => {
  expect(lines({ ...stay, device: 'MON7', bodySite: { text: 'Finger', snomed: '7569003' } })).toMatchInlineSnapshot(`
    [
      "MSH|^~\\&|PLETHGATE^0200000000000001^EUI-64||||20260105100200+0000||ORU^R01^ORU_R01|o00ULSxQPbjQ5cr5fVnB|P|2.6|||AL|NE||UNICODE UTF-8|||IHE_PCD_001^IHE PCD^1.3.6.1.4.1.19376.1.6.1.1.1^ISO",
      "PID|||100042^^^HOSP^MR||^^^^^^U",
      "PV1||I|ICU^3^A||||||||||||||||V7",
      "OBR|1||cd54dbae75b188c0a905b5e688b4bb32^PLETHGATE^0200000000000001^EUI-64|182777000^monitoring of patient^SCT|||20260105100100+0000",
      "OBX|1||69641^MDC_DEV_ANALY_SAT_O2_MDS^MDC|1.0.0.0|||||||X|||||||MON7",
      "OBX|2|NM|150488^MDC_BLD_PERF_INDEX^MDC^pi^Perfusion index^99PLG|1.0.0.1|2.40|262688^MDC_DIM_PERCENT^MDC|||||R||||||device^The monitor's own value, smoothed^99PLG|||7569003^Finger^SCT",
      "OBX|3|NM|160336^MDC_PULS_OXIM_PLETH_AMPL_VAR_INDEX^MDC^pvi^Pleth variability index^99PLG|1.0.0.2|11.0|262688^MDC_DIM_PERCENT^MDC|||||R||||||pulse-height^From the height of the pulses of a display waveform^99PLG|||7569003^Finger^SCT",
      "",
    ]
  `);
});

test("a plain ORU in the site's version, header, zone and codes", () => {
  const site = {
    profile: 'plain',
    version: 2.3,
    receivingApplication: 'EPIC^1.2.3^ISO',
    timeZone: 'Asia/Kolkata',
    resultStatus: 'F',
  };
  expect(lines(stay, { ...site, codes: { pi: { code: '301', system: 'FLO' } }, onlySiteCodes: true }))
    .toMatchInlineSnapshot(`
    [
      "MSH|^~\\&|PLETHGATE||EPIC^1.2.3^ISO||20260105153200+0530||ORU^R01|o00ULSxQPbjQ5cr5fVnB|P|2.3",
      "PID|1||100042^^^HOSP^MR||^^^^^^U",
      "PV1|1|I|ICU^3^A||||||||||||||||V7",
      "OBR|1||cd54dbae75b188c0a905b5|182777000^monitoring of patient^SCT|||20260105153100+0530||||||||||||||||||F",
      "OBX|1|NM|301^Perfusion index^FLO||2.40|%|||||F|||20260105153100+0530|||device^The monitor's own value, smoothed^99PLG",
      "OBX|2|NM|160336^MDC_PULS_OXIM_PLETH_AMPL_VAR_INDEX^MDC^pvi^Pleth variability index^99PLG||11.0|%|||||F|||20260105153100+0530|||pulse-height^From the height of the pulses of a display waveform^99PLG",
      "",
    ]
  `);
});

test.each([
  ['2026-10-25T00:30:00Z', {}, '20261025023000+0200'],
  ['2026-10-25T01:30:00Z', {}, '20261025023000+0100'],
  ['2026-01-05T10:00:00Z', { timeZone: 'America/St_Johns' }, '20260105063000-0330'],
  ['2026-01-05T10:00:00Z', { profile: 'plain', timeOffsets: false }, '20260105110000'],
])('%s with %j is written %s', (time, options, written) => {
  expect(
    parsed({ atMs: Date.parse(time) }, { timeZone: 'Europe/Berlin', ...options })
      .find('OBR')
      .get(7),
  ).toBe(written);
});

test('an absent value has no number, and a withdrawn one is marked wrong under the same order number', () => {
  const absent = parsed({ values: { pvi: { value: null, reason: 'clipped' } } });
  expect([2, 5, 8, 11].map((field) => absent.all('OBX')[1].get(field))).toEqual(['', '', 'NAV', 'X']);
  expect(absent.find('NTE').get(3)).toContain('clipped');
  const withdrawn = parsed({ retracted: true });
  expect(withdrawn.all('OBX').map((obx) => obx.get(11))).toEqual(['X', 'W', 'W']);
  expect(withdrawn.find('OBR').raw(3)).toBe(parsed().find('OBR').raw(3));
});

test('MSH-18 names the character set that is really used', () => {
  const charset = (family, options) => parsed({ patient: { id: 'A', family } }, options).header.get(18);
  expect(charset('Miller', { profile: 'plain' })).toBe('');
  expect(charset('Müller', { profile: 'plain' })).toBe('UNICODE UTF-8');
  expect(encode({ patient: { id: 'A', family: 'Müller' } }, { charset: 'ascii' }).text).toContain('M?ller');
});

test("no sender's text makes a field, a segment or the end of a frame", () => {
  const text = fc.string({ unit: fc.constantFrom(...'|^~\\&\r\n\x0b\x1c\0aF é王'), minLength: 1 });
  const property = fc.property(text, text, fc.constantFrom('pcd01', 'plain'), (id, other, profile) => {
    const patient = { id, family: other, given: other, visit: other, authority: other };
    const more = { patient, bed: other, sensor: other, device: other, bodySite: { text: other } };
    const { text: sent } = encode(more, { profile });
    const message = parseMessage(sent);
    expect([...sent].filter((character) => character < ' ' && character !== '\r')).toEqual([]);
    expect(message.segments.map(({ name }) => name).join()).toBe(
      `MSH,PID,PV1,OBR,${profile === 'plain' ? 'NTE' : 'OBX'},OBX,OBX`,
    );
    expect([message.find('PID').get(3), message.find('PID').get(3, 5), message.find('PV1').get(19)]).toEqual([
      id,
      'MR',
      other,
    ]);
  });
  fc.assert(property, { seed: 1 });
});

test('no response makes the reader of ACKs throw', () => {
  const token = fc.constantFrom('MSH|^~\\&|', '\r', 'MSA|', 'AA', 'ERR|', '|', '^', '&', '\\X', '\xff', '207');
  const property = fc.property(fc.array(token, { maxLength: 30 }), (tokens) => {
    expect(readAck(Buffer.from(`MSH|^~\\&|${tokens.join('')}`, 'latin1'))?.code ?? 'AA').toBe('AA');
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});

test.each([
  [{ authority: '1.2.3.4', universalId: '1.2.3.4', universalIdType: 'ISO', idType: 'PI' }, {}, '7^^^&1.2.3.4&ISO^PI'],
  [{ authority: 'A&E', universalId: 'h.example', universalIdType: 'DNS' }, {}, '7^^^A\\T\\E&h.example&DNS^MR'],
  [{ authority: 'urn:oid:1.2.3' }, {}, '7^^^&1.2.3&ISO^MR'],
  [{ idType: 'MEDREC' }, {}, '7^^^^MR'],
  [{ idType: 'MEDREC' }, { profile: 'plain' }, '7^^^^MEDREC'],
  [{ idType: 'PI' }, { identifierType: 'MRN', recordNumbers: { padTo: 3 } }, '007^^^^MRN'],
])('PID-3 of %j with %j is %s', (identifier, options, field) => {
  const message = parsed({ patient: { id: '7', account: 'A1', ...identifier } }, options);
  expect([3, 18].map((position) => message.find('PID').raw(position))).toEqual([field, 'A1']);
  expect(message.header.get(10)).toBe(encode({ patient: { id: '7' } }).controlId);
});
