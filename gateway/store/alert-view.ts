// An alert as the API and the event stream show it. Times are milliseconds since the epoch.
import { z } from 'zod';
import { prioritySetting } from '../config-types/values.js';
import { ALERT_KINDS } from '../config/alerts/route-settings.js';

const ALERT_STATES = ['active', 'acknowledged', 'silenced', 'ended'] as const;

const historyEntry = z.object({
  atMs: z.number(),
  what: z
    .enum([
      'started',
      'paged',
      'delivered',
      'read',
      'rejected',
      'failed',
      'escalated',
      'acknowledged',
      'silenced',
      'unsilenced',
      'ended',
      'moved',
      'unwatched',
      'watched',
    ])
    .describe('paged: the destination took the page. delivered: it reports that the page reached a device.'),
  destination: z.string().optional(),
  by: z.string().optional().describe('Who responded or acted.'),
  detail: z.string().optional(),
});
export type HistoryEntry = z.output<typeof historyEntry>;

export const alertView = z.object({
  id: z.string(),
  rule: z.string(),
  kind: z.enum(ALERT_KINDS).describe("monitor: a monitor's own alarm."),
  priority: prioritySetting,
  state: z.enum(ALERT_STATES),
  text: z.string().describe('What and how much, as a page says it after the bed.'),
  bed: z.string().optional().describe('Left out of alerts about the gateway or a whole feed.'),
  sensor: z.string().optional(),
  patientId: z.string().optional(),
  authority: z.string().optional().describe('Who assigned that number.'),
  index: z.string().optional(),
  value: z.number().optional().describe('When the alert started.'),
  unit: z.string().optional().describe('UCUM.'),
  ventilated: z.boolean().optional(),
  startMs: z.number().describe("By the signal's clock, where the alert comes from a signal."),
  raisedMs: z.number().describe("By the gateway's clock, as are the times below."),
  endedMs: z.number().optional(),
  acknowledgedBy: z.string().optional(),
  silencedUntilMs: z.number().optional(),
  escalatesAtMs: z.number().optional().describe('When the next page goes out, unless someone acknowledges.'),
  movedFrom: z.string().optional().describe('The bed that it last left, following its patient.'),
  unwatchedSinceMs: z.number().optional().describe('Since when no monitor watches the patient for this open alert.'),
  unresolved: z.boolean().optional().describe('True for a clinical alert that ended with no recovery seen.'),
  tier: z.int().describe('The highest tier paged, from 1. It is 0 when no route matched.'),
  unsent: z.array(z.string()).describe('The destinations that have yet to take a page of it.'),
  history: z.array(historyEntry).describe('Oldest first.'),
});
export type AlertView = z.output<typeof alertView>;
