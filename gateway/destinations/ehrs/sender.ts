import type { ChartSet, Patient } from '../../../mappings/records.js';
import type { Failure } from '../../transport/failure.js';

export interface OutboundSet {
  set: ChartSet;
  /** An earlier attempt may have reached the receiver. */
  inDoubt: boolean;
  /** It was a dead letter, so later sets may have gone before it. */
  replayed?: boolean;
  /** The set's record has been merged since. `isReused`: its number is someone else's by now. */
  merged?: { into: Patient; isReused: boolean };
}

/** The numbers under which the EHR may know a set's patient, in the order in which to try them. */
export function numbersToTry({ set: { patient, retracted, successor }, merged }: OutboundSet): Patient[] {
  if (merged) return merged.isReused ? [merged.into] : [patient, merged.into];
  return retracted && successor ? [patient, successor] : [patient];
}

/** Whether a set withdraws values, or may restore some that were withdrawn. */
export const isCorrection = ({ retracted, revision }: ChartSet): boolean => Boolean(retracted || revision);

export type DeliveryOutcome =
  | { kind: 'delivered' }
  /** Nothing was sent, since an earlier set failed or the job's lock was lost. */
  | { kind: 'untried' }
  /**
   * A permanent failure: the set becomes a dead letter. `indices` are those that were refused, when the rest were
   * charted.
   */
  | { kind: 'refused'; reason: string; indices?: string[] }
  /** The EHR has no single record to chart it in yet, so the set is parked. */
  | { kind: 'unmatched'; reason: string }
  /** It is retried. `setSpecific`: the failure may concern this set alone, so other sets need not wait for it. */
  | { kind: 'failed'; failure: Failure; setSpecific: boolean };

export const DELIVERED: DeliveryOutcome = { kind: 'delivered' };
export const UNTRIED: DeliveryOutcome = { kind: 'untried' };

/** Asked before every request. False once this worker has lost its job's lock, or is stopping. */
export type MaySend = () => Promise<boolean>;

/** What all of a destination's senders remember together, across processes and restarts. */
export interface SharedMemory {
  /** Keeps the first value that is offered under a name, and returns it. With no `offer`, it only reads. */
  keepFirst(name: string, offer?: string): Promise<string | undefined>;
}

/** The protocol of one EHR destination. Order, retries and storage belong to `DeliveryWorker`. */
export interface EhrSender {
  /** The most sets in one round, which is one call of `send`. */
  readonly roundSize: number;
  /** Whether it reads `inDoubt`, which costs a write to Redis before each round. */
  readonly readsInDoubt: boolean;
  /**
   * None of the sets depends on another, so they may go in any order. Returns an outcome for each.
   */
  send(outbound: OutboundSet[], maySend: MaySend): Promise<DeliveryOutcome[]>;
  /** Drops cached patient look-ups for these record numbers, or for all, as after a merge. */
  forget?(patientIds?: string[]): void;
  /** Tries the receiver without charting. Returns what worked and then any warnings, or throws a `Failure`. */
  check(knownPatientId?: string): Promise<string[]>;
  close(): Promise<void>;
}

/** Runs `work` on the items, `limit` at a time, and starts no more once it has returned false. */
export async function inParallel<T>(
  items: readonly T[],
  limit: number,
  work: (item: T, position: number) => Promise<boolean>,
): Promise<void> {
  let next = 0;
  const worker = async (): Promise<void> => {
    try {
      while (next < items.length) if (!(await work(items[next], next++))) break;
    } finally {
      next = items.length;
    }
  };
  // Nothing may still be in flight when the caller goes on, even after an error.
  const results = await Promise.allSettled(Array.from({ length: Math.min(limit, items.length) }, worker));
  for (const result of results) if (result.status === 'rejected') throw result.reason;
}
