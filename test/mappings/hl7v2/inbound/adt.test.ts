import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { EFFECTS } from '../../../../mappings/hl7v2/inbound/adt-events.js';
import { msh, read, recordOf, segment, START_MS, SUBJECT, text } from './build.js';

const adt = (event, ...segments) => text(msh({ 9: `ADT^${event}` }), ...segments);
const changesOf = (message, settings = {}) => recordOf(message, settings).changes;
const patient = { id: '100042' };
const [PID] = SUBJECT;
const pv1 = (fields) => segment('PV1', { 2: 'I', 3: 'ICU^3^A', ...fields });
const HOUR_MS = 3_600_000;

test.each([
  ['A01', 'admit', 'ICU^3^A'],
  ['A02', 'transfer', 'ICU^3^A'],
  ['A03', 'discharge', 'ICU^3^A'],
  ['A04', 'admit', 'ICU^3^A'],
  ['A06', 'admit', 'ICU^3^A'],
  ['A07', 'admit', 'ICU^3^A'],
  ['A08', 'update', 'ICU^3^A'],
  ['A31', 'update', undefined],
  ['A11', 'cancel-admit', 'ICU^3^A'],
  ['A12', 'cancel-transfer', 'ICU^3^A'],
  ['A13', 'cancel-discharge', 'ICU^3^A'],
  ['A21', 'leave', 'ICU^3^A'],
  ['A22', 'return', 'ICU^3^A'],
  ['A52', 'cancel-leave', 'ICU^3^A'],
  ['A53', 'cancel-return', 'ICU^3^A'],
  ['A09', 'depart', 'ICU^3^A'],
  ['A10', 'arrive', 'ICU^3^A'],
  ['A33', 'cancel-depart', 'ICU^3^A'],
  ['A32', 'cancel-arrive', 'ICU^3^A'],
])('%s is %s', (event, action, bed) => {
  const [change] = changesOf(adt(event, SUBJECT));
  expect([change.action, change.bed, change.patient.id]).toEqual([action, bed, '100042']);
});

test('a registration at a clinic takes nobody out of their bed', () => {
  expect(changesOf(adt('A04', SUBJECT[0], 'PV1||O|EYE CLINIC'))[0].action).toBe('update');
});

test('an update moves the patient only where the source says so', () => {
  expect(changesOf(adt('A08', SUBJECT), { transferOnUpdate: true })).toMatchObject([
    { action: 'transfer', bed: 'ICU^3^A' },
  ]);
});

test('an update clears with "" and leaves what is empty', () => {
  expect(changesOf(adt('A08', 'PID|||1||Doe', segment('PV1', { 19: '""' })))[0].patient).toEqual({
    id: '1',
    family: 'Doe',
    visit: '',
  });
});

test('a swap is one record of two transfers', () => {
  expect(changesOf(adt('A17', SUBJECT, 'PID|||7', 'PV1||I|ICU^4^A'))).toMatchObject([
    { action: 'transfer', patient, bed: 'ICU^3^A' },
    { action: 'transfer', patient: { id: '7' }, bed: 'ICU^4^A' },
  ]);
});

test.each([
  [{ 2: '20260105090000+0000', 6: '20260105080000+0000' }, -2],
  [{ 2: '20260105090000+0000', 6: '20260105' }, -1],
  [{ 1: 'A01' }, 0],
])('EVN %j takes effect %i hours from MSH-7', (fields, hours) => {
  expect(changesOf(adt('A01', segment('EVN', fields), SUBJECT))[0].atMs).toBe(START_MS + hours * HOUR_MS);
});

test.each([
  [adt('A01', 'PID|||^^^HOSP', SUBJECT[1]), /PID-3/],
  [adt('A17', SUBJECT), /two PID/],
  [adt('A40', SUBJECT), /MRG-1/],
  [adt('A03', 'EVN|A03|20261305', SUBJECT), /EVN-2/],
])('an event that cannot be applied is refused: %#', (message, cause) =>
  expect(read(message).refusal.text).toMatch(cause),
);

