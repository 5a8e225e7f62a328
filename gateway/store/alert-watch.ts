// What a clinical alert keeps in order to follow its patient.
import type { Patient } from '../../mappings/records.js';
import type { Whereabouts } from './census-registry.js';
import type { WatchState } from './outboxes.js';

/** The last that one sensor has said of the alert's episode. */
export interface SensorReport {
  bed: string;
  sensor: string;
  state: WatchState | 'ended';
  patient?: Patient;
  /** When its pulse for the patient began. */
  sinceMs: number;
  receivedMs: number;
  /** The id of its entry in the outbox. */
  entryId: string;
  /** When it last took the alert over. It is 0 for the sensor that started it, and absent for one that never had it. */
  claimedMs?: number;
  /** Why the episode ended. */
  why?: string;
  movedTo?: string;
}

/** Where the census had a patient, at one of its versions. */
export interface CensusAnswer {
  /** Who was asked for. */
  patient: Patient;
  whereabouts: Whereabouts;
  version: number;
}

export interface AlertWatch {
  /** The id of the episode's first alert. */
  episodeId: string;
  /** One for each sensor. */
  reports: SensorReport[];
  /** `notedMs` is when the answer last changed. */
  census?: CensusAnswer & { notedMs: number };
  /** Since when no sensor watches it. */
  unwatchedMs?: number;
  /** The alert that was raised for the same episode after this one had ended. */
  successorId?: string;
}
