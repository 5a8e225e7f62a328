import { expect, test } from 'vitest';
import { Chart } from '../../../conformance/reference/chart.js';

const entry = { patientId: '1', index: 'pi', atMs: 2000, value: 2.4, id: 'a' };

test.for([
  [{}, []],
  [{ atMs: 1000, site: 'Ear' }, []],
  [{ id: 'b' }, ['sent again with another id or value']],
  [{ value: 2.5 }, ['sent again with another id or value']],
  [{ atMs: 1000 }, ['out of order']],
  [{ atMs: 3000, value: NaN }, ['incomplete']],
])('after a value, one that differs by %j gives the faults %j', ([difference, faults]) => {
  const chart = new Chart();
  chart.file(entry);
  chart.file({ ...entry, ...difference });
  expect(chart.faults.map((fault) => fault.split(':')[0])).toEqual(faults);
});

test('a bounded chart forgets its oldest entries', () => {
  const chart = new Chart(2);
  for (const atMs of [1, 2, 3]) chart.file({ ...entry, atMs });
  expect(chart.of('1').map(({ atMs }) => atMs)).toEqual([2, 3]);
});
