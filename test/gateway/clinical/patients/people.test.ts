import fc from 'fast-check';
import { expect, test } from 'vitest';
import { logWithout } from '../../../../gateway/clinical/patients/forgetting.js';
import { Census } from '../../../../gateway/clinical/patients/census.js';
import {
  admit,
  associate,
  censusOf,
  change,
  correct,
  discharge,
  entered,
  merge,
  ofVisit,
  owners,
  ownersWithReasons,
  patient,
  transfer,
  update,
} from './changes.js';

const clinic = (each) => ({ ...ofVisit('V2', each), outpatient: true });
const inV1 = (each) => ofVisit('V1', each);

test.each([
  [
    'one number in two hospitals',
    [admit('EAST:7', 10), admit('WEST:7', 20, 'TWO'), discharge('WEST:7', 30)],
    '10:EAST:7',
  ],
  [
    'a discharge with no authority, of the only such number',
    [admit('EAST:7', 10), discharge('7', 20)],
    '10:EAST:7 20:none',
  ],
  [
    'a discharge with no authority, of a number that two have',
    [admit('EAST:7', 10), admit('WEST:7', 10, 'TWO'), discharge('7', 20)],
    '10:EAST:7 20:ambiguous-number',
  ],
  [
    'the same, with a bed that tells them apart',
    [admit('EAST:7', 10), admit('WEST:7', 10, 'TWO'), discharge('7', 20, 'TWO')],
    '10:EAST:7',
  ],
  ["another hospital's merge", [admit('EAST:7', 10), merge('WEST:7', 'WEST:70', 20)], '10:EAST:7'],
  [
    "another hospital's merge whose MRG-1 has no authority",
    [admit('EAST:7', 10), admit('WEST:7', 5, 'TWO'), merge('7', 'WEST:70', 20)],
    '10:EAST:7',
  ],
  ['a merge into another authority', [admit('TEMP:8', 10), merge('TEMP:8', 'HOSP:80', 20)], '10:HOSP:80'],
  ['a merge that is reversed', [admit('A', 10), merge('A', 'B', 20), merge('B', 'A', 30)], '10:A'],
  ['a chain of merges', [admit('A', 10), merge('A', 'B', 20), merge('B', 'C', 30), discharge('A', 40)], '10:C 40:none'],
  [
    'a stand-in number that is used again',
    [admit('T', 10), merge('T', 'A', 20), admit('T', 30, 'TWO'), discharge('T', 40)],
    '10:A',
  ],
  [
    'that number merged a second time',
    [admit('T', 10), merge('T', 'A', 20), admit('T', 30, 'TWO'), merge('T', 'B', 40)],
    '10:A',
  ],
  ['a corrected number', [admit('A', 10), correct('A', 'B', 20)], '10:B'],
  [
    "a corrected number whose owner's earlier stay is not theirs",
    [admit('A', 1), discharge('A', 5), admit('A', 10), correct('A', 'B', 20)],
    '1:A 5:none 10:B',
  ],
  [
    'a corrected number whose owner is admitted later',
    [admit('A', 1, 'TWO'), correct('A', 'B', 5), admit('A', 10)],
    '10:A',
  ],
  [
    'a correction that is taken back',
    [admit('A', 10), correct('A', 'B', 20), correct('B', 'A', 30), discharge('A', 40)],
    '10:A 40:none',
  ],
  [
    'a number that was mistyped while its owner was in the bed',
    [inV1(admit('A', 10)), ofVisit('V2', admit('A', 20, 'TWO')), ofVisit('V2', correct('A', 'B', 30))],
    '10:A',
  ],
  [
    'the same, with nothing to say which visit is meant',
    [inV1(admit('A', 5, 'TWO')), ofVisit('V2', admit('A', 10)), correct('A', 'B', 30)],
    '10:A 30:ambiguous-number',
  ],
  ['a visit that is moved', [inV1(admit('A', 10)), inV1(correct('A', 'B', 20, { visit: 'V1' }))], '10:B'],
  ['another visit that is moved', [inV1(admit('A', 10)), correct('A', 'B', 20, { visit: 'V0' })], '10:A'],
  [
    'a visit that is moved, and has no number here',
    [admit('A', 10), correct('A', 'B', 20, { visit: 'V1' })],
    '10:A 20:ambiguous-number',
  ],
  [
    'a moved visit that is discharged under its old record',
    [inV1(admit('A', 10)), inV1(correct('A', 'B', 20, { visit: 'V1' })), inV1(discharge('A', 30))],
    '10:B 30:none',
  ],
  [
    'a clinic visit',
    [inV1(admit('A', 10)), clinic(admit('A', 20, 'XRAY^1')), clinic(discharge('A', 30, 'XRAY^1'))],
    '10:A',
  ],
  ['a clinic visit that ends with no place', [inV1(admit('A', 10)), clinic(discharge('A', 30))], '10:A'],
  [
    'an emergency visit that is closed after the admission',
    [ofVisit('V0', admit('A', 5, 'ER')), inV1(admit('A', 10)), ofVisit('V0', discharge('A', 20))],
    '10:A',
  ],
  ['a day case who is admitted', [clinic(admit('A', 10)), inV1(admit('A', 20, 'TWO'))], '10:A 20:none'],
  [
    'a leave of absence',
    [admit('A', 10), change('leave', 'A', 20, { bed: 'ONE' }), change('return', 'A', 30)],
    '10:A 20:none 30:A',
  ],
  ['a cancelled leave', [admit('A', 10), change('leave', 'A', 20), change('cancel-leave', 'A', 30)], '10:A'],
  [
    'a cancelled return',
    [
      admit('A', 10),
      change('leave', 'A', 20),
      change('return', 'A', 30),
      change('cancel-return', 'A', 40, { bed: 'ONE' }),
    ],
    '10:A 20:none',
  ],
  [
    'a temporary transfer',
    [
      admit('A', 10),
      change('depart', 'A', 20),
      change('arrive', 'A', 25, { bed: 'CT' }),
      change('arrive', 'A', 30, { bed: 'ONE' }),
    ],
    '10:A 20:none 30:A',
  ],
  ['a cancelled departure', [admit('A', 10), change('depart', 'A', 20), change('cancel-depart', 'A', 30)], '10:A'],
  [
    "a user's mistake that is undone",
    [
      admit('A', 10),
      { ...admit('A', 20, 'TWO'), byHand: 'arrival' },
      entered(30, change('void', 'A', 20, { bed: 'TWO' })),
    ],
    '10:A',
  ],
  [
    'a wrong transfer that a user corrects and ADT then cancels',
    [
      admit('A', 10),
      transfer('A', 20, 'TWO'),
      entered(30, change('void', 'A', 20, { bed: 'TWO' })),
      entered(40, change('cancel-transfer', 'A', 20, { bed: 'ONE' })),
    ],
    '10:A',
  ],
  ["a pump with the monitor's id", [associate('A', 10, { deviceNamespace: 'PUMPS' })], ''],
  [
    'an earlier association that is withdrawn by its id',
    [
      associate('A', 10, { reportId: 'R1', endMs: 15 }),
      associate('A', 20, { reportId: 'R2' }),
      change('retract', 'A', 30, { device: 'D', parentId: 'R1' }),
    ],
    '20:A',
  ],
  [
    'the withdrawal of an association that never came',
    [associate('A', 20, { reportId: 'R2' }), change('retract', 'A', 30, { device: 'D', parentId: 'R1' })],
    '20:A',
  ],
])('a monitor that names no one, and %s', (_, changes, expected) => {
  const identity = { deviceNamespace: 'MONITORS' };
  expect(ownersWithReasons(changes, undefined, identity)).toBe(`0:none ${expected}`.trim());
  expect(ownersWithReasons(changes.toReversed(), undefined, identity)).toBe(`0:none ${expected}`.trim());
});

