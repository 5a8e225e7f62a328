// What compute publishes about beds, for the console, the APIs and the technical alerts.
import type { IndexValue } from '../../dsp/catalogue.js';
import type { BaselinePolicy } from '../../dsp/indices/blood-loss.js';
import type { Beat } from '../../dsp/results.js';
import type { SignalId } from '../../dsp/signals.js';
import type { BodySite, NumericId, Patient } from '../../mappings/records.js';
import type { PatientAssociation } from '../clinical/patients/association.js';

export type ProblemKind = 'wrong-clock' | 'wrong-rate' | 'patient-conflict' | 'too-many-sensors';

/** Something that a person must fix. The text names no patient. */
export interface Problem {
  kind: ProblemKind;
  text: string;
}

export interface SensorStatus {
  sensor: string;
  bodySite?: BodySite;
  device?: string;
  /** The measured signal. */
  channel?: SignalId;
  /** The patient's baseline could not be carried over, so the stage is `withheld` until a user takes a new one, or is `suspect`. */
  baseline?: BaselinePolicy;
  /** The signal time of the values. */
  atMs: number;
  /** By index id. In a list of beds: the default indices, `pulseRate` and `signalQuality`. In a live view: all. */
  values: Record<string, IndexValue>;
}

export interface BedStatus {
  bed: string;
  /** The name of the source that last sent for it. */
  source: string;
  /** The patient association, under its stored name. */
  ownership: PatientAssociation;
  /** Flagged by its sender as demo or test data. */
  demo: boolean;
  /** Its data is old and comes faster than live. */
  backlog: boolean;
  /** When its last waveform or PI arrived, by the gateway's clock. */
  receivedMs: number;
  /** The census took the patient out of the bed after they were monitored, or another bed has them now, so silence is expected. */
  vacated: boolean;
  ventilated?: boolean;
  /** The monitors' own latest numbers. */
  numerics: Partial<Record<NumericId, { value: number; atMs: number }>>;
  problems: Problem[];
  sensors: SensorStatus[];
}

/** What is stored under a shard's `status`. */
export interface ShardStatus {
  asOfMs: number;
  beds: BedStatus[];
}

/** A bed's status as read, with the time up to which its shard's input had been analysed. */
export interface ListedBed extends BedStatus {
  /** Judge silence by `asOfMs - receivedMs`: a bed is not silent just because compute is behind. */
  asOfMs: number;
}

export interface LiveSensor extends SensorStatus {
  /** The last seconds of the measured signal, systole up. Null is a missing sample. */
  trace?: { startMs: number; sampleRateHz: number; samples: (number | null)[] };
  beats: Beat[];
}

/** One bed in detail. It is published about twice a second, and only while someone reads it. */
export interface LiveBed extends BedStatus {
  sensors: LiveSensor[];
}

/** All of a sensor's indices at one instant. */
export interface HistoryPoint {
  atMs: number;
  /** Counts up whenever the sensor's analysis starts afresh, as for a new patient. */
  epoch: number;
  /** Absent when there was none, or a conflict. */
  patient?: Patient;
  /** Since when the sensor has been on the same body. Points of one sensor that share it are one person's, named or not. */
  bodyMs: number;
  /** By the chart's rule: one that rests on someone else's signal or baseline is absent. */
  values: Record<string, IndexValue>;
}
