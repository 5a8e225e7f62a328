import { expect, test } from 'vitest';
import { heldSinceMs, ofOccupant } from '../../../../gateway/api/beds/current-patient.js';

const patientOf = (id) => (id === 'a' ? { id: 'A', authority: 'SOUTH' } : { id, authority: 'NORTH' });

/** `A1` is a point of patient A from body 1, and `-1` one with no patient. `a` has A's number in another hospital. */
const history = (text) =>
  text
    .split(' ')
    .map(([id, body], atMs) => ({ atMs, bodyMs: Number(body), patient: id === '-' ? undefined : patientOf(id) }));

test.each([
  ['after a change of patient', 'A1 A1 B2 B2', 'B2', [2, 3]],
  ['before the new patient has a point', 'A1 A1', 'B2', []],
  ["when an unknown occupant's points are the latest", '-1 -1', 'B2', []],
  ['when the analysis restarted for the same patient', 'A1 A2', 'A2', [0, 1]],
  ['when the patient was named late', '-1 -1 A1', 'A1', [0, 1, 2]],
  ['when someone unknown lay there before', '-1 A2', 'A2', [1]],
  ['when the patient comes back', 'A1 B2 A3', 'A3', [0, 2]],
  ['once the patient has left', 'A1 A1', '-2', []],
  ['with no patient', 'A1 -2 -2', '-2', [1, 2]],
  ["after another hospital's patient with the same number", 'a1 A2', 'A2', [1]],
])("a trend holds only the current patient's points %s", (_, points, now, expected) => {
  const [{ patient, bodyMs }] = history(now);
  const occupant = {
    association: patient ? { state: 'known', patient } : { state: 'none' },
    bodies: new Map([['', bodyMs]]),
  };
  expect(ofOccupant(history(points), '', occupant).map(({ atMs }) => atMs)).toEqual(expected);
});

test('results are held from the first of the latest points with no patient', () => {
  expect(heldSinceMs(history('-1 A2 -3 -3'))).toBe(2);
  expect(heldSinceMs(history('-1 A2'))).toBeUndefined();
});
