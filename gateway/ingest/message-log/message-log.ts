import { clock } from '../../../queues/clock.js';
import { BoundedLog, type LogItem, storedBytes } from '../../../queues/messages/bounded-log.js';
import { readTotals, type SourceTotals } from '../../../queues/messages/source-totals.js';
import type { Context, Service } from '../../runtime/context.js';
import { AdtFeeds } from '../../store/adt-feeds.js';
import {
  categoryOf,
  fromSummary,
  type HandledMessage,
  LOG_CATEGORIES,
  type LogCategory,
  type LoggedMessage,
  toItem,
} from '../../store/logged-message.js';
import { Sampler } from './sampler.js';
import { matchesQuery, type MessagePage, type MessageQuery } from './search.js';
import { SourceCounter } from './source-counter.js';

const MEGABYTE = 1e6;
const HOUR_MS = 3_600_000;
export const FLUSH_EVERY_MS = 1000;
const TRIM_EVERY_MS = 60_000;
// While Redis is unavailable every message is refused and sent again, so only one is logged in each such period.
const OUTAGE_SAMPLE_MS = 10_000;
// Writes are kept small, since journal writes, and so ACKs, queue behind them.
const WRITE_ITEMS = 200;
const WRITE_BYTES = MEGABYTE;
const ERASE_STEP = 100;
const SEARCH_STEP = 1000;
const SEARCHED_PER_PAGE = 50_000;

interface WriteBuffer {
  items: LogItem[];
  bytes: number;
  capacityBytes: number;
}

/** Recent messages with their responses, and each source's totals. It is for troubleshooting: no data depends on it. */
export class MessageLog implements Service {
  readonly #stored: BoundedLog;
  readonly #sampler: Sampler;
  readonly #buffers: Record<LogCategory, WriteBuffer>;
  readonly #counters = new Map<string, SourceCounter>();
  /** By source: when ADT last came that made no record, and so never reached the census. */
  readonly #ignoredAdtMs = new Map<string, number>();
  #outageSampledMs = -Infinity;
  #trimmedMs = 0;
  #flushed = Promise.resolve();
  #timer: NodeJS.Timeout | undefined;

