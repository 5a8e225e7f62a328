// The gateway's own records. Every outside format is decoded into these, and encoded from them.
import type { IndexDefinition, IndexValue } from '../dsp/catalogue.js';
import type { Chunk } from '../dsp/signals.js';

export interface Patient {
  /** The record number. */
  id: string;
  /** Who assigned it: PID-3.4, or a FHIR identifier's system. */
  authority?: string;
  /** The authority's universal id and its type, such as an OID and `ISO`. With no local name, `authority` repeats the id. */
  universalId?: string;
  universalIdType?: string;
  /** The kind of identifier, such as `MR`: PID-3.5. */
  idType?: string;
  /** The visit number, PV1-19. */
  visit?: string;
  /** The account number, PID-18. It identifies the visit where there is no visit number. */
  account?: string;
  family?: string;
  given?: string;
}

/** Where on the patient, and from which device, a measurement comes. */
export interface Origin {
  /**
   * Tells a bed's oximeter sensors apart, and is the same for one sensor's waves, numbers and alarms: the body site
   * where the sender gives one, else a number for a second pleth in one message. Empty when nothing is said.
   */
  sensor: string;
  bodySite?: BodySite;
  /** The sending device's id (OBX-18, else the sending application), as PCIM names it. */
  device?: string;
  /** Who assigned that id, as `NAME`, `NAME&UNIVERSAL-ID` or `&UNIVERSAL-ID`. */
  deviceNamespace?: string;
}

export interface BodySite {
  text: string;
  /** A SNOMED CT code, when the sender's site is one that we know. */
  snomed?: string;
}

export interface Waveform extends Chunk, Origin {
  /**
   * The other candidate for a local time in the DST overlap, the hour that repeats. The timeline takes the one that
   * fits.
   */
  alternativeStartMs?: number;
  /** True when the message had no time for it, so `startMs` rests on its arrival or on MSH-7. */
  untimed?: boolean;
}

export type NumericId = 'pi' | 'spo2' | 'pulseRate' | 'ventilatorRate' | 'peakPressure' | 'peep' | 'tidalVolume';

/** A valid number from a device. Pressures are in cmH2O, volumes in mL, rates per minute. */
export interface Numeric extends Origin {
  id: NumericId;
  value: number;
  atMs: number;
  /** As a waveform's `alternativeStartMs`. */
  alternativeAtMs?: number;
}

export type Priority = 'high' | 'medium' | 'low';

/** A monitor's own alarm, from PCD-04. Keep-alives never become one. */
export interface DeviceAlarm extends Origin {
  /** The same in every message about one alarm. */
  id: string;
  /** The event's name, such as `MDC_EVT_LO`. */
  event: string;
  text: string;
  /** No `end` follows an `instant` alarm. */
  phase: 'start' | 'update' | 'end' | 'instant';
  priority: Priority | 'none';
  clinical: boolean;
  /** The oximeter's sensor is off the patient or disconnected. */
  probeOff: boolean;
  atMs: number;
}

/** What one message says about one bed. */
export interface BedRecord {
  type: 'bed';
  bed: string;
  /** What the bed's name is unique in: PV1-3.4, or the namespace of a device that names the bed. */
  facility?: string;
  /** The make or model of the monitor, as far as it is known. Pleths from two models don't compare. */
  model?: string;
  patient?: Patient;
  /** The sender flagged it as demo or test data. It is shown, but never charted and never pages. */
  demo: boolean;
  waveforms: Waveform[];
  numerics: Numeric[];
  alarms: DeviceAlarm[];
}

/** A change in where a patient is, within one of their visits. */
interface Movement {
  patient: Patient;
  bed?: string;
  /** As a bed record's. */
  facility?: string;
  /** The visit is an outpatient's, which can run beside a stay on a ward and doesn't end it. */
  outpatient?: true;
}

/**
 * A change to the census: which patient is in which bed, or on which device. `atMs` is when it took effect, which may
 * be long before it arrives. `recordedMs` is when the sender entered it: it identifies the event that a cancellation
 * undoes, and tells a new entry from a resend.
 */