test.each([
  ['EAST:7', "the other hospital's patient in the bed", [admit('WEST:7', 10)], '0:EAST:7 10:conflict'],
  ['7', 'one of two such patients in the bed', [admit('WEST:7', 0), admit('EAST:7', 0, 'TWO')], '0:WEST:7'],
  ['7', 'two such patients elsewhere', [admit('WEST:7', 0, 'THREE'), admit('EAST:7', 0, 'TWO')], '0:ambiguous-number'],
  ['WEST:7', "the other hospital's merge", [merge('EAST:7', 'EAST:70', 10)], '0:WEST:7'],
  ['T', 'its merge, in their bed', [admit('T', 0), merge('T', 'A', 10), admit('T', 20, 'TWO')], '0:A'],
  [
    'T',
    'its merge long before, of someone elsewhere',
    [admit('T', -30, 'TWO'), merge('T', 'A', -20)],
    '0:ambiguous-number',
  ],
  ['T', 'its merge and a new admission', [admit('T', -30, 'TWO'), merge('T', 'A', -20), admit('T', -10)], '0:T'],
  ['A', 'its correction, in their bed', [admit('A', 0), correct('A', 'B', 10)], '0:B'],
  [
    'A',
    'its correction for someone elsewhere',
    [admit('A', -9, 'TWO'), correct('A', 'B', -5), discharge('B', 20)],
    '0:ambiguous-number 20:A',
  ],
  ['A', 'its correction, with no stay known', [correct('A', 'B', 10)], '0:A 10:ambiguous-number'],
])('a monitor that names %s, and %s', (named, _, changes, expected) => {
  expect(ownersWithReasons(changes, named)).toBe(expected);
});

