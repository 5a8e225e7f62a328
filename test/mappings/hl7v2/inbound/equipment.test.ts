import { expect, test } from 'vitest';
import { msh, obr, obx, observation, PI, recordOf, segment, text, WAVE } from './build.js';

const fromDevice = (equipment, settings = {}) =>
  recordOf(text(msh(), obr(), obx('NM', PI, 2, { 18: equipment }), WAVE), settings);
const standAlone = (serial, settings = {}) =>
  recordOf(text(msh({ 3: '^EfficiaCM' }), 'PV1|||^^', segment('ORC', { 18: serial }), obr(), WAVE), settings);

test.each([
  ['1001^MONITORS', '1001', 'MONITORS', 'MONITORS'],
  ['1001^MONITORS^1.2.3^ISO', '1001', 'MONITORS&1.2.3', 'MONITORS'],
  ['1001^^1.2.3^ISO~9', '1001', '&1.2.3', '1.2.3'],
  ['0123^BIG_DIPPER^0123^EUI-64', '0123', undefined, undefined],
  ['0123^EUI-64', '0123', undefined, undefined],
])('OBX-18 %s is device %s in %s', (equipment, device, deviceNamespace, facility) => {
  const origin = { device, deviceNamespace };
  expect(fromDevice(equipment)).toMatchObject({ bed: device, facility, waveforms: [origin], numerics: [origin] });
});

test("a device that `beds` maps is in the source's facility", () => {
  const settings = { beds: { 1001: 'ICU^3^A' }, facility: 'EAST' };
  expect(fromDevice('1001^MONITORS', settings)).toMatchObject({ bed: 'ICU^3^A', facility: 'EAST' });
});

test('a monitor with no place is known by its serial number, unless the site has mapped its model', () => {
  expect(standAlone('CN1')).toMatchObject({ bed: 'CN1', waveforms: [{ device: 'CN1' }] });
  expect(standAlone('').bed).toBe('EfficiaCM');
  const beds = { EfficiaCM: 'ICU^1^A', CN2: 'ICU^2^A' };
  expect(['CN1', 'CN2'].map((serial) => standAlone(serial, { beds }).bed)).toEqual(['ICU^1^A', 'ICU^2^A']);
});

test("the model is the source's, else its name and the sending application", () => {
  expect(recordOf(observation(WAVE)).model).toBe('monitors MON');
  expect(recordOf(observation(WAVE), { monitorModel: 'N17' }).model).toBe('N17');
});
