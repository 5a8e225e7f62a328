import { expect, test } from 'vitest';
import { hasWrongClock, isBacklog, newPace, notePace } from '../../../gateway/timeline/pace.js';

const NOW_MS = Date.UTC(2026, 0, 5);

test.each([
  { what: 'live data', ageMs: 2000, speed: 1, backlog: false, wrongClock: false },
  { what: 'recent data in a burst', ageMs: 200_000, speed: 100, backlog: false, wrongClock: false },
  { what: 'old data in a burst', ageMs: 3_600_000, speed: 100, backlog: true, wrongClock: false },
  { what: 'old data at twice the live pace', ageMs: 3_600_000, speed: 2, backlog: true, wrongClock: false },
  { what: 'old times at a live pace', ageMs: 3_600_000, speed: 1, backlog: false, wrongClock: true },
  { what: 'times from the future', ageMs: -3_600_000, speed: 1, backlog: false, wrongClock: true },
])('$what', ({ ageMs, speed, backlog, wrongClock }) => {
  const pace = newPace();
  for (let second = 0; second < 100; second++) {
    notePace(pace, NOW_MS - ageMs + 1000 * second, 1000, NOW_MS + (1000 * second) / speed);
    expect(isBacklog(pace) || !backlog).toBe(true);
    if (second > 20) expect([isBacklog(pace), hasWrongClock(pace)]).toEqual([backlog, wrongClock]);
  }
});
