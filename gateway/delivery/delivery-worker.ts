import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import { clock } from '../../queues/clock.js';
import type { ReceiverState } from '../../queues/delivery/receiver-status.js';
import { LockLost } from '../../queues/lock-lost.js';
import type { PartitionJob, PartitionWorker } from '../../queues/partition-worker.js';
import { type DeliveryOutcome, type EhrSender, type MaySend, UNTRIED } from '../destinations/ehrs/sender.js';
import type { ChartDestination } from '../destinations/ehrs/index.js';
import { giveWay } from '../runtime/main-thread.js';
import type { DestinationQueue, ParkedNote } from '../store/destination-queue.js';
import { Failure } from '../transport/failure.js';
import { CircuitBreaker } from './circuit-breaker.js';
import { Merges } from './merges.js';
import type { DeliveryMetrics } from './metrics.js';
import { isFailing, OutboxCursor, type RoundKind } from './outbox-cursor.js';
import { sendGuard } from './send-guard.js';
import type { Series } from './series.js';
import { settle } from './settle.js';
import { skipOverruled } from './skip-overruled.js';

// A job's time slice. It then goes to the back of the queue, so that a backlog in some shards starves no other.
const JOB_SLICE_MS = 2000;
// Sets that fall due later than this are found by the worker's sweep.
const SOON_MS = 2000;
const STOP_GRACE_MS = 3000;

/** Drains one destination's outbox: in rounds, each with the first set of many beds. */
export class DeliveryWorker {
  readonly #breaker: CircuitBreaker;
  /** A second breaker for rounds of failing series, so that a set's own fault doesn't delay healthy series. */
  readonly #failingBreaker: CircuitBreaker;
  readonly #merges: Merges;
  #worker?: PartitionWorker;
  #resumedMs = 0;
  #lastLogged?: string;

  constructor(
    private readonly destination: ChartDestination,
    private readonly queue: DestinationQueue,
    private readonly sender: EhrSender,
    private readonly log: Logger,
    private readonly metrics: DeliveryMetrics,
  ) {
    this.#breaker = new CircuitBreaker(1000 * destination.maxRetrySeconds);
    this.#failingBreaker = new CircuitBreaker(1000 * destination.maxRetrySeconds);
    this.#merges = new Merges(queue.store, sender);
  }

  get problem(): string | undefined {
    return this.#worker?.problem && `${this.destination.name}: ${this.#worker.problem}`;
  }

