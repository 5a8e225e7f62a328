// Judges an ADT sender's clock by MSH-7 against arrival. Age alone is no fault: a backlog is late news, and keeps its times.
import type { CensusRecord } from '../../../mappings/records.js';
import type { Logged } from './change-log.js';

type Sent = NonNullable<CensusRecord['sent']>;

const MINUTE_MS = 60_000;
const HOUR_MS = 60 * MINUTE_MS;
const AHEAD_MS = MINUTE_MS;
/** MSH-7 may have no seconds, and an engine takes a moment. */
const ON_TIME_MS = 90_000;
/** A lag is the clock's when it has stayed within this much, for this long and over this many messages. */
const SAME_LAG_MS = MINUTE_MS;
const STEADY_MS = 2 * MINUTE_MS;
const STEADY_MESSAGES = 3;
const BURST_MS = 10_000;
const ZONE_PROVEN_FOR_MS = 7 * 24 * HOUR_MS;
const WIDEST_ZONE_MS = 14 * HOUR_MS;
const MAX_KEPT = 200;

/** Messages whose lag is about the same. */
interface Run {
  lagMs: number;
  fromMs: number;
  lastMs: number;
  messages: number;
  errorMs?: number;
  /** Its changes that were taken on trust. */
  trusted: Logged[];
}

const isOnTime = (lagMs: number): boolean => lagMs >= -AHEAD_MS && lagMs <= ON_TIME_MS;

export class FeedClock {
  #run: Run | undefined;
  /** By how much the sender's zone is west of the configured one, as its last time with no offset showed. */
  #zoneMs: number | undefined;

  /** `zoneProvenMs` is when a time with no offset last came on time, which shows that the configured zone is right. */
  constructor(public zoneProvenMs = -Infinity) {}

  /** By how much the clock is slow, or undefined while it is trusted. */
  get errorMs(): number | undefined {
    return this.#run?.errorMs;
  }

  /**
   * The message's changes, marked if its clock is in doubt. A steady lag shows only after some minutes, and then the
   * earlier changes with that lag are given again, marked too.
   */
  judge({ atMs, hasOffset }: Sent, changes: readonly Logged[], receivedMs: number): Logged[] {
    const lagMs = receivedMs - atMs;
    const zoneMs = hasOffset ? undefined : (this.#zoneMs = this.#zoneErrorMs(lagMs, receivedMs));
    if (!hasOffset && isOnTime(lagMs)) this.zoneProvenMs = receivedMs;

    const last = this.#run;
    const goesOn = last && Math.abs(lagMs - last.lagMs) <= SAME_LAG_MS && isOnTime(lagMs) === isOnTime(last.lagMs);
    const run = (this.#run = goesOn ? last : { lagMs, fromMs: receivedMs, lastMs: 0, messages: 0, trusted: [] });
    run.lastMs = receivedMs;
    run.messages++;
    if (isOnTime(lagMs)) return [...changes];

    const isSteady = run.messages >= STEADY_MESSAGES && receivedMs - run.fromMs >= STEADY_MS;
    const clockErrorMs = (run.errorMs = zoneMs ?? (lagMs < 0 || isSteady ? lagMs : undefined));
    if (clockErrorMs !== undefined)
      return [...run.trusted.splice(0), ...changes].map((each) => ({ ...each, clockErrorMs }));
    run.trusted = [...run.trusted, ...changes].slice(-MAX_KEPT);
    return [...changes];
  }

  /** The whole or half hours by which a time with no offset is behind, if that is plainly another zone. */
  #zoneErrorMs(lagMs: number, receivedMs: number): number | undefined {
    // A message that is late as well is still from that zone.
    if (this.#zoneMs !== undefined && lagMs >= this.#zoneMs - ON_TIME_MS) return this.#zoneMs;
    const errorMs = (HOUR_MS / 2) * Math.round(lagMs / (HOUR_MS / 2));
    if (errorMs < HOUR_MS || errorMs > WIDEST_ZONE_MS || Math.abs(lagMs - errorMs) > ON_TIME_MS) return undefined;
    if (receivedMs - this.zoneProvenMs > ZONE_PROVEN_FOR_MS) return errorMs;
    // In a zone that has been right, it is a backlog that happens to pass a round lag, unless daylight saving has just ended.
    const last = this.#run;
    const isInBacklog = last !== undefined && last.lagMs > ON_TIME_MS && receivedMs - last.lastMs < BURST_MS;
    return errorMs === HOUR_MS && !isInBacklog ? errorMs : undefined;
  }
}
