import type { Patient } from '../../mappings/records.js';
import type { Baseline, Care, Measurement } from '../clinical/care.js';
import type { Contact } from '../clinical/contact.js';
import type { Sighting } from '../clinical/patients/sightings.js';
import type { WatchState } from '../store/outboxes.js';
import type { SignalEpoch } from '../store/signal-epoch.js';
import type { LiveAnalysis } from './live-analysis.js';
import type { ReleasedCare } from './released-care.js';
import type { Rival } from './rivals.js';

/** Why an analysis ends, and what that means for a known patient's open alerts. Those with no patient just end. */
export const ENDINGS = {
  'patient changed': 'left',
  'the signal changed': 'paused',
  'its analysis failed': 'paused',
  'the bed was renamed': 'paused',
  'the sensor fell silent': 'silent',
  'the bed fell silent': 'silent',
  'the patient was erased': undefined,
} as const satisfies Record<string, WatchState | undefined>;
export type Ending = keyof typeof ENDINGS;

export interface SavedCare {
  /** Whose baseline and alerts these are. */
  patient?: Patient;
  /** Someone else, whom the monitor names. */
  claimed?: Patient;
  measurement: Measurement;
  contact?: Contact;
  /** The contact is not this analysis's first, and the one before it was this patient's. */
  hasResumed?: boolean;
  /** When the contact's first pulse arrived. */
  contactReceivedMs: number;
  /** The state at each change, so that a late transfer can be given the one from before it. */
  cares: Care[];
  /** The patient's baselines from other kinds of monitor, which are passed on. */
  otherBaselines: Baseline[];
  /** The care that was taken over last, and the time before which other sensors have nothing newer than this one. */
  inherited?: string;
  inheritsAfterMs: number;
  /** The pulse that it came from, if only the census says that it was this patient's. */
  inheritedFrom?: Pick<Sighting, 'bed' | 'fromMs' | 'toMs'>;
  /** When a user last asked for a new baseline. */
  askedMs?: number;
  /** Another bed has the patient's alerts. They come here if the pulse lasts until this time and that bed's does not. */
  claimsAlertsMs?: number;
  /** As a holder's. */
  outlastedMs?: number;
  wantsLookUp: boolean;
  publishedMs: number;
  rivals: Rival[];
  released: ReleasedCare[];
  /** The alert service has been told that the patient has left, though their signal has not reached that time. */
  hasLeft?: boolean;
}

export const newCare = (measurement: Measurement = {}, released: ReleasedCare[] = []): SavedCare => ({
  measurement,
  contactReceivedMs: 0,
  cares: [],
  otherBaselines: [],
  inheritsAfterMs: 0,
  wantsLookUp: false,
  publishedMs: 0,
  rivals: [],
  released,
});

/** What the epoch tracker does for a patient's care. */
export interface CareHost {
  readonly analysis: LiveAnalysis;
  readonly epoch: SignalEpoch | undefined;
  readonly positionMs: number;
  /** The blood-loss values so far rest on a baseline that is not the patient's. */
  disownBaseline(): void;
  addSighting(sighting: Sighting): void;
}

/** A signal's time on our clock, which is what other beds go by. */
export const trueMs = ({ epoch }: CareHost, atMs: number): number => atMs + (epoch?.clockErrorMs ?? 0);