  start(): void {
    const options = {
      concurrency: Math.max(2, this.destination.connections),
      waiting: () => this.#waitingPartitions(),
      onError: (error: unknown) => {
        if (this.queue.store.available) this.log.error({ err: error }, 'a delivery job failed, and will be retried');
      },
    };
    this.#worker = this.queue.outbox.queue.work(options, (job) =>
      this.#runJob(job).catch((error: unknown) => {
        if (error instanceof LockLost) return 0;
        throw error;
      }),
    );
  }

  /** Gives what is in flight a moment to be acknowledged. Whatever isn't stays in the outbox. */
  async stop(): Promise<void> {
    const stopped = this.#worker?.stop();
    await Promise.race([stopped, sleep(STOP_GRACE_MS, undefined, { ref: false })]);
    await this.sender.close();
    await stopped;
  }

  async #waitingPartitions(): Promise<string[]> {
    const { outbox, status, shards } = this.queue;
    if ((await status.read()).paused) return [];
    const [partitions, summaries] = await Promise.all([
      outbox.waitingPartitions(),
      Promise.all(shards.map((each) => each.summary())),
    ]);
    const due = shards.filter((_, position) => (summaries[position]?.nextDueMs ?? Infinity) <= clock.now());
    return [...new Set([...partitions, ...due.map(({ shard }) => String(shard))])];
  }

  async #runJob(job: PartitionJob): Promise<number | undefined> {
    const maySend = sendGuard(job);
    const endMs = performance.now() + JOB_SLICE_MS;
    let cursor: OutboxCursor | undefined;
    // Healthy and failing rounds alternate, from a random start, so that neither kind starves the other.
    let preferred: RoundKind = Math.random() < 0.5 ? 'failing' : 'healthy';
    while (!job.signal.aborted && performance.now() < endMs) {
      const [status] = await Promise.all([this.#readStatus(), this.#merges.catchUp()]);
      if (status.paused) return undefined;
      const waitMs = Math.max(this.#breaker.waitMs, status.notBeforeMs - clock.now());
      if (waitMs > 0) return waitMs;

      cursor ??= await OutboxCursor.open(this.queue, Number(job.partition));
      await cursor.fill(this.sender.roundSize);
      const fallback = preferred === 'failing' ? 'healthy' : 'failing';
      let round = await this.#choose(cursor, preferred, status);
      if (round.length === 0) round = await this.#choose(cursor, fallback, status);
      if (round.length > 0) {
        preferred = isFailing(round[0]) ? 'healthy' : 'failing';
        await giveWay();
        if (!(await maySend())) break;
        await this.#runRound(await skipOverruled(round, cursor, this.queue), cursor, status, maySend, job.signal);
      } else if (cursor.readToEnd) {
        await cursor.commit();
        const nextDueMs = cursor.summary()?.nextDueMs ?? Infinity;
        const dueInMs = Math.max(nextDueMs - clock.now(), this.#failingBreaker.waitMs, 1);
        if (dueInMs < SOON_MS) await this.queue.outbox.queue.wake(job.partition, dueInMs);
        return undefined;
      }
    }
    return 0;
  }

  async #readStatus(): Promise<ReceiverState> {
    const status = await this.queue.status.read();
    if (status.resumedMs !== this.#resumedMs) this.#resetBreakers();
    this.#resumedMs = status.resumedMs;
    return status;
  }

  async #choose(cursor: OutboxCursor, kind: RoundKind, { resumedMs }: ReceiverState): Promise<Series[]> {
    if (kind === 'failing' && this.#failingBreaker.waitMs > 0) return [];
    const isDue = ({ dueMs, triedMs }: ParkedNote): boolean =>
      dueMs <= clock.now() || (triedMs < resumedMs && resumedMs <= clock.now());
    return cursor.choose(this.sender.roundSize, kind, isDue);
  }

  async #runRound(
    round: Series[],
    cursor: OutboxCursor,
    status: ReceiverState,
    maySend: MaySend,
    signal: AbortSignal,
  ): Promise<void> {
    if (round.length === 0) return cursor.commit();
    const { queue, destination } = this;
    const breaker = isFailing(round[0]) ? this.#failingBreaker : this.#breaker;
    const queuedMs = round.map(({ entries }) => parseInt(entries[0].id));
    const merges = await this.#merges.of(round);
    if (this.sender.readsInDoubt) await cursor.markTried(round);
    if (breaker.waitMs > 0) return cursor.commit();

    let solo = round.length === 1;
    const outbound = round.map(({ entries: [{ value, inDoubt }] }, position) => ({
      set: value,
      inDoubt,
      replayed: 'refusedMs' in value,
      merged: merges[position],
    }));
    let outcomes = await breaker.during(() =>
      this.sender.send(outbound, maySend).catch((error: unknown): DeliveryOutcome[] => {
        this.log.error({ err: error }, 'sets could not be prepared, and will be tried one by one');
        solo = true;
        return round.map(() => ({
          kind: 'failed',
          failure: new Failure('ambiguous', 'a fault in the gateway'),
          setSpecific: true,
        }));
      }),
    );
    // A send that failed because this job was aborted doesn't count against the receiver.
    if (signal.aborted) outcomes = outcomes.map((outcome) => (outcome.kind === 'failed' ? UNTRIED : outcome));

    const recorded = this.#recordHealth(outcomes, breaker);
    const context = { cursor, queue, destination, status, solo };
    const letters = round.flatMap((series, position) => settle(series, outcomes[position], context));
    // Dead letters are stored before their sets leave the outbox, so a crash loses none.
    await Promise.all([recorded, queue.deadLetters.add(letters).then(() => cursor.commit())]);

    if (letters.length > 0) this.log.warn({ count: letters.length }, 'sets went to the dead letters');
    this.metrics.countRound(destination.name, outcomes, queuedMs);
  }

  /** Updates the breakers, the log and the receiver's shared status from a round's outcomes. */
  async #recordHealth(outcomes: DeliveryOutcome[], breaker: CircuitBreaker): Promise<void> {
    const delivered = outcomes.filter(({ kind }) => kind === 'delivered').length;
    const responded = delivered > 0 || outcomes.some(({ kind }) => kind === 'refused');
    const faults = outcomes.filter((outcome) => outcome.kind === 'failed');
    const general = faults.find(({ setSpecific }) => !setSpecific);
    const failure = (general ?? faults[0])?.failure;
    const failing = general !== undefined || (failure !== undefined && !responded);

    if (failing) (general ? this.#breaker : breaker).fail();
    else if (responded) this.#resetBreakers();
    else if (outcomes.some(({ kind }) => kind === 'unmatched')) breaker.reset();

    if (failing && failure.message !== this.#lastLogged) {
      this.log.warn({ kind: failure.kind }, `delivery is failing, and its sets are kept: ${failure.message}`);
      this.#lastLogged = failure.message;
    } else if (!failing && responded && this.#lastLogged) {
      this.log.info('delivery works again');
      this.#lastLogged = undefined;
    }

    const { status } = this.queue;
    const retryAfterMs = Math.max(0, ...faults.map(({ failure }) => failure.retryAfterMs ?? 0));
    await Promise.all([
      responded && status.noteResponded(delivered),
      failure && status.noteFailure(failure.message, { failing, retryAfterMs }),
    ]);
  }

  #resetBreakers(): void {
    this.#breaker.reset();
    this.#failingBreaker.reset();
  }
}
