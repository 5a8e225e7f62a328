import { expect, test } from 'vitest';
import { msh, read, recordOf, segment, text } from './build.js';

const adt = (event, ...segments) => text(msh({ 9: `ADT^${event}` }), ...segments);
const changesOf = (message, settings = {}) => recordOf(message, settings).changes;
const pid = (identifiers, account = '') => segment('PID', { 3: identifiers, 18: account });
const pv1 = (visit) => segment('PV1', { 2: 'I', 3: 'ICU^3^A', 19: visit });
const mrg = (fields) => segment('MRG', fields);
const named = ({ id, authority }) => `${id}@${authority}`;

test.each(['A40', 'A18', 'A30', 'A34', 'A36', 'A39'])('%s is a merge', (event) => {
  expect(changesOf(adt(event, pid('2^^^H'), 'MRG|1^^^H'))).toMatchObject([
    { action: 'merge', patient: { id: '2' }, formerId: '1', former: { id: '1', authority: 'H' } },
  ]);
});

test.each(['A47', 'A46', 'A43'])('%s corrects a number, for whichever visit is open', (event) => {
  const [change] = changesOf(adt(event, pid('2^^^H'), mrg({ 1: '1^^^H', 5: 'V1' })));
  expect([change.action, change.patient.id, change.former]).toEqual(['correct', '2', { id: '1', authority: 'H' }]);
});

test.each([
  ['5^^^EAST^MR~2^^^WEST^MR', '1^^^WEST^MR', ['1@WEST 2@WEST']],
  ['5^^^EAST^MR~2^^^WEST^MR', '1^^^WEST^MR~4^^^EAST^MR', ['1@WEST 2@WEST', '4@EAST 5@EAST']],
  ['2^^^H^MR~8^^^NHS^HN', '9^^^NHS^HN~1^^^H', ['1@H 2@H']],
  ['2^^^H^MR~8^^^LAB^PI', '9^^^LAB^PI~1^^^H^MR', ['1@H 2@H']],
  ['2^^^H^MR', '77^^^H^VN~1^^^H^MR', ['1@H 2@H']],
  ['2^^^H^MR', '1', ['1@H 2@H']],
  ['801^^^H^MR', '800^^^TEMP^MR', ['800@TEMP 801@H']],
  ['801^^^H^MR~800^^^TEMP^PI', '800^^^TEMP^PI', ['800@TEMP 801@H']],
  ['1^^^H^MR', '1^^^TEMP^MR', ['1@TEMP 1@H']],
])('PID-3 %s and MRG-1 %s pair as %j', (current, former, pairs) => {
  const changes = changesOf(adt('A40', pid(current), mrg({ 1: former })));
  expect(changes.map((change) => `${named(change.former)} ${named(change.patient)}`)).toEqual(pairs);
});

test('MRG-1 is rewritten as PID-3 is, and a number that stays is no merge', () => {
  const settings = { recordNumbers: { stripLeadingZeros: true }, authorities: { OLD: 'H' } };
  expect(named(changesOf(adt('A40', pid('002^^^H'), 'MRG|001^^^OLD'), settings)[0].former)).toBe('1@H');
  expect(changesOf(adt('A40', pid('2^^^H'), 'MRG|002^^^OLD'), settings)).toMatchObject([{ action: 'update' }]);
});

test.each([{}, { patientIdentifier: { type: 'MR' } }])(
  'a corrected national number changes nothing with %j',
  (settings) => {
    const result = read(adt('A47', pid('2^^^H^MR~8^^^NHS^HN'), 'MRG|9^^^NHS^HN'), settings);
    expect(result).toMatchObject({ records: [], refusal: undefined, ignored: [{ what: 'event A47' }] });
  },
);

test('a patient of ours who is merged into a record that is not ours is held', () => {
  const changes = changesOf(adt('A40', pid('2^^^WEST'), 'MRG|1^^^EAST'), { patientIdentifier: { authority: 'EAST' } });
  expect(changes).toMatchObject([{ action: 'doubt', patient: { id: '1' } }]);
});

test.each([
  ['A45', [pid('2'), mrg({ 1: '1', 5: 'V1' }), pv1('V2')], { id: '1', visit: 'V1' }, { visit: 'V2' }],
  ['A45', [pid('2'), mrg({ 1: '1', 5: 'V1' })], { id: '1', visit: 'V1' }, { visit: 'V1' }],
  ['A45', [pid('2'), mrg({ 1: '1' }), pv1('V1')], { id: '1', visit: 'V1' }, { visit: 'V1' }],
  ['A44', [pid('2'), mrg({ 1: '1', 3: 'C1' })], { id: '1', account: 'C1' }, { account: 'C1' }],
  ['A44', [pid('2', 'C1'), mrg({ 1: '1' })], { id: '1', account: 'C1' }, { account: 'C1' }],
  ['A50', [pid('2'), mrg({ 5: 'V1' }), pv1('V2')], { id: '2', visit: 'V1' }, { visit: 'V2' }],
  ['A42', [pid('2'), mrg({ 1: '2', 5: 'V1' }), pv1('V2')], { id: '2', visit: 'V1' }, { visit: 'V2' }],
  ['A49', [pid('2', 'C2'), mrg({ 3: 'C1' })], { id: '2', account: 'C1' }, { account: 'C2' }],
  ['A41', [pid('2', 'C2'), mrg({ 3: 'C1' })], { id: '2', account: 'C1' }, { account: 'C2' }],
  ['A35', [pid('2', 'C2'), mrg({ 3: 'C1' })], { id: '2', account: 'C1' }, { account: 'C2' }],
])('%s corrects the visit or account that it names: %#', (event, segments, former, numbers) => {
  expect(changesOf(adt(event, ...segments))).toMatchObject([
    { action: 'correct', former, patient: { id: '2', ...numbers } },
  ]);
});

test('an A45 moves each of its visits', () => {
  const message = adt('A45', pid('2'), mrg({ 1: '1', 5: 'V1' }), pv1('V3'), mrg({ 1: '1', 5: 'V2' }), pv1('V4'));
  expect(changesOf(message).map(({ former, patient }) => [former.visit, patient.id, patient.visit])).toEqual([
    ['V1', '2', 'V3'],
    ['V2', '2', 'V4'],
  ]);
});

test.each([
  ['A45', [pid('2'), pv1('V1')], ['2']],
  ['A44', [pid('2'), mrg({ 1: '1' })], ['1', '2']],
  ['A50', [pid('2'), mrg({ 5: 'V1' })], ['2']],
  ['A49', [pid('2', 'C2'), mrg({ 1: '2' })], ['2']],
  ['A43', [pid('2')], ['2']],
])('%s that does not say what changes holds whoever it names', (event, segments, ids) => {
  expect(changesOf(adt(event, ...segments))).toMatchObject(
    ids.map((id) => ({ action: 'doubt', event, patient: { id } })),
  );
});

test('a merge or a change of class can renumber the account too', () => {
  const renumbered = { action: 'correct', former: { id: '2', account: 'C1' }, patient: { id: '2', account: 'C2' } };
  expect(changesOf(adt('A36', pid('2', 'C2'), mrg({ 1: '1', 3: 'C1' })))).toMatchObject([
    { action: 'merge' },
    renumbered,
  ]);
  expect(changesOf(adt('A06', pid('2', 'C2'), mrg({ 3: 'C1' }), pv1('')))).toMatchObject([
    renumbered,
    { action: 'admit' },
  ]);
});
