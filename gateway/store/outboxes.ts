// The outboxes that compute fills. Each entry is written exactly once, and a bed's entries keep their order.
import type { IndexValue } from '../../dsp/catalogue.js';
import type { ChartSet, DeviceAlarm, PageStatusRecord, Patient } from '../../mappings/records.js';
import { Outbox } from '../../queues/outbox.js';
import type { Store } from '../../queues/store.js';
import type { CarriedEpisode, RuleChange } from '../clinical/rules/rule-watcher.js';

interface AboutBed {
  bed: string;
  patient?: Patient;
  /** When the message that caused it arrived. */
  receivedMs: number;
}

/** What a sensor says of a clinical episode, whose alert belongs to the patient and can outlive the sensor. */
export type WatchState =
  /** This sensor watches it from now on, for this patient, or for no known one. */
  | 'watching'
  /** Another bed has taken it over, but this sensor still has a pulse under the same name, and the episode is open here. */
  | 'still-watching'
  /** This sensor had already started an alert of its own for the rule, which replaces this one. */
  | 'superseded'
  /** The sensor no longer watches it, though the patient should be back soon, as on another device. */
  | 'paused'
  /** The sensor is no longer on the patient, by the census or by the name in its messages. */
  | 'left'
  /** The sensor has been silent for `limits.idleBedMinutes`. */
  | 'silent';

interface WatchInput extends AboutBed {
  type: 'watch';
  state: WatchState;
  sensor: string;
  episode: CarriedEpisode;
  /** When this sensor's pulse for the patient began. A move in the census after that is newer than `bed`. */
  sinceMs: number;
  /** The new name of a bed that was renamed. */
  movedTo?: string;
  /** The episode was ended as recovered, but on signal that has turned out to be someone else's. */
  reopens?: true;
}

/** What compute passes to the alert service. A monitor's demo data produces none. */
export type AlertInput =
  | (AboutBed & { type: 'rule'; sensor: string; ventilated?: boolean; change: RuleChange })
  | WatchInput
  /** A correction came after `history.hours`, so the patient's chart still has wrong values from about this time. */
  | (AboutBed & { type: 'not-withdrawn'; fromMs: number; toMs: number })
  /** A monitor's own alarm. Repeats are passed on. Those that are over 5 minutes old on arrival are `stale`. */
  | (AboutBed & { type: 'device-alarm'; alarm: DeviceAlarm; stale: boolean })
  /** The patient changed, or the bed was dropped as idle. Its episodes have been ended or let go already. */
  | (AboutBed & { type: 'bed-reset'; why: 'patient-changed' | 'idle' })
  | { type: 'page-status'; status: PageStatusRecord; receivedMs: number };

export interface ValuesEvent {
  bed: string;
  sensor: string;
  patient?: Patient;
  atMs: number;
  /** The default indices and the site's own, present ones only, rounded as for the chart. */
  values: Record<string, number>;
}

export type EventInput =
  /** Every `history.everySeconds` of signal, for several beds at once. */
  | { type: 'values'; points: ValuesEvent[] }
  | { type: 'stage'; bed: string; sensor: string; patient?: Patient; atMs: number; from?: number; to: IndexValue };

export const CHART_OUTBOX_PREFIX = 'chart-';

export const chartOutbox = (store: Store, destination: string): Outbox<ChartSet> =>
  new Outbox(store, CHART_OUTBOX_PREFIX + destination);
export const alertsOutbox = (store: Store): Outbox<AlertInput> => new Outbox(store, 'alerts');
export const eventsOutbox = (store: Store): Outbox<EventInput> => new Outbox(store, 'events');
