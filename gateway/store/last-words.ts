// The last word on each value that the census has corrected. Sets wait in several places, and are replayed by hand, so
// they can come up after a later withdrawal or restoration of the same values.
import { observationId } from '../../mappings/codes/chart-ids.js';
import { identifierOf, isSameRecord } from '../../mappings/identifiers.js';
import type { ChartSet, Patient } from '../../mappings/records.js';
import { clock } from '../../queues/clock.js';
import type { Store } from '../../queues/store.js';

/** A set with its `position`: the sortable stream id under which it was first queued. */
export interface PlacedSet {
  set: ChartSet & { refusedMs?: number };
  position: string;
}

/** The record number itself is left out: it is hashed into the value's id. */
type Word = Omit<Patient, 'id'> & { retracted?: true };

// Counted in values: about ten days of one sensor's, charted every minute.
const WORDS_KEPT = 100_000;
// However many there are, they outlast the parked sets that they are about.
const KEPT_AT_LEAST_MS = 7 * 86_400_000;
const LATEST = 'latest';

const NOTE = `
-- KEYS: the hash of words by value id; the sorted set of those ids by when they were noted
-- ARGV: the time; how many to keep; the time before which the others may go; then for each value, its id and its word,
--   which is a position, a space and JSON
-- Returns: nothing
local words, order = unpack(KEYS)
local nowMs, kept, staleMs = unpack(ARGV, 1, 3)
local function keepLater(field, word)
  if (redis.call('HGET', words, field) or '') < word then redis.call('HSET', words, field, word) end
end
for i = 4, #ARGV, 2 do
  keepLater(ARGV[i], ARGV[i + 1])
  keepLater('${LATEST}', string.match(ARGV[i + 1], '^%S+'))
  redis.call('ZADD', order, nowMs, ARGV[i])
end
local excess = math.min(redis.call('ZCARD', order) - kept, #ARGV)
if excess <= 0 then return end
for _, id in ipairs(redis.call('ZRANGEBYSCORE', order, '-inf', staleMs, 'LIMIT', 0, excess)) do
  redis.call('HDEL', words, id)
  redis.call('ZREM', order, id)
end`;

const valueIds = (set: ChartSet): string[] => Object.keys(set.values).map((indexId) => observationId(set, indexId));

function overrules(stored: string, { set, position }: PlacedSet): boolean {
  const space = stored.indexOf(' ');
  if (stored.slice(0, space) <= position) return false;
  const word = JSON.parse(stored.slice(space + 1)) as Word;
  const isSamePatient = isSameRecord({ ...word, id: set.patient.id }, set.patient);
  const isReplay = set.refusedMs !== undefined;
  // A withdrawal that is still in its turn is sent, since the set that restores it may name another visit.
  if (set.retracted) return isReplay && isSamePatient && !word.retracted;
  return isReplay || isSamePatient || !word.retracted;
}

/** One destination's last words. */
export class LastWords {
  readonly #keys: [words: string, order: string];

  constructor(
    private readonly store: Store,
    outboxName: string,
  ) {
    this.#keys = [store.key(`last-words:${outboxName}`), store.key(`withdrawals:${outboxName}`)];
  }

  /** Takes withdrawals and restoring sets, in any order and any number of times. */
  async note(corrections: PlacedSet[]): Promise<void> {
    await this.#write(
      corrections.flatMap(({ set, position }) => {
        const word = JSON.stringify({ ...identifierOf(set.patient), id: undefined, retracted: set.retracted });
        return valueIds(set).flatMap((id) => [id, `${position} ${word}`]);
      }),
    );
  }

  /** The position of the newest correction, or ''. No set after it is overruled. */
  async latest(): Promise<string> {
    return (await this.store.redis.hget(this.#keys[0], LATEST)) ?? '';
  }

  /** Those of a set's values that nothing later has overruled. */
  async standing(placed: PlacedSet): Promise<ChartSet['values']> {
    const { set } = placed;
    const ids = valueIds(set);
    if (ids.length === 0) return {};
    const { redis } = this.store;
    const [words, notedMs] = await Promise.all([
      redis.hmget(this.#keys[0], ...ids),
      set.refusedMs && !set.retracted ? redis.zmscore(this.#keys[1], ...ids) : [],
    ]);
    return Object.fromEntries(
      Object.entries(set.values).filter((_, index) => {
        const word = words[index];
        // Store format 1 kept no word, only the time of a withdrawal.
        return word ? !overrules(word, placed) : Number(notedMs[index] ?? 0) < (set.refusedMs ?? Infinity);
      }),
    );
  }

  /** Moves them to another destination's, or drops them if none is given. */
  async empty(into?: LastWords): Promise<void> {
    const { redis } = this.store;
    if (into) {
      await redis.call('ZUNIONSTORE', into.#keys[1], 2, into.#keys[1], this.#keys[1], 'AGGREGATE', 'MAX');
      let cursor = '0';
      do {
        const [next, flat] = await redis.hscan(this.#keys[0], cursor, 'COUNT', 1000);
        await into.#write(flat.filter((_, index) => flat[index - (index % 2)] !== LATEST));
        cursor = next;
      } while (cursor !== '0');
    }
    await redis.del(...this.#keys);
  }

  async #write(idsAndWords: string[]): Promise<void> {
    if (idsAndWords.length === 0) return;
    const nowMs = clock.now();
    await this.store.run(NOTE, this.#keys, [nowMs, WORDS_KEPT, nowMs - KEPT_AT_LEAST_MS, ...idsAndWords]);
  }
}
