// What /v1/events sends. Times are milliseconds since the epoch.
import { z } from 'zod';
import { alertView } from './alert-view.js';
import { markerView } from './markers.js';

const ALERT_EVENT_TYPES = [
  'alert.started',
  'alert.escalated',
  'alert.acknowledged',
  'alert.silenced',
  'alert.updated',
  'alert.ended',
] as const;

const sensor = {
  bed: z.string(),
  sensor: z.string(),
  patientId: z.string().optional(),
  authority: z.string().optional().describe('Who assigned that number.'),
  atMs: z.number().describe("By the signal's clock."),
};

export const streamEvent = z.discriminatedUnion('type', [
  z.object({
    type: z.literal('values'),
    ...sensor,
    values: z.record(z.string(), z.number()).describe('By index id. Absent values are left out.'),
  }),
  z.object({
    type: z.literal('stage'),
    ...sensor,
    index: z.string(),
    from: z.number().nullable(),
    to: z.number().nullable(),
    suspectBaseline: z.boolean().optional(),
  }),
  z.object({ type: z.enum(ALERT_EVENT_TYPES), bed: z.string().optional(), alert: alertView }),
  z.object({ type: z.literal('marker'), bed: z.string(), marker: markerView }),
  z.object({ type: z.literal('gap') }).describe('Events after the cursor are no longer kept: read the state afresh.'),
]);
export type StreamEvent = z.output<typeof streamEvent>;

const EVENT_GROUPS = ['values', 'stage', 'alert', 'marker'] as const;

export const cursor = z.string().regex(/^(0|\d{1,15}-\d{1,9}(-\d{1,9})?)$/, 'is not the id of an event');

export const eventQuery = z.object({
  after: cursor.optional().describe('Resume after this event, as the Last-Event-ID header does. 0 is the oldest.'),
  types: z
    .string()
    .transform((list) => list.split(','))
    .pipe(z.array(z.enum(EVENT_GROUPS)))
    .optional()
    .describe(`Some of ${EVENT_GROUPS.join(',')}. By default, all.`),
  bed: z.string().optional(),
  unit: z.string().optional(),
});
export type EventQuery = z.output<typeof eventQuery>;