test.each([adt('A05', SUBJECT), adt('A60'), text(msh({ 9: 'ADT^A01', 11: 'T' }), SUBJECT)])(
  'other events and test messages are accepted and move nobody: %#',
  (message) => expect(read(message)).toMatchObject({ records: [], refusal: undefined, ignored: [expect.anything()] }),
);

test.each([
  ['A01', {}, {}, -3],
  ['A04', {}, {}, -3],
  ['A01', { 6: '20260105093000+0000' }, {}, -0.5],
  ['A01', {}, { 6: 'ED^1' }, -1],
  ['A01', {}, { 44: '20260105' }, -1],
  ['A01', {}, { 44: 'soon' }, -1],
  ['A02', {}, {}, -1],
  ['A06', {}, {}, -1],
  ['A03', {}, {}, -2],
  ['A13', {}, {}, -1],
])("%s with EVN %j and PV1 %j takes the visit's times only where they are the event's", (event, evn, fields, hours) => {
  const visit = pv1({ 44: '20260105070000+0000', 45: '20260105080000+0000', ...fields });
  const [change] = changesOf(adt(event, segment('EVN', { 2: '20260105090000+0000', ...evn }), PID, visit));
  expect(change.atMs).toBe(START_MS + hours * HOUR_MS);
});

test.each([
  ['A04', 'O', true],
  ['A04', '', true],
  ['A04', 'E', undefined],
  ['A04', 'Inpatient', undefined],
  ['A03', 'R', true],
  ['A02', 'DAY CASE', undefined],
  ['A01', '', undefined],
])('%s of class %j is an outpatient: %s', (event, patientClass, outpatient) => {
  expect(changesOf(adt(event, PID, pv1({ 2: patientClass })))[0].outpatient).toBe(outpatient);
});

test.each([
  [{ 45: '20260104100000+0000' }, 'update', undefined],
  [{ 45: '20260104' }, 'update', undefined],
  [{ 2: 'P', 19: 'V2' }, 'update', undefined],
  [{ 2: 'O', 3: 'EYE CLINIC', 19: 'V2' }, 'update', undefined],
  [{ 2: 'O' }, 'update', 'ICU^3^A'],
  [{ 2: 'O', 19: 'V2' }, 'transfer', 'ICU^3^A'],
  [{ 45: '20260106100000+0000' }, 'transfer', 'ICU^3^A'],
  [{ 45: '""' }, 'transfer', 'ICU^3^A'],
])('with transferOnUpdate, an A08 with PV1 %j is %s to %s', (fields, action, bed) => {
  expect(changesOf(adt('A08', PID, pv1(fields)), { transferOnUpdate: true })).toMatchObject([{ action, bed }]);
});

test('tracking takes the temporary location, in the facility of the bed', () => {
  const visit = pv1({ 3: 'ICU^3^A^EAST', 11: 'OR^2' });
  expect(changesOf(adt('A10', PID, visit))).toMatchObject([{ bed: 'OR^2', facility: 'EAST' }]);
  expect(changesOf(adt('A02', PID, visit))).toMatchObject([{ bed: 'ICU^3^A', facility: 'EAST' }]);
});

test('a deleted visit cancels an admission only if it says which', () => {
  expect(changesOf(adt('A23', PID, pv1({ 19: 'V1' })))[0].action).toBe('cancel-admit');
  expect(changesOf(adt('A23', SUBJECT))[0].action).toBe('doubt');
});

test("a transfer to a facility that has its own number for the patient ends the stay under the other's", () => {
  const message = adt('A02', 'PID|||1^^^EAST^MR~2^^^WEST^MR', pv1({ 3: 'ICU^1^A^WEST', 6: 'ICU^3^A^EAST' }));
  expect(changesOf(message)).toMatchObject([
    { action: 'discharge', patient: { id: '1' }, bed: 'ICU^3^A', facility: 'EAST' },
    { action: 'transfer', patient: { id: '2' }, bed: 'ICU^1^A', facility: 'WEST' },
  ]);
});

