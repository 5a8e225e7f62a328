import { expect, test } from 'vitest';
import { toObservations } from '../../../../mappings/fhir/outbound/observation.js';
import { catalogue, chartSet } from '../../../support/chart-sets.js';

const encode = (more, options = {}) =>
  toObservations(chartSet('A', 1, more), { catalogue, subject: { reference: 'Patient/a' }, ...options });
const codes = ({ coding }) => coding.map(({ code }) => code);

test('a value has its standard codes and ours, a unit, a method, a site and a device', () => {
  const [pi] = encode({ bodySite: { text: 'Finger', snomed: '7569003' }, device: 'MON7', ventilated: true });
  expect(codes(pi.code)).toEqual(['61006-3', '150488', 'pi']);
  expect(pi).toMatchObject({
    status: 'final',
    identifier: [{ value: pi.id }],
    effectiveDateTime: '2026-01-05T10:01:00Z',
    valueQuantity: { value: 2.4, code: '%', system: 'http://unitsofmeasure.org' },
    method: { coding: [{ code: 'device' }] },
    bodySite: { coding: [{ code: '7569003' }], text: 'Finger' },
    device: { display: 'plethgate, from MON7' },
    note: [{ text: 'The patient is ventilated.' }],
  });
});

test('our own measures borrow no standard code, and carry their grade or doubt', () => {
  const [paradoxus, stage] = encode({
    values: {
      pulsusParadoxus: { value: 65, method: 'pleth', grade: 2 },
      bloodLossStage: { value: 0, method: 'pleth', suspectBaseline: true },
    },
  });
  expect([codes(paradoxus.code), codes(paradoxus.interpretation[0])]).toEqual([['pulsusParadoxus'], ['HH']]);
  expect([stage.valueQuantity.value, stage.note[0].text]).toEqual([0, expect.stringContaining('suspect')]);
});

test.each([
  ['warming-up', 'temp-unknown'],
  ['no-dc-level', 'unsupported'],
  ['clipped', 'error'],
])('a value absent for %s has that reason, %s, and no quantity', (reason, standard) => {
  const [pi] = encode({ values: { pi: { value: null, reason } } });
  expect([codes(pi.dataAbsentReason), pi.valueQuantity]).toEqual([[standard, reason], undefined]);
});

test("a site's code comes first, or alone", () => {
  const siteCodes = { pi: { system: 'urn:oid:1.2', code: '301' }, pvi: { system: 'urn:plethgate:index', code: 'pvi' } };
  expect(encode({}, { codes: siteCodes }).map(({ code }) => codes(code))).toEqual([
    ['301', '61006-3', '150488', 'pi'],
    ['pvi', '160336'],
  ]);
  expect(codes(encode({}, { codes: siteCodes, onlySiteCodes: true })[0].code)).toEqual(['301']);
});

test('a set is still charted when its index has left the configuration', () => {
  expect(encode({ values: { deltaPop: { value: 9, method: 'pleth' } } })[0].code.text).toBe('deltaPop');
});

test("a sender's blank or control characters make no invalid string", () => {
  const [pi] = encode({ bodySite: { text: ' \0' }, device: 'A\x07B' });
  expect([pi.bodySite, pi.device.display]).toEqual([undefined, 'plethgate, from A B']);
});
