import { expect, test } from 'vitest';
import { msh, obr, recordOf, text, WAVE } from './build.js';

const beds = { 'ICU^3^A^WEST': 'WICU^3^A', 'ICU^3^A': 'MICU^3^A' };

test.each([
  ['ICU^3^A', {}, 'ICU^3^A', undefined],
  ['ICU^3^A^EAST&1.2.3&ISO', {}, 'ICU^3^A', 'EAST'],
  ['ICU^3^A^&1.2.3&ISO', {}, 'ICU^3^A', '1.2.3'],
  ['ICU^3^A', { facility: 'EAST' }, 'ICU^3^A', 'EAST'],
  ['ICU^3^A^WEST', { facility: 'EAST' }, 'ICU^3^A', 'WEST'],
  ['ICU^3^A^W', { facilities: { W: 'WEST' } }, 'ICU^3^A', 'WEST'],
  ['ICU^3^A^WEST', { beds }, 'WICU^3^A', 'WEST'],
  ['ICU^3^A^W', { beds, facilities: { W: 'WEST' } }, 'WICU^3^A', 'WEST'],
  ['ICU^3^A^EAST', { beds }, 'MICU^3^A', 'EAST'],
])('%s with %j is bed %s of %s', (place, settings, bed, facility) => {
  expect(recordOf(text(msh(), `PV1||I|${place}`, obr(), WAVE), settings)).toMatchObject({ bed, facility });
});
