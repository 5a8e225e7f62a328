// The short form of bench/patients.mjs, which tells the stories behind a miss with --explain.
import { expect, test } from 'vitest';
import { testFolder } from '../support/folder.js';
import { explain } from './explain.js';
import { HealthSystem } from './health-system.js';
import { runModel } from './run.js';
import { ABSENCES, ADMISSIONS, INTERLUDES, TRANSFERS } from './stories.js';

const SHORT = { seed: 10, stays: 24, minutes: 4, bleedingShare: 0.2 };

test('the short form has every kind of story', () => {
  const told = new HealthSystem(SHORT).stays.flatMap(({ story }) => story);
  const kinds = Object.keys({ ...ADMISSIONS, ...TRANSFERS, ...INTERLUDES, ...ABSENCES, swapped: true });
  expect(kinds.filter((kind) => !told.includes(kind))).toEqual(['nothing']);
});

test('once all has arrived, every value is on the right chart and every bleed has its alarm', async () => {
  const { charts, alarms, deadLetters } = await runModel(new HealthSystem(SHORT), { folder: testFolder(), shards: 2 });
  for (const { wrong, twice, falselyCalm, missing, standingShare } of Object.values(charts)) {
    expect(explain([...wrong, ...twice, ...falselyCalm])).toEqual([]);
    expect(standingShare, explain(missing).join('\n\n')).toBeGreaterThanOrEqual(0.95);
  }
  expect(alarms.checked).toBeGreaterThan(2);
  expect(explain(alarms.unalarmed)).toEqual([]);
  expect([alarms.leftOpen, deadLetters]).toEqual([[], []]);
}, 400_000);