test("a record says who sent it and when, so that the sender's clock can be judged", () => {
  const sentOf = (time) => recordOf(text(msh({ 4: 'HOSP', 7: time, 9: 'ADT^A01' }), SUBJECT)).sent;
  expect(sentOf('20260105110000+0100')).toEqual({ by: 'MON|HOSP', atMs: START_MS, hasOffset: true });
  expect(sentOf('20260105100000')).toMatchObject({ atMs: START_MS, hasOffset: false });
  expect(sentOf('')).toBeUndefined();
});

describe('an event that is not understood', () => {
  test.each(['Z99', 'A29', 'A99'])('%s holds the bed, and names the setting', (event) => {
    expect(read(adt(event, SUBJECT))).toMatchObject({
      records: [{ changes: [{ action: 'doubt', event, patient, bed: 'ICU^3^A' }] }],
      ignored: [{ setting: `ignoreEvents: [${event}]` }],
    });
  });

  test('holds the patient in MRG too', () => {
    expect(changesOf(adt('Z40', PID, 'MRG|55')).map((change) => change.patient.id)).toEqual(['100042', '55']);
  });

  test('changes nothing if it names nobody, or the site knows it', () => {
    expect(read(adt('Z99'))).toMatchObject({ records: [], refusal: undefined });
    expect(read(adt('Z99', SUBJECT), { ignoreEvents: ['Z99'] })).toMatchObject({ records: [], refusal: undefined });
  });
});

test.each([adt('A21', 'PID|||', SUBJECT[1]), adt('A21', 'EVN|A21|20261305', SUBJECT)])(
  'a leave that cannot be applied holds the bed: %#',
  (message) => expect(changesOf(message)).toMatchObject([{ action: 'doubt', event: 'A21', bed: 'ICU^3^A' }]),
);

describe("another authority's patient", () => {
  const ours = { patientIdentifier: { authority: 'EAST' } };

  test.each(['A03', 'A08', 'A11', 'A21', 'A40'])('is accepted and ignored in %s', (event) => {
    const { records, refusal, ignored } = read(adt(event, PID, 'MRG|55^^^HOSP', SUBJECT[1]), ours);
    expect([records, refusal, ignored.at(-1).why]).toEqual([[], undefined, expect.stringMatching(/nobody/)]);
  });

  test.each(['A01', 'A02', 'A13', 'A22', 'A10'])('holds the bed that %s puts them in', (event) => {
    const [change] = changesOf(adt(event, SUBJECT), ours);
    expect([change.action, change.bed, change.patient]).toEqual(['doubt', 'ICU^3^A', undefined]);
  });

  test('does not keep ours from their half of a swap', () => {
    const changes = changesOf(adt('A17', SUBJECT, 'PID|||7^^^EAST', 'PV1||I|ICU^4^A'), ours);
    expect(changes.map(({ action }) => action)).toEqual(['doubt', 'transfer']);
  });
});

test('a discharge with only a visit number holds the bed, since it may be of our patient', () => {
  expect(changesOf(adt('A03', 'PID|||77^^^HOSP^VN', SUBJECT[1]))).toMatchObject([{ action: 'doubt', bed: 'ICU^3^A' }]);
});

test('no event that names a patient in a bed is just acknowledged, unless it is known to change nothing', () => {
  const events = Array.from({ length: 70 }, (_, at) => `A${String(at + 1).padStart(2, '0')}`);
  const extras = ['EVN||x', 'MRG|', 'MRG|7', 'MRG|100042^^^HOSP||C1', 'MRG|7^^^X||||V1', 'PID|||', 'PID|||8', 'PV1||O'];
  fc.assert(
    fc.property(fc.constantFrom(...events, 'Z01'), fc.shuffledSubarray(extras), (event, more) => {
      const { records, refusal } = read(adt(event, SUBJECT, more));
      expect(records.length > 0 || refusal !== undefined).toBe(EFFECTS.get(event) !== 'none');
    }),
    { seed: 1, numRuns: 1000 },
  );
});