export type CensusChange = { atMs: number; recordedMs?: number } & (
  | (Movement & {
      action: 'admit' | 'transfer';
      bed: string | undefined;
      /** Entered by a user, who says that the patient was `already` on the bed's monitor, or is a new `arrival`. */
      byHand?: 'already' | 'arrival' | 'unsaid';
    })
  | (Movement & { action: 'discharge' | 'cancel-admit' })
  /** `bed` is where the sender believes the patient to be. An update moves no one. */
  | (Movement & { action: 'update' })
  /** `bed` is the one that the patient holds again. */
  | (Movement & { action: 'cancel-transfer' | 'cancel-discharge' })
  /** A leave of absence. The patient returns to `bed`, else to the one that they left. */
  | (Movement & { action: 'leave' | 'return' | 'cancel-leave' | 'cancel-return' })
  /** Tracking, as for a temporary transfer. After `depart` the patient is in no bed, and after `arrive` in `bed`. */
  | (Movement & { action: 'depart' | 'arrive' | 'cancel-depart' | 'cancel-arrive' })
  /** Two records are one person. `formerId` is retired, and `former` gives it with its authority. */
  | { action: 'merge'; patient: Patient; formerId: string; former?: Patient }
  /**
   * The visit or account that `former` names, else their open visit, is `patient`'s and has `patient`'s numbers. The two
   * may be one record, when only a visit's number changes. It is no merge: the former number may be someone else's.
   */
  | (Movement & { action: 'correct'; former: Patient })
  /** An `event` that could change whose signal it is, and that we don't understand. */
  | (Partial<Movement> & { action: 'doubt'; event: string })
  /** PCIM. `retract` withdraws an association that was wrong or deleted, and one that `corrects` replaces it. */
  | {
      action: 'associate' | 'disassociate' | 'retract';
      patient: Patient;
      device: string;
      deviceNamespace?: string;
      endMs?: number;
      corrects?: true;
      /** This report's own id (OBR-3), and that of the association which it is about (OBR-29.2). */
      reportId?: string;
      parentId?: string;
    }
  /** Entered by a user: whoever is in the bed has left it. */
  | { action: 'vacate'; bed: string }
  /** Entered by a user: the stay that began in this bed at `atMs` was a mistake. */
  | { action: 'void'; patient: Patient; bed: string }
  /** A second facility has a bed of this name, so a sender that names no facility could mean either. */
  | { action: 'share-name'; bed: string }
);

/** Changes that take effect together, as the two halves of a swap do. */
export interface CensusRecord {
  type: 'census';
  changes: CensusChange[];
  /** What the message says of its own sending, by which the sender's clock is judged. */
  sent?: {
    /** MSH-3 and MSH-4. */
    by: string;
    /** MSH-7, and whether it has an offset from UTC. */
    atMs: number;
    hasOffset: boolean;
  };
}

/** What an alert manager says of a page that we sent, from PCD-05. */
export interface PageStatusRecord {
  type: 'page-status';
  /** The entity id of OBR-29.2, else of OBR-3: the OBR-3 of our first message about the alert. */
  reference: string;
  status: 'received' | 'delivered' | 'read' | 'accepted' | 'rejected' | 'undeliverable' | 'other';
  /** The person or device that was paged. */
  by?: string;
  atMs: number;
}

export type InboundRecord = BedRecord | CensusRecord | PageStatusRecord;

/** One sensor's values at one instant, for one patient's chart. */
export interface ChartSet {
  patient: Patient;
  bed: string;
  sensor: string;
  bodySite?: BodySite;
  device?: string;
  atMs: number;
  /** Whether the patient is ventilated, when a source says. */
  ventilated?: boolean;
  /** By index id, rounded for the chart. Absent ones are here only for a destination that asks for them. */
  values: Record<string, IndexValue>;
  /** The set was charted, and the census has since shown that it is not this patient's. */
  retracted?: true;
  /**
   * How many times values of this patient, sensor and instant may have been withdrawn before. Left out for 0. A set that
   * has it restores them, or withdraws them once more.
   */
  revision?: number;
  /** The patient's number now, where `patient` has one that a merge or correction has since replaced. */
  successor?: Patient;
}

/** The definitions of a site's indices by id, its own included. */
export type Catalogue = ReadonlyMap<string, IndexDefinition>;
