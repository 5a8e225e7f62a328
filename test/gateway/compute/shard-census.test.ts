import { expect, test } from 'vitest';
import { ShardCensus } from '../../../gateway/compute/shard-census.js';
import { admit, change, discharge, needs, owners } from '../clinical/patients/changes.js';

const DAY_MS = 86_400_000;
const NOW_MS = 400 * DAY_MS;

function keeping(changes, more = {}) {
  const kept = new ShardCensus({}, { ...needs, isOwnBed: (bed) => bed === 'ONE', ...more });
  for (const each of changes)
    kept.forgetPast(NOW_MS, kept.apply([each].flat().map((one) => ({ ...one, receivedMs: NOW_MS }))));
  return kept;
}
const numbersOf = ({ census }) => [...census.folders].flatMap(({ numbers }) => numbers).sort();
const stay = (id, fromDay, bed) => [admit(id, fromDay * DAY_MS, bed), discharge(id, (fromDay + 0.5) * DAY_MS, bed)];

test("a year of stays leaves those who are present, and the last week of the shard's own beds", () => {
  const days = Array.from({ length: 365 }, (_, day) => 35 + day);
  const kept = keeping([
    ...days.flatMap((day) => [...stay(`P${day}`, day, 'ONE'), ...stay(`Q${day}`, day, 'TWO')]),
    admit('HERE', DAY_MS, 'THREE'),
  ]);
  expect(numbersOf(kept)).toEqual(['HERE', ...days.slice(-7).map((day) => `P${day}`)]);
  expect(kept.takeChanges().filter(([, json]) => json)).toHaveLength(8);
});

test('a patient whom stored signal names is kept', () => {
  expect(numbersOf(keeping(stay('A', 10, 'TWO'), { names: (numbers) => numbers.includes('A') }))).toEqual(['A']);
});

test('forgetting a patient brings no earlier one back, and a later change brings their history back', () => {
  const kept = keeping([admit('A', 0, 'TWO'), ...stay('B', 10, 'TWO')], { names: (numbers) => numbers.includes('A') });
  expect(owners(kept.census, undefined, { bed: 'TWO' })).toBe(`0:A ${10 * DAY_MS}:none`);
  kept.apply(
    [...stay('B', 10, 'TWO'), change('cancel-discharge', 'B', NOW_MS)].map((each) => ({ ...each, receivedMs: NOW_MS })),
  );
  expect(owners(kept.census, undefined, { bed: 'TWO' })).toBe(`0:A ${10 * DAY_MS}:B`);
});

test('the fields of format 1 are read, and replaced at the next checkpoint', () => {
  const kept = new ShardCensus(
    {
      'p:B': JSON.stringify([{ ...admit('A', 10), receivedMs: 10 }]),
      'm:A': JSON.stringify({ id: 'B', receivedMs: 20 }),
      'e:bed:ONE': '[30]',
    },
    needs,
  );
  const saved = kept.takeChanges();
  expect(saved.filter(([, json]) => !json).map(([field]) => field)).toEqual(['m:A', 'e:bed:ONE']);
  const again = new ShardCensus(Object.fromEntries(saved.filter(([, json]) => json)), needs);
  expect([owners(kept.census), owners(again.census)]).toEqual(['0:none 10:B 30:none', '0:none 10:B 30:none']);
});
