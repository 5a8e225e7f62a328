import { expect, test } from 'vitest';
import { admit, associate, censusOf, change, discharge, entered, ofVisit, owners, transfer } from './changes.js';

test.each([
  ['nothing known', [], '0:none'],
  ['a stay', [admit('A', 10), discharge('A', 20)], '0:none 10:A 20:none'],
  ['a stay told backwards', [discharge('A', 20), admit('A', 10)], '0:none 10:A 20:none'],
  [
    'a transfer in and out',
    [admit('A', 5, 'TWO'), transfer('A', 10, 'ONE'), transfer('A', 20, 'TWO')],
    '0:none 10:A 20:none',
  ],
  ['a discharge that never came', [admit('A', 10), admit('B', 20), discharge('B', 30)], '0:none 10:A 20:B 30:none'],
  [
    'a swap',
    [admit('A', 10), admit('B', 10, 'TWO'), transfer('A', 20, 'TWO'), transfer('B', 20, 'ONE')],
    '0:none 10:A 20:B',
  ],
  ['a cancelled admission', [admit('A', 10), admit('B', 20), change('cancel-admit', 'B', 25)], '0:none 10:A'],
  [
    'a cancelled readmission',
    [admit('A', 10), discharge('A', 20), admit('A', 30), change('cancel-admit', 'A', 30)],
    '0:none 10:A 20:none',
  ],
  [
    'a cancelled transfer',
    [admit('A', 10), transfer('A', 20, 'TWO'), change('cancel-transfer', 'A', 25, { bed: 'ONE' })],
    '0:none 10:A',
  ],
  ['a cancelled discharge', [admit('A', 10), discharge('A', 20), change('cancel-discharge', 'A', 20)], '0:none 10:A'],
  ['a cancelled discharge of a stranger', [change('cancel-discharge', 'A', 20, { bed: 'ONE' })], '0:none 20:A'],
  [
    'an update about someone who has left, which moves no one',
    [admit('B', 1), discharge('B', 5), admit('A', 10), change('update', 'B', 20, { bed: 'ONE' })],
    '0:none 1:B 5:none 10:A',
  ],
  ['a merge', [admit('A', 10), change('merge', 'B', 15, { formerId: 'A' }), discharge('B', 20)], '0:none 10:B 20:none'],
  ['a bed emptied by hand', [admit('A', 10), { action: 'vacate', bed: 'ONE', atMs: 20 }], '0:none 10:A 20:none'],
  [
    'a device association',
    [associate('A', 10), change('disassociate', 'A', 20, { device: 'D' })],
    '0:none 10:A 20:none',
  ],
  ['a withdrawn association', [associate('A', 10), change('retract', 'A', 10, { device: 'D' })], '0:none'],
  [
    'a discharge that is cancelled and entered again',
    [
      admit('A', 10),
      entered(21, discharge('A', 20)),
      entered(22, change('cancel-discharge', 'A', 20)),
      entered(23, discharge('A', 20)),
    ],
    '0:none 10:A 20:none',
  ],
  [
    'an admission that is cancelled and entered again',
    [entered(11, admit('A', 10)), change('cancel-admit', 'A', 12), entered(13, admit('A', 10))],
    '0:none 10:A',
  ],
  [
    'a transfer that is cancelled and then backdated to another bed',
    [
      admit('A', 10),
      transfer('A', 20, 'TWO'),
      change('cancel-transfer', 'A', 25, { bed: 'ONE' }),
      entered(26, transfer('A', 21, 'THREE')),
    ],
    '0:none 10:A 21:none',
  ],
  [
    "a cancelled discharge that carries the admission's time",
    [admit('A', 10), discharge('A', 20), entered(25, change('cancel-discharge', 'A', 10, { bed: 'ONE' }))],
    '0:none 10:A',
  ],
  [
    'the end of a visit to a clinic',
    [ofVisit('V1', admit('A', 10)), ofVisit('V2', discharge('A', 20, 'EYES'))],
    '0:none 10:A',
  ],
  [
    'a cancelled visit to a clinic',
    [ofVisit('V1', admit('A', 10)), ofVisit('V2', change('cancel-admit', 'A', 20, { bed: 'EYES' }))],
    '0:none 10:A',
  ],
  [
    'a discharge under a new visit number',
    [ofVisit('V1', admit('A', 10)), ofVisit('V2', discharge('A', 20, 'ONE'))],
    '0:none 10:A 20:none',
  ],
  [
    'an association whose start is corrected',
    [associate('A', 10), entered(30, { ...associate('A', 20), corrects: true })],
    '0:none 20:A',
  ],
  [
    'an association that is withdrawn and made again',
    [associate('A', 10), entered(11, change('retract', 'A', 10, { device: 'D' })), entered(12, associate('A', 10))],
    '0:none 10:A',
  ],
  ['a discharge with no disassociation', [associate('A', 10), discharge('A', 20)], '0:none 10:A 20:none'],
  [
    'a device that its patient left behind',
    [admit('A', 5), associate('A', 10), transfer('A', 20, 'TWO')],
    '0:none 5:A 20:conflict',
  ],
  ['a device and a bed that disagree', [admit('A', 10), associate('B', 20)], '0:none 10:A 20:conflict'],
])('a monitor that names no one, and %s', (_, changes, expected) => {
  expect(owners(censusOf(changes))).toBe(expected);
});

test.each([
  ['no census', [], '0:A'],
  ['a census that agrees', [admit('A', 10)], '0:A'],
  ['a census that has never heard of the bed', [admit('A', 10, 'TWO')], '0:A'],
  ['someone else in the bed', [admit('B', 10)], '0:A 10:conflict'],
  ['their discharge', [admit('A', 10), discharge('A', 20)], '0:A 20:conflict'],
  ['their discharge, with no admission', [discharge('A', 20, 'ONE')], '0:A 20:conflict'],
  ['a bed that another has left', [admit('B', -20), discharge('B', -10)], '0:A'],
  [
    'an empty bed while they are in another',
    [admit('B', -20), discharge('B', -10), admit('A', 10, 'TWO')],
    '0:A 10:conflict',
  ],
  ['a bed emptied by hand', [{ action: 'vacate', bed: 'ONE', atMs: 20 }], '0:A 20:conflict'],
  ['a merge into another record', [change('merge', 'B', 15, { formerId: 'A' })], '0:B'],
])('a monitor that names A, and %s', (_, changes, expected) => {
  expect(owners(censusOf(changes), 'A')).toBe(expected);
});

test('the visit number follows a transfer, and a new name an update', () => {
  const census = censusOf([
    { ...admit('A', 5, 'TWO'), patient: { id: 'A', visit: 'V1', family: 'Old' } },
    transfer('A', 10, 'ONE'),
    { ...change('update', 'A', 20), patient: { id: 'A', visit: 'V9', family: 'New' } },
  ]);
  expect(census.occupancy('bed:ONE')).toMatchObject([{ fromMs: 10, patient: { id: 'A', visit: 'V1', family: 'New' } }]);
});

test('updates add up, a cleared name stays cleared, and a later visit is not taken for this one', () => {
  const update = (atMs, details) => ({ ...change('update', 'A', atMs), patient: { id: 'A', ...details } });
  const census = censusOf([
    { ...admit('A', 10), patient: { id: 'A', family: 'Old', given: 'Baby' } },
    update(20, { family: 'New', given: '', visit: 'V1' }),
    update(30, { visit: 'V9' }),
  ]);
  expect(census.occupancy('bed:ONE')[0].patient).toEqual({ id: 'A', visit: 'V1', family: 'New', given: '' });
});
