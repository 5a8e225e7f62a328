import fc from 'fast-check';
import { expect, test } from 'vitest';
import { msh, obr, read, recordOf, segment, text, WAVE } from './build.js';

const message = (identifiers, place = 'ICU^3^A', header = {}) =>
  text(msh(header), `PID|||${identifiers}`, `PV1||I|${place}`, obr(), WAVE);
const patientOf = (identifiers, settings = {}) => recordOf(message(identifiers), settings).patient;

test.each([
  ['778899^^^H^VN~600^^^H^MR', {}, '600'],
  ['5^^^H^PI~600^^^H^MR', {}, '600'],
  ['4~5^^^H^PI', {}, '5'],
  ['1^^^H^AN~2^^^USSSA^SS~3^^^H^MEDREC~4', {}, '3'],
  ['9^^^NHS^HN~3^^^H^MEDREC', {}, '3'],
  ['9^^^NHS^HN', {}, '9'],
  ['778899^^^H^VN~600^^^H^MR', { patientIdentifier: { authority: 'H' } }, '600'],
  ['778899^^^H^VN~600^^^H^MR', { patientIdentifier: { type: 'VN' } }, '778899'],
  ['1^^^X^MR~2^^^Y^MR', { patientIdentifier: { authority: 'H' }, authorities: { Y: 'H' } }, '2'],
])('the record number in %s with %j is %s', (identifiers, settings, id) => {
  expect(patientOf(identifiers, settings).id).toBe(id);
});

test('a lone account number names no patient, and the setting that would take it is shown', () => {
  expect(read(message('8888^^^^AN'))).toMatchObject({
    records: [{ patient: undefined }],
    ignored: [{ what: 'PID-3', setting: 'patientIdentifier: {"type":"AN"}' }],
  });
});

test('two account numbers with no place are still two beds', () => {
  const bedOf = (identifiers) => recordOf(message(identifiers, '', { 3: '' })).bed;
  expect(bedOf('1^^^^AN')).not.toBe(bedOf('2^^^^AN'));
});

test("the facility's own record number is chosen, in whatever order and company it comes", () => {
  const all = ['1^^^EAST^MR', '2^^^WEST^MR', '3^^^WEST^VN', '4^^^WEST^PI', '5', '6^^^NHS^NH', '^^^WEST^MR'];
  fc.assert(
    fc.property(fc.shuffledSubarray(all, { minLength: all.length }), (identifiers) => {
      const field = identifiers.join('~');
      expect(recordOf(message(field, 'ICU^3^A^WEST', { 4: 'EAST' })).patient.id).toBe('2');
      expect(recordOf(message(field, 'ICU^3^A', { 4: 'EAST' })).patient.id).toBe('1');
    }),
    { seed: 1 },
  );
});

test('all of the authority, the type and the account are kept', () => {
  const pid = segment('PID', { 3: '1100^^^&1.2.3.4&ISO^PI', 18: 'C1^^^H' });
  expect(recordOf(text(msh(), pid, obr(), WAVE)).patient).toEqual({
    id: '1100',
    authority: '1.2.3.4',
    universalId: '1.2.3.4',
    universalIdType: 'ISO',
    idType: 'PI',
    account: 'C1',
  });
});

test('a source writes numbers and authorities as the site does', () => {
  const settings = { recordNumbers: { stripLeadingZeros: true }, authority: 'H', authorities: { '1.2.3': 'WEST' } };
  expect(patientOf('0042', settings)).toEqual({ id: '42', authority: 'H' });
  expect(patientOf('42^^^W&1.2.3&ISO', settings)).toEqual({ id: '42', authority: 'WEST' });
  expect(patientOf('42^^^constructor', settings).authority).toBe('constructor');
});
