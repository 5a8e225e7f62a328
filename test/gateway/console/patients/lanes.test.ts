import { expect, test } from 'vitest';
import { lanesOf } from '../../../../gateway/console/patients/lanes.js';

test('sensors that follow one another share a plot, and two at the same time do not', () => {
  const track = (sensor, ...atMs) => ({ sensor, atMs });
  const lanes = lanesOf([track('', 1, 2), track('finger', 3, 6), track('ear', 4, 5), track('ear', 7, 8)]);
  expect(lanes.map((lane) => lane.map(({ sensor }) => sensor))).toEqual([
    ['', 'finger'],
    ['ear', 'ear'],
  ]);
});
