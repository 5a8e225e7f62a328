import fc from 'fast-check';
import { DateTime } from 'luxon';
import { expect, onTestFinished, test, vi } from 'vitest';
import { parseDtm, toDtm } from '../../../mappings/hl7v2/time.js';
import { fromLocalTime } from '../../../mappings/local-time.js';

const instant = fc.integer({ min: Date.UTC(1990, 0), max: Date.UTC(2100, 0) });

test('writing and parsing a time are inverses', () => {
  fc.assert(
    fc.property(instant, (ms) => parseDtm(toDtm(ms)) === ms),
    { seed: 4, numRuns: 1000 },
  );
});

test.each([
  ['20260105100000-0330', '2026-01-05T13:30:00Z'],
  ['20260105100000+0545', '2026-01-05T04:15:00Z'],
  ['20260105100000.5+0000', '2026-01-05T10:00:00.500Z'],
  ['20260105100000.1230000-0000', '2026-01-05T10:00:00.123Z'],
  ['20260105100000250+0800', '2026-01-05T02:00:00.250Z'],
  ['202601051000', '2026-01-05T10:00:00Z'],
  ['20240229000000+01', '2024-02-28T23:00:00Z'],
  ['2026-01-05T10:00:00.25-04:00', '2026-01-05T14:00:00.250Z'],
])('%s', (dtm, iso) => expect(parseDtm(dtm)).toBe(Date.parse(iso)));

test.each([
  '',
  'noon',
  '20261305100000',
  '20260229100000',
  '20260431100000',
  '20260105250000',
  '2026010510000',
  '20260105100000+2500',
  '20260105100000+1',
  '20260105100000x',
  '00000000000000',
])('%j is no time', (dtm) => expect(parseDtm(dtm)).toBeUndefined());

test("the host's zone changes nothing", () => {
  vi.stubEnv('TZ', 'Pacific/Chatham');
  onTestFinished(() => void vi.unstubAllEnvs());
  expect(new Date(0).getTimezoneOffset()).not.toBe(0);
  expect([parseDtm('20260705100000'), parseDtm('20260705100000', 'Europe/Berlin')]).toEqual([
    Date.UTC(2026, 6, 5, 10),
    Date.UTC(2026, 6, 5, 8),
  ]);
  expect(toDtm(0)).toBe('19700101000000+0000');
});

test.each([
  ['Europe/Berlin', '2026-10-25T01:00:00Z'],
  ['Europe/Berlin', '2026-03-29T01:00:00Z'],
  ['America/St_Johns', '2026-11-01T04:30:00Z'],
  ['Australia/Lord_Howe', '2026-04-04T15:00:00Z'],
])('live local times in %s run on through the change at %s', (zone, change) => {
  for (let minutes = -130; minutes <= 130; minutes += 5) {
    const ms = Date.parse(change) + minutes * 60_000;
    const localMs = ms + DateTime.fromMillis(ms, { zone }).offset * 60_000;
    expect(fromLocalTime(localMs, zone, ms + 2000).ms).toBe(ms);
    const late = fromLocalTime(localMs, zone, ms + 86_400_000);
    expect([late.ms, late.alternativeMs]).toContain(ms);
  }
});

test('a clock that has not yet been put forward leaves no gap', () => {
  const [before, after] = ['20260329015959', '20260329020000'].map((dtm) => parseDtm(dtm, 'Europe/Berlin'));
  expect(after - before).toBe(1000);
});
