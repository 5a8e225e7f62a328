import { expect, test } from 'vitest';
import { msh, obr, obx, read, recordOf, segment, START_MS, SUBJECT, text } from './build.js';

const changesOf = (message, settings = {}) => recordOf(message, settings).changes;
const patient = { id: '100042' };
const ON = '198332^^MDC';
const OFF = '198334^^MDC';
const equipment = segment('PRT', {
  4: 'EQUIP',
  10: 'D7^^0123^EUI-64',
  11: '20260105080000+0000',
  12: '20260105090000+0000',
});
const pcim = (event, status, participant = equipment, order = {}) =>
  text(
    msh(),
    SUBJECT,
    obr({ 4: '69136^^MDC', ...order }),
    obx('CWE', '68487^^MDC', event, { 11: status }),
    segment('PRT', { 4: 'AUT', 10: 'SCANNER' }),
    participant,
  );
const from = START_MS - 7_200_000;
const to = START_MS - 3_600_000;

test.each([
  [ON, 'F', { action: 'associate', atMs: from, endMs: to }],
  [ON, 'C', { action: 'associate', atMs: from }],
  [ON, 'W', { action: 'retract', atMs: from }],
  [ON, 'D', { action: 'retract', atMs: from }],
  [OFF, 'R', { action: 'disassociate', atMs: to }],
])('%s with status %s', (event, status, change) => {
  expect(changesOf(pcim(event, status))).toMatchObject([{ ...change, patient, device: 'D7' }]);
});

test('an association that is only asserted needs the source to trust it', () => {
  expect(read(pcim(ON, 'R'))).toMatchObject({
    records: [],
    ignored: [{ setting: 'trustAssertedAssociations: true' }],
  });
  expect(changesOf(pcim(ON, 'R'), { trustAssertedAssociations: true })[0].action).toBe('associate');
});

test('one with no device is refused', () => expect(read(pcim(ON, 'F', 'NTE|1')).refusal.text).toMatch(/PRT-10/));

test('each identifier of the device is associated, with its namespace', () => {
  const participant = segment('PRT', {
    4: 'EQUIP',
    10: 'UDI1^FDA^2.16.1^ISO~^^0123^EUI-64~1001^PUMPS~0123^^0123^EUI-64',
  });
  expect(changesOf(pcim(ON, 'F', participant)).map((each) => [each.device, each.deviceNamespace])).toEqual([
    ['UDI1', 'FDA&2.16.1'],
    ['0123', undefined],
    ['1001', 'PUMPS'],
  ]);
});

test('a withdrawal names the association that it is about, whatever is in PRT-11', () => {
  const participant = segment('PRT', { 4: 'EQUIP', 10: 'D7', 11: 'none' });
  expect(changesOf(pcim(ON, 'W', participant, { 3: 'R2^APP', 29: '^R1&APP' }))).toMatchObject([
    { action: 'retract', reportId: 'R2', parentId: 'R1' },
  ]);
});
