// The clinical state that belongs to a patient and not to a bed: blood-loss baselines, the stage, and open alerts.
import type { BaselinePolicy, SavedBaseline } from '../../dsp/indices/blood-loss.js';
import type { CarriedEpisode } from './rules/rule-watcher.js';

/** What a pleth's modulation depends on, apart from the patient. */
export interface Measurement {
  /** The monitor's make, where the source says. Each make filters and scales its pleth in its own way. */
  model?: string;
  sampleRateHz?: number;
  bodySite?: string;
}

export interface Baseline extends Measurement {
  optical?: SavedBaseline;
  pressure?: SavedBaseline;
}

export interface Care {
  /** When it became so: in the signal's time, corrected for its clock, and by arrival. */
  atMs: number;
  receivedMs: number;
  /** One for each kind of measurement that the patient has had, the latest first. */
  baselines: Baseline[];
  stage: number;
  policy?: BaselinePolicy;
  episodes: CarriedEpisode[];
}

export const MAX_BASELINES = 4;
/** A rate that is worked out from a message's times varies a little. */
const RATE_TOLERANCE = 0.05;

export function isComparable(one: Measurement, other: Measurement): boolean {
  // What format 1 stored has no model or rate.
  const isSameModel = !one.model || !other.model || one.model === other.model;
  const isSameRate =
    !one.sampleRateHz || !other.sampleRateHz || Math.abs(one.sampleRateHz / other.sampleRateHz - 1) < RATE_TOLERANCE;
  return isSameModel && isSameRate && one.bodySite === other.bodySite;
}

/** For a sensor that can use none of the patient's baselines. A baseline taken during a bleed would give stage 0. */
export function policyWithoutBaseline({ stage, policy, baselines }: Care): BaselinePolicy | undefined {
  if (stage > 0 || policy === 'withheld') return 'withheld';
  return baselines.length > 0 ? 'suspect' : policy;
}
