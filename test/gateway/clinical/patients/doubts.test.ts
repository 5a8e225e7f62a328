import { expect, test } from 'vitest';
import { admit, change, discharge, entered, ofVisit, ownersWithReasons, patient, transfer, update } from './changes.js';

const unknown = (atMs, more) => ({ action: 'doubt', event: 'Z99', atMs, ...more });
const byHand = (each) => entered(90, { ...each, byHand: 'already' });
const shared = { action: 'share-name', bed: 'ONE', atMs: 0 };
const inEast = (each) => ({ ...each, facility: 'EAST' });

test.each([
  ['an update that has them elsewhere', [admit('A', 10), update('A', 20, 'TWO')], '10:A 20:updated-elsewhere'],
  [
    'and the next has them back',
    [admit('A', 10), update('A', 20, 'TWO'), update('A', 30, 'ONE')],
    '10:A 20:updated-elsewhere 30:A',
  ],
  [
    'and the transfer follows',
    [admit('A', 10), update('A', 20, 'TWO'), transfer('A', 25, 'TWO')],
    '10:A 20:updated-elsewhere 25:none',
  ],
  ['and a user confirms them', [admit('A', 10), update('A', 20, 'TWO'), byHand(admit('A', 10))], '10:A'],
  [
    'an update that has another patient here',
    [admit('B', 1, 'TWO'), admit('A', 10), update('B', 20, 'ONE')],
    '10:A 20:updated-here',
  ],
  [
    'an update from before a backdated transfer',
    [admit('A', 1, 'TWO'), update('A', 20, 'TWO'), entered(30, transfer('A', 10, 'ONE'))],
    '10:A',
  ],
  [
    'an update that repeats a transfer which is then cancelled',
    [
      admit('A', 10),
      transfer('A', 20, 'TWO'),
      update('A', 25, 'TWO'),
      change('cancel-transfer', 'A', 30, { bed: 'ONE' }),
    ],
    '10:A',
  ],
  ["an update of a clinic's visit", [ofVisit('V1', admit('A', 10)), ofVisit('V2', update('A', 20, 'EYES^1'))], '10:A'],
  [
    'a discharge that is entered later and dated earlier',
    [admit('A', 10), entered(20, discharge('A', 5))],
    '10:discharged',
  ],
  [
    "an earlier stay's discharge that is entered late",
    [admit('A', 1, 'TWO'), admit('A', 10), entered(20, discharge('A', 5))],
    '10:A',
  ],
  [
    'an unknown event about the patient',
    [admit('A', 10), unknown(20, { patient: patient('A') })],
    '10:A 20:unknown-event',
  ],
  [
    'an unknown event about the bed',
    [admit('A', 10), unknown(20, { bed: 'ONE' }), admit('B', 30)],
    '10:A 20:unknown-event 30:B',
  ],
  [
    'an unknown event about a stranger in the bed',
    [admit('A', 10), unknown(20, { bed: 'ONE', patient: patient('B') })],
    '10:A 20:unknown-event',
  ],
  [
    'an unknown event that a user settles',
    [admit('A', 10), unknown(20, { bed: 'ONE' }), byHand(admit('A', 10))],
    '10:A',
  ],
  ['a bed name that two facilities have', [inEast(admit('A', 10)), shared], '10:ambiguous-bed'],
  ['the same, named by a user', [inEast(admit('A', 10)), shared, byHand(admit('A', 20))], '10:ambiguous-bed 20:A'],
])('a monitor that names no one, and %s', (_, changes, expected) => {
  expect(ownersWithReasons(changes)).toBe(`0:none ${expected}`);
});

test("where two facilities have a bed's name, both the monitor and the admission must name one, or the monitor the patient", () => {
  const hasFacility = true;
  expect(ownersWithReasons([inEast(admit('A', 0)), shared], undefined, { hasFacility })).toBe('0:A');
  expect(ownersWithReasons([admit('A', 0), shared], undefined, { hasFacility })).toBe('0:ambiguous-bed');
  expect(ownersWithReasons([admit('A', 0), shared], 'A')).toBe('0:A');
});

test('an admission from a zone five hours west withdraws nothing, and holds the bed from its arrival', () => {
  const hours = 5 * 3_600_000;
  const changes = [admit('A', -2 * hours), { ...admit('B', 500 - hours), clockErrorMs: hours }];
  expect(ownersWithReasons(changes)).toBe('0:A 500:adt-clock');
  expect(ownersWithReasons(changes, 'B')).toBe('0:conflict 500:B');
  expect(ownersWithReasons([...changes, admit('B', 490)])).toBe('0:A 490:B');
});

test('a discharge from a clock that is ahead takes effect on arrival', () => {
  expect(ownersWithReasons([admit('A', 0), { ...discharge('A', 3_600_500), clockErrorMs: -3_600_000 }])).toBe(
    '0:A 500:none',
  );
});

test('a pulse under the same name in another bed holds this one, unless the census has since moved the patient on', () => {
  const sightings = [{ bed: 'TWO', patient: patient('A'), fromMs: 20, toMs: 50, namedSinceMs: 15 }];
  expect(ownersWithReasons([admit('A', 0)], undefined, { sightings })).toBe('0:A 20:seen-elsewhere 30050:A');
  expect(ownersWithReasons([admit('A', 18)], undefined, { sightings })).toBe('0:none 18:A');
});
