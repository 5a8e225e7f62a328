import { expect, test } from 'vitest';
import { responseToTreatment } from '../../dsp/index.js';

/** Ten minutes on each side of a marker at 0, wobbling by `noise`. */
const trend = (before, after, noise) =>
  Array.from({ length: 120 }, (_, i) => ({
    atMs: (i - 60) * 10_000,
    value: (i <= 60 ? before : after) + noise * ((i % 3) - 1),
  }));

test.each([
  [30, 15, 1, 'fell'],
  [10, 20, 1, 'rose'],
  [20, 16, 3, 'unchanged'],
  [20, 20.2, 0, 'unchanged'],
])('from %s to %s with noise of %s: %s', (before, after, noise, change) => {
  expect(responseToTreatment(trend(before, after, noise), 0)).toEqual({ before, after, change });
});

test('absent values and the time that the treatment takes to act do not count', () => {
  const points = trend(30, 15, 0).map((point) => (point.atMs > 60_000 ? { ...point, value: null } : point));
  expect(responseToTreatment(points, 0)).toEqual({ before: 30, after: null, change: 'unknown' });
  expect(responseToTreatment(points, 0, { settleSeconds: 0 }).change).toBe('fell');
});
