/** Tells a backlog from a monitor whose clock is wrong: the first comes faster than live, the second doesn't. */
export interface Pace {
  /** The start of the stretch that is being judged, by our clock and by the signal's. */
  receivedMs: number;
  signalMs: number;
  /** It has kept a live pace, though its times are far from ours. */
  steady: boolean;
  /** How far the signal's time lies behind its arrival. */
  ageMs: number;
  /** By how much its clock was last found to be slow, or 0. This outlasts a pause, as the fault does. */
  errorMs: number;
}

export const RECENT_MS = 5 * 60_000;
export const JUDGE_AFTER_MS = 15_000;
// A network hiccup lets live data arrive in a burst of about this much.
const BURST_MS = 10_000;
// After a longer silence, the pace is unknown again.
const PAUSE_MS = 90_000;
const SAME_ERROR_MS = 60_000;
/** A live pace that is off by less than this is the network's delay. */
const ON_TIME_MS = 10_000;

export const newPace = (): Pace => ({ receivedMs: 0, signalMs: 0, steady: false, ageMs: 0, errorMs: 0 });

export function notePace(pace: Pace, signalMs: number, lengthMs: number, receivedMs: number): void {
  pace.ageMs = receivedMs - signalMs;
  const offMs = Math.abs(pace.ageMs);
  const isOtherError = Math.abs(pace.ageMs - pace.errorMs) > SAME_ERROR_MS;
  if (isOtherError && (offMs <= ON_TIME_MS || (offMs <= RECENT_MS && Math.abs(pace.errorMs) > RECENT_MS)))
    pace.errorMs = 0;
  const waitedMs = receivedMs - pace.receivedMs;
  const advancedMs = signalMs - pace.signalMs;
  const isRushing = advancedMs - waitedMs > BURST_MS + lengthMs;
  if (!isRushing && advancedMs >= 0 && waitedMs < JUDGE_AFTER_MS) return;
  const hasPaused = waitedMs > PAUSE_MS + 2 * lengthMs;
  // A jump into the future, or one back that the timeline let through, is a clock being set, not a backlog.
  const wasSet = advancedMs < 0 || (pace.ageMs < -RECENT_MS && advancedMs - waitedMs > RECENT_MS);
  const isLive = !isRushing && advancedMs >= waitedMs / 2 && advancedMs <= 1.25 * waitedMs;
  pace.steady = !hasPaused && (wasSet ? pace.steady : isLive);
  // An error is quick to grow and slow to shrink, since each change starts an epoch, and too large a one only holds a little more.
  const hasGrown = offMs > Math.abs(pace.errorMs) + ON_TIME_MS;
  if (pace.steady && offMs > ON_TIME_MS && (isOtherError || hasGrown)) pace.errorMs = pace.ageMs;
  pace.receivedMs = receivedMs;
  pace.signalMs = signalMs;
}

/** Old data counts as a backlog until it has shown a live pace. */
export const isBacklog = ({ ageMs, steady }: Pace): boolean => ageMs > RECENT_MS && !steady;

export const hasWrongClock = ({ ageMs, steady }: Pace): boolean => ageMs < -RECENT_MS || (ageMs > RECENT_MS && steady);
