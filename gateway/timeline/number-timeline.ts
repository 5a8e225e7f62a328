// Orders the numbers of a monitor that sends no waveform. docs/reference/time-rules.md states the rules.
import type { Numeric, Patient } from '../../mappings/records.js';
import { cover, type Coverage, covers } from './coverage.js';

/** A number, with what its message said about it. */
export interface NumericReport {
  numeric: Numeric;
  patient?: Patient;
  facility?: string;
  demo: boolean;
  receivedMs: number;
}

export interface NumberTimeline {
  last?: { atMs: number; receivedMs: number };
  /** A numeric with an unlikely time, held until the next one confirms it. */
  held?: NumericReport;
  seen: Coverage;
}

/** Monitors send their numbers as seldom as once a minute. */
export const NUMBERS_QUIET_MS = 65_000;
const LIVE_FOR_MS = 10_000;

/** The numbers that can be used now, in order. A time far from the last is accepted once the next agrees with it. */
export function addNumber(timeline: NumberTimeline, next: NumericReport): NumericReport[] {
  const { last, held, seen } = timeline;
  const { atMs } = next.numeric;
  const sinceMs = last ? atMs - last.atMs : 1;
  if (sinceMs > 0 && (!last || sinceMs <= next.receivedMs - last.receivedMs + NUMBERS_QUIET_MS))
    return take(timeline, [next]);
  if (sinceMs <= 0 && sinceMs > -NUMBERS_QUIET_MS) return [];

  const advancedMs = held ? atMs - held.numeric.atMs : -1;
  if (advancedMs === 0) return [];
  if (held && advancedMs > 0 && sinceMs > 0 && held.numeric.atMs > atMs - sinceMs) return take(timeline, [held, next]);
  if (held && advancedMs > 0 && sinceMs < 0) {
    // Times that were taken before are a resend, unless they come at a live pace.
    const waitedMs = next.receivedMs - held.receivedMs;
    const isLive = advancedMs <= 1.25 * waitedMs + 1000;
    if (!covers(seen, atMs) || (isLive && waitedMs >= LIVE_FOR_MS)) return take(timeline, [held, next]);
    if (isLive) return [];
  }
  timeline.held = next;
  return [];
}

/** When no more are expected: releases a held numeric if it is later than the last, and not in the future. */
export function flushNumbers(timeline: NumberTimeline): NumericReport[] {
  const { last, held } = timeline;
  timeline.held = undefined;
  const isPlausible = held && last && held.numeric.atMs > last.atMs;
  return isPlausible && held.numeric.atMs < held.receivedMs + NUMBERS_QUIET_MS ? take(timeline, [held]) : [];
}

function take(timeline: NumberTimeline, numbers: NumericReport[]): NumericReport[] {
  for (const { numeric, receivedMs } of numbers) {
    const { atMs } = numeric;
    const lastMs = timeline.last?.atMs ?? atMs;
    cover(timeline.seen, lastMs < atMs && atMs - lastMs <= NUMBERS_QUIET_MS ? lastMs : atMs - 1, atMs);
    timeline.last = { atMs, receivedMs };
  }
  timeline.held = undefined;
  return numbers;
}
