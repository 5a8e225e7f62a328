import type { BodySite, Patient } from '../../mappings/records.js';
import { patientOf } from '../clinical/patients/association.js';
import type { Census } from '../clinical/patients/census.js';
import { bodySinceMs, type ReportedIdentity, type Span, spanBefore, spansOf } from '../clinical/patients/spans.js';

/** The instants after `fromMs`, up to and including `toMs`. */
export interface Stretch {
  fromMs: number;
  toMs: number;
}

/**
 * A stretch of one sensor's signal. A new epoch starts when the patient or device changes. Results point to their
 * epoch, not to a patient, so a late ADT message can reassign them. Stored keys and fields call an epoch a run.
 */
export interface SignalEpoch extends ReportedIdentity {
  id: number;
  sensor: string;
  bodySite?: BodySite;
  demo: boolean;
  fromMs: number;
  /** No window of its results reaches further back. It is before `fromMs` when it continues the previous epoch's analysis. */
  reachMs: number;
  /** When it ended, in signal time and by our clock. */
  toMs?: number;
  endedMs?: number;
  spans: Span[];
  /** Up to this time, its blood-loss values rest on a baseline that turned out not to be the patient's. */
  baselineFromMs?: number;
  /** What was charted under a number that has since been merged away. The first entry that covers an instant holds. */
  sentAs?: (Stretch & { patient: Patient })[];
  /** Each time that values were withdrawn, and from which record numbers. */
  withdrawn?: (Stretch & { ids: string[] })[];
  erased?: Stretch[];
}

const MAX_EPOCHS = 80;

export const isWithin = ({ fromMs, toMs }: Stretch, atMs: number): boolean => fromMs < atMs && atMs <= toMs;

/** The epochs whose results may still be stored. */
export function keptEpochs(epochs: readonly SignalEpoch[], horizonMs: number): SignalEpoch[] {
  return epochs.filter(({ endedMs = Infinity }) => endedMs > horizonMs).slice(-MAX_EPOCHS);
}

/** The epoch's patients, as the census stands now. */
export function spansOfEpoch(census: Census, epoch: Omit<SignalEpoch, 'spans'>): Span[] {
  const spans = spansOf(census, epoch, epoch.reachMs);
  const first = spans.findLastIndex(({ fromMs }) => fromMs <= epoch.fromMs);
  return spans.slice(Math.max(0, first)).filter(({ fromMs }, at) => at === 0 || fromMs < (epoch.toMs ?? Infinity));
}

/** When the signal in the epoch's windows first becomes another person's. */
export function nextChangeMs({ spans, reachMs }: Pick<SignalEpoch, 'spans' | 'reachMs'>): number {
  for (const span of spans) if (bodySinceMs(span) > reachMs) return bodySinceMs(span);
  return Infinity;
}

/** The patient on whom the signal just before an instant is charted. */
export const patientAt = ({ spans }: SignalEpoch, atMs: number): Patient | undefined =>
  patientOf(spanBefore(spans, atMs).ownership);