test("a visit's corrected number is used from then on, even by events that have the old one", () => {
  const renumber = ofVisit('V9', correct('A', 'A', 20, { visit: 'V1' }));
  const census = censusOf([inV1(admit('A', 10, 'TWO')), renumber, inV1(transfer('A', 30, 'ONE'))]);
  expect(census.personOf(patient('A')).stays.map((stay) => stay.patient.visit)).toEqual(['V9', 'V9']);
});

test("erasing one of a folder's people leaves the others as they were, and brings no predecessor back", () => {
  const census = censusOf([
    admit('P', 1),
    { ...admit('EAST:7', 10), patient: patient('EAST:7', { family: 'Erased' }) },
    inV1({ ...admit('EAST:7', 20, 'TWO'), patient: patient('EAST:7', { family: 'Erased' }) }),
    inV1(correct('EAST:7', 'EAST:8', 30, { visit: 'V1' })),
    admit('WEST:7', 10, 'THREE'),
  ]);
  const log = logWithout(census, census.folderOf('7'), census.personOf(patient('EAST:7')));
  const after = new Census([...census.folderOf('P').log, ...log]);
  expect(JSON.stringify(log)).not.toContain('Erased');
  expect(['ONE', 'TWO', 'THREE'].map((bed) => owners(after, undefined, { bed }))).toEqual([
    '0:none 1:P 10:none',
    '0:none 20:EAST:8',
    '0:none 10:WEST:7',
  ]);
});

test('the order of arrival never matters, and no one is an inpatient in two beds at once', () => {
  const name = fc.constantFrom('A', 'B', 'EAST:7', 'WEST:7', '7');
  const bed = fc.constantFrom('ONE', 'TWO', 'THREE');
  const actions = ['admit', 'admit', 'transfer', 'discharge', 'cancel-admit', 'cancel-transfer', 'cancel-discharge'];
  const action = fc.constantFrom(...actions, 'leave', 'return', 'depart', 'arrive', 'merge', 'correct', 'doubt');
  const step = fc.record({ action, name, other: name, bed, visit: fc.constantFrom(undefined, 'V1', 'V2') });
  const history = fc.array(step, { minLength: 1, maxLength: 14 }).map((steps) =>
    steps.map((each, at) => {
      const links = each.action === 'merge' || each.action === 'correct';
      const former = links && { formerId: patient(each.other).id, former: patient(each.other) };
      return ofVisit(each.visit, change(each.action, each.name, 10 * (at + 1), { bed: each.bed, ...former }));
    }),
  );
  const shuffled = history.chain((all) =>
    fc.tuple(fc.constant(all), fc.shuffledSubarray(all, { minLength: all.length })),
  );
  const censusFrom = (changes) => new Census(changes.map((each, at) => ({ ...each, receivedMs: 1000 + at })));
  const beds = (census) => ['ONE', 'TWO', 'THREE'].map((each) => owners(census, undefined, { bed: each }));
  fc.assert(
    fc.property(shuffled, ([inOrder, mixed]) => {
      const census = censusFrom(inOrder);
      expect(beds(censusFrom(mixed))).toEqual(beds(census));
      for (const { stays } of [...census.folders].flatMap(({ people }) => people)) {
        const overlaps = (one, other) => one !== other && one.fromMs < other.toMs && other.fromMs < one.toMs;
        expect(stays.filter((one) => stays.some((other) => overlaps(one, other)))).toEqual([]);
      }
    }),
    { seed: 12, numRuns: 600 },
  );
});

test('an update alone opens no folder', () => {
  expect(censusOf([update('A', 10, 'ONE')]).folders.size).toBe(0);
});
