import type { Census } from '../clinical/patients/census.js';
import type { ChartDestination } from '../destinations/ehrs/index.js';
import type { Revision } from '../store/revision.js';
import type { SignalEpoch } from '../store/signal-epoch.js';
import type { CareExchange } from './care-exchange.js';
import type { ComputePlan } from './compute-plan.js';
import type { OutputBatch } from './output-batch.js';

/** What all beds of a shard share. */
export interface ShardContext {
  plan: ComputePlan;
  census: Census;
  outputs: OutputBatch;
  exchange: CareExchange;
}

/** What a sensor needs of its bed. */
export interface BedContext extends ShardContext {
  readonly bed: string;
  readonly destinations: readonly ChartDestination[];
  readonly periodsMs: readonly number[];
  /** When the current message arrived. Analysis reads no other clock, so replaying the journal gives the same results. */
  readonly receivedMs: number;
  /** When a sign of ventilation last arrived for the bed, and whether that is recent. */
  readonly ventilatedMs: number | undefined;
  readonly ventilated: true | undefined;
  /** Results have changed hands. The shard reconciles them before the next message. */
  revised(revisions: readonly Revision[]): void;
  /** Whether that sensor still has a pulse, and had one at this time. */
  hasPulseOn(sensor: string, atMs: number): boolean;
  nextEpochId(): number;
  /** `replaces` is set when the epoch is another patient's than the one before. */
  epochBegan(epoch: SignalEpoch, replaces: SignalEpoch | undefined): void;
  epochsChanged(): void;
}