  constructor(private readonly context: Pick<Context, 'config' | 'store' | 'log'>) {
    const { acceptedMegabytes, eventMegabytes, refusedMegabytes, routinePerSecond } = context.config.messageLog;
    const emptyBuffer = (megabytes: number): WriteBuffer => ({
      items: [],
      bytes: 0,
      capacityBytes: Math.floor(megabytes * MEGABYTE),
    });
    this.#stored = new BoundedLog(context.store, 'messages');
    this.#sampler = new Sampler(routinePerSecond);
    this.#buffers = {
      routine: emptyBuffer(acceptedMegabytes),
      events: emptyBuffer(eventMegabytes),
      refused: emptyBuffer(refusedMegabytes),
    };
  }

  start(): void {
    this.#timer = setInterval(() => void this.flush(), FLUSH_EVERY_MS).unref();
  }

  async stop(): Promise<void> {
    clearInterval(this.#timer);
    await this.flush();
  }

  /** Counts a message and, if it is sampled, copies it for the next flush. It never waits. */
  record(message: HandledMessage): void {
    const { source, parsed, refusal, bytes, receivedMs } = message;
    this.#counterOf(source).count(receivedMs, refusal);
    if (parsed.records.length === 0 && !refusal && parsed.type.startsWith('ADT'))
      this.#ignoredAdtMs.set(source, receivedMs);
    const category = categoryOf(message);
    if (category === 'routine' && !this.#sampler.takes(parsed.bed ?? source, bytes.length, receivedMs)) return;
    if (refusal?.kind === 'unavailable') {
      if (Math.abs(receivedMs - this.#outageSampledMs) < OUTAGE_SAMPLE_MS) return;
      this.#outageSampledMs = receivedMs;
    }
    this.keep(message);
  }

  /** Logs a message without counting or sampling it. */
  keep(message: HandledMessage): void {
    const buffer = this.#buffers[categoryOf(message)];
    if (buffer.capacityBytes === 0) return;
    const item = toItem(message, buffer.capacityBytes);
    buffer.items.push(item);
    buffer.bytes += storedBytes(item);
    // Bounds the buffer. In Redis, the newer messages would have evicted those that are dropped here.
    if (buffer.bytes > 1.25 * buffer.capacityBytes) take(buffer, Infinity, buffer.bytes - buffer.capacityBytes);
  }

  connectionsChanged(source: string, delta: number): void {
    this.#counterOf(source).connections += delta;
  }

  /** Writes the buffers to Redis. If Redis is unavailable or full, they are kept for the next flush. */
  flush(): Promise<void> {
    this.#flushed = this.#flushed
      .then(() => this.#write())
      .catch((err: unknown) => this.context.log.debug({ err }, 'The message log could not be written'));
    return this.#flushed;
  }

  /** By source name, over all processes. */
  async totals(): Promise<Record<string, SourceTotals>> {
    const { config, store } = this.context;
    await this.flush();
    const names = [...config.sources, config.api].map(({ name }) => name);
    return Object.fromEntries(
      await Promise.all(names.map(async (name) => [name, await readTotals(store, name)] as const)),
    );
  }

  async search(query: MessageQuery): Promise<MessagePage> {
    await this.flush();
    const categories = LOG_CATEGORIES.filter(
      (category) => !query.outcome || (category === 'refused') === (query.outcome === 'refused'),
    );
    const step = (query.source ?? query.bed ?? query.type) ? SEARCH_STEP : query.limit + 1;
    const messages: LoggedMessage[] = [];
    let before = query.before === undefined ? undefined : Number(query.before);
    for (let searched = 0; searched < SEARCHED_PER_PAGE; searched += step) {
      const summaries = await this.#stored.newest(categories, step, before);
      for (const summary of summaries) {
        const { message } = fromSummary(summary);
        if (!matchesQuery(message, query) || this.#isExpired(message)) continue;
        if (messages.length === query.limit) return { messages, next: messages[messages.length - 1].id };
        messages.push(message);
      }
      if (summaries.length < step) return { messages, next: null };
      before = summaries[step - 1].id;
    }
    return { messages, next: String(before) };
  }

  async find(id: number): Promise<{ message: LoggedMessage; bytes: Buffer; response: Buffer } | undefined> {
    const found = await this.#stored.get(LOG_CATEGORIES, id);
    if (!found) return undefined;
    const { message, responseBytes } = fromSummary(found);
    if (this.#isExpired(message)) return undefined;
    return { message, bytes: found.body.subarray(responseBytes), response: found.body.subarray(0, responseBytes) };
  }

  removeRefused(id: number): Promise<boolean> {
    return this.#stored.remove('refused', id);
  }

  /** Removes every stored message that is chosen, expired ones too. Returns how many. */
  async removeWhere(isChosen: (message: LoggedMessage, bytes: Buffer) => boolean): Promise<number> {
    await this.flush();
    let count = 0;
    let before: number | undefined;
    do {
      const summaries = await this.#stored.newest(LOG_CATEGORIES, ERASE_STEP, before);
      const all = await Promise.all(summaries.map(({ section, id }) => this.#stored.get([section], id)));
      for (const found of all.filter((each) => each !== undefined)) {
        const { message, responseBytes } = fromSummary(found);
        if (
          isChosen(message, found.body.subarray(responseBytes)) &&
          (await this.#stored.remove(found.section, found.id))
        )
          count++;
      }
      before = summaries.at(ERASE_STEP - 1)?.id;
    } while (before !== undefined);
    return count;
  }

  get #oldestMs(): number {
    return clock.now() - this.context.config.messageLog.retentionHours * HOUR_MS;
  }

  #isExpired({ received }: LoggedMessage): boolean {
    return Date.parse(received) < this.#oldestMs;
  }

  #counterOf(source: string): SourceCounter {
    let counter = this.#counters.get(source);
    if (!counter) this.#counters.set(source, (counter = new SourceCounter(source)));
    return counter;
  }

  async #write(): Promise<void> {
    const { store } = this.context;
    if (!store.available) return;
    const shouldTrim = Math.abs(clock.now() - this.#trimmedMs) > TRIM_EVERY_MS;
    const results = await Promise.allSettled([
      ...LOG_CATEGORIES.map((category) => this.#writeCategory(category, shouldTrim)),
      ...[...this.#counters.values()].map((counter) => counter.report(store)),
      this.#reportIgnoredAdt(),
    ]);
    for (const result of results) if (result.status === 'rejected') throw result.reason;
    if (shouldTrim) this.#trimmedMs = clock.now();
  }

  async #reportIgnoredAdt(): Promise<void> {
    const heard = [...this.#ignoredAdtMs];
    this.#ignoredAdtMs.clear();
    await Promise.all(heard.map(([source, atMs]) => new AdtFeeds(this.context.store).noteIgnored(source, atMs)));
  }

  async #writeCategory(category: LogCategory, shouldTrim: boolean): Promise<void> {
    const buffer = this.#buffers[category];
    const bounds = { bytes: buffer.capacityBytes, oldestMs: Math.floor(this.#oldestMs) };
    if (shouldTrim) await this.#stored.add(category, [], bounds);
    for (let left = buffer.items.length; left > 0 && buffer.items.length > 0;) {
      const items = take(buffer, WRITE_ITEMS, WRITE_BYTES);
      left -= items.length;
      try {
        await this.#stored.add(category, items, bounds);
      } catch (error) {
        buffer.items.unshift(...items);
        for (const item of items) buffer.bytes += storedBytes(item);
        throw error;
      }
    }
  }
}

/** Removes and returns the oldest items, until `count` of them or `bytes` are taken. */
function take(buffer: WriteBuffer, count: number, bytes: number): LogItem[] {
  let taken = 0;
  let takenBytes = 0;
  while (taken < Math.min(count, buffer.items.length) && takenBytes < bytes)
    takenBytes += storedBytes(buffer.items[taken++]);
  buffer.bytes -= takenBytes;
  return buffer.items.splice(0, taken);
}
