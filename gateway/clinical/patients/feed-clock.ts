// Judges an ADT sender's clock by MSH-7 against arrival. Age alone is no fault: a backlog is late news, and keeps its times.
import type { CensusRecord } from '../../../mappings/records.js';
import type { Logged } from './change-log.js';

type Sent = NonNullable<CensusRecord['sent']>;

const MINUTE_MS = 60_000;
const AHEAD_MS = MINUTE_MS;
/** MSH-7 may have no seconds, and an engine takes a moment. */
const ON_TIME_MS = 90_000;
/** A lag is the clock's when it has stayed within this much, for this long and over this many messages. */
const SAME_LAG_MS = MINUTE_MS;
const STEADY_MS = 2 * MINUTE_MS;
const STEADY_MESSAGES = 3;
const BURST_MS = 10_000;
const MAX_KEPT = 200;

/** Messages whose lag is about the same. */
interface Run {
  lagMs: number;
  fromMs: number;
  lastMs: number;
  messages: number;
  isWrong: boolean;
  /** Its changes that were taken on trust. */
  trusted: Logged[];
}

/** The whole or half hours by which a time with no offset is behind, if that is plainly a zone west of the configured one. */
function zoneErrorMs(lagMs: number): number | undefined {
  const errorMs = 30 * MINUTE_MS * Math.round(lagMs / (30 * MINUTE_MS));
  const isZone = errorMs >= 60 * MINUTE_MS && errorMs <= 24 * 60 * MINUTE_MS;
  return isZone && Math.abs(lagMs - errorMs) <= ON_TIME_MS ? errorMs : undefined;
}

export class FeedClock {
  #run: Run | undefined;

  /** By how much the clock is slow, or undefined while it is trusted. */
  get errorMs(): number | undefined {
    return this.#run?.isWrong ? this.#run.lagMs : undefined;
  }

  /**
   * The message's changes, marked if its clock is in doubt. A steady lag shows only after some minutes, and then the
   * earlier changes with that lag are given again, marked too.
   */
  judge({ atMs, hasOffset }: Sent, changes: readonly Logged[], receivedMs: number): Logged[] {
    const lagMs = receivedMs - atMs;
    const last = this.#run;
    const isInBacklog =
      last !== undefined && !last.isWrong && last.lagMs > ON_TIME_MS && receivedMs - last.lastMs < BURST_MS;
    const run =
      last && Math.abs(lagMs - last.lagMs) <= SAME_LAG_MS && (!last.isWrong || lagMs > ON_TIME_MS || lagMs < -AHEAD_MS)
        ? last
        : { lagMs, fromMs: receivedMs, lastMs: receivedMs, messages: 0, isWrong: false, trusted: [] };
    this.#run = run;
    run.lastMs = receivedMs;
    run.messages++;

    const zoneMs = hasOffset || isInBacklog ? undefined : zoneErrorMs(lagMs);
    const isSteady = run.lagMs > ON_TIME_MS && run.messages >= STEADY_MESSAGES && receivedMs - run.fromMs >= STEADY_MS;
    run.isWrong ||= lagMs < -AHEAD_MS || zoneMs !== undefined || (isSteady && lagMs > ON_TIME_MS);
    if (!run.isWrong) {
      if (lagMs > ON_TIME_MS) run.trusted = [...run.trusted, ...changes].slice(-MAX_KEPT);
      return [...changes];
    }
    const clockErrorMs = zoneMs ?? lagMs;
    return [...run.trusted.splice(0), ...changes].map((change) => ({ ...change, clockErrorMs }));
  }
}
