// The requests and responses of /v1/beds and /v1/overview. Times are milliseconds since the epoch.
import { z } from 'zod';
import { ABSENCE_REASONS } from '../../../dsp/catalogue.js';
import { DOUBT_TEXTS, type DoubtReason } from '../../clinical/patients/doubts.js';
import { alertView } from '../../store/alert-view.js';

export const count = (min: number, max: number, fallback: number): z.ZodDefault<z.ZodCoercedNumber> =>
  z.coerce.number().int().min(min).max(max).default(fallback);
// Date's range ends here.
export const instant = z.coerce.number().min(0).max(8.64e15);
const commaList = z.string().transform((list) => list.split(',').filter(Boolean));

export const bedParams = z.object({ bed: z.string().min(1).describe('unit^room^bed, URL-encoded.') });

export const patient = z.object({
  id: z.string().describe('The record number.'),
  authority: z.string().optional().describe('Who assigned it. Two authorities can have one number, for two patients.'),
  universalId: z.string().optional().describe("The authority's universal id, such as an OID."),
  universalIdType: z.string().optional(),
  idType: z.string().optional().describe('The kind of identifier, such as MR.'),
  visit: z.string().optional(),
  account: z.string().optional(),
  family: z.string().optional(),
  given: z.string().optional(),
});

const indexValue = z.union([
  z.object({
    value: z.number(),
    method: z.string(),
    grade: z.number().optional(),
    suspectBaseline: z.literal(true).optional(),
    ventilated: z.literal(true).optional(),
  }),
  z.object({
    value: z.null(),
    reason: z.enum(ABSENCE_REASONS),
    held: z.object({ value: z.number(), atMs: z.number() }).optional().describe('The last value, for a screen only.'),
  }),
]);

const sensorStatus = z.object({
  sensor: z.string().describe("Tells a bed's sensors apart. It is empty where the monitor names none."),
  bodySite: z.object({ text: z.string(), snomed: z.string().optional() }).optional(),
  device: z.string().optional(),
  channel: z.string().optional().describe('The measured signal.'),
  baseline: z
    .enum(['withheld', 'suspect'])
    .optional()
    .describe("The patient's blood-loss baseline could not be carried over, so the stage is absent or marked."),
  atMs: z.number().describe("By the signal's clock."),
  values: z.record(z.string(), indexValue).describe('By index id.'),
});

export const ownership = z
  .discriminatedUnion('state', [
    z.object({ state: z.literal('known'), patient }),
    z.object({ state: z.literal('none') }),
    z.object({
      state: z.literal('conflict'),
      named: patient.describe('Whom the monitor names, or who it would be but for `reason`.'),
      census: patient.optional().describe('Whom the census has in the bed instead.'),
      reason: z.enum(Object.keys(DOUBT_TEXTS) as DoubtReason[]).optional(),
    }),
  ])
  .describe('Only the results of a known patient are charted. The rest are held.');

const bedStatus = z.object({
  bed: z.string(),
  source: z.string(),
  ownership,
  demo: z.boolean().describe('Flagged by its sender as demo or test data.'),
  backlog: z.boolean().describe('Its data is old and comes faster than live.'),
  receivedMs: z.number().describe("When the last data that was analysed arrived, by the gateway's clock."),
  vacated: z.boolean(),
  ventilated: z.boolean().optional(),
  numerics: z.record(z.string(), z.object({ value: z.number(), atMs: z.number() })).describe("The monitors' own."),
  problems: z.array(z.object({ kind: z.string(), text: z.string() })),
});

const alertSummary = alertView.pick({ id: true, kind: true, priority: true, state: true, text: true });
export type AlertSummary = z.output<typeof alertSummary>;

const tileTrends = z
  .record(z.string(), z.array(z.number().nullable()))
  .describe("By index id, the first sensor's last ten minutes, evenly spaced.");
export type TileTrends = z.output<typeof tileTrends>;

const wardBed = bedStatus.extend({
  sensors: z.array(sensorStatus).describe('Those with a signal first.'),
  alerts: z.array(alertSummary).describe('Open ones, the most urgent first.'),
  trends: tileTrends.optional(),
});
export type WardBed = z.output<typeof wardBed>;

export const unitFilter = z.string().optional().describe('Only this unit. Empty means the beds that have none.');

export const wardQuery = z.object({
  unit: unitFilter,
  search: z.string().max(200).default('').describe("Words that are all in the bed's name or its patient's."),
  only: z.enum(['alerting', 'stale', 'held']).optional().describe('held: with no patient, or a conflict.'),
  offset: count(0, 1e6, 0),
  limit: count(0, 500, 100),
  trends: z.stringbool().default(false).describe('Adds small trends of the four main indices.'),
});
export type WardQuery = z.output<typeof wardQuery>;

export const wardPage = z.object({
  total: z.int().describe('The beds that match.'),
  counts: z
    .object({ beds: z.int(), alerting: z.int(), stale: z.int(), held: z.int() })
    .describe('Of the chosen unit, whatever `search` and `only` say.'),
  units: z.array(z.object({ unit: z.string(), beds: z.int() })),
  beds: z.array(wardBed).describe('Alerting beds first, by priority; then by name.'),
});
export type WardPage = z.output<typeof wardPage>;

export const liveBed = bedStatus.extend({
  sensors: z.array(
    sensorStatus.extend({
      trace: z
        .object({ startMs: z.number(), sampleRateHz: z.number(), samples: z.array(z.number().nullable()) })
        .optional()
        .describe('Systole points up. It comes from about a second after the first request, while requests go on.'),
      beats: z.array(
        z.object({
          peakMs: z.number(),
          footMs: z.number(),
          top: z.number(),
          bottom: z.number(),
          accepted: z.boolean(),
        }),
      ),
    }),
  ),
});

export const spanQuery = z.object({
  sensor: z.string().optional().describe("By default, the bed's first."),
  fromMs: instant.optional().describe("By the signal's clock."),
  toMs: instant.optional(),
  lastSeconds: z.coerce.number().positive().optional().describe("Instead of fromMs: up to the sensor's latest value."),
});
export type SpanQuery = z.output<typeof spanQuery>;

export const indices = commaList.optional().describe('Index ids, with commas between. By default, all.');
export const historyQuery = spanQuery.extend({ indices });
export const csvQuery = historyQuery.extend({
  sensor: z.string().optional().describe("By default, all of the bed's."),
});

export const bedHistory = z.object({
  sensor: z.string(),
  atMs: z.array(z.number()),
  series: z.record(
    z.string(),
    z.object({ values: z.array(z.number().nullable()), reasons: z.array(z.enum(ABSENCE_REASONS).nullable()) }),
  ),
  heldSinceMs: z.number().optional().describe('The results in this span have had no patient since then.'),
});
export type BedHistory = z.output<typeof bedHistory>;

export const spectrogram = z.object({
  sensor: z.string(),
  columns: z.array(
    z.object({
      atMs: z.number(),
      binHz: z.number().describe('Bin i is at i × binHz.'),
      levels: z.base64().describe('A byte a bin: 255 is the largest peak, and each count below it is 0.25 dB less.'),
    }),
  ),
});
export type Spectrogram = z.output<typeof spectrogram>;

export const overviewQuery = z.object({ unit: unitFilter });
export const overview = z.object({
  nowMs: z.number(),
  openAlerts: z.int(),
  unanswered: z
    .object({ high: z.int(), medium: z.int(), low: z.int() })
    .describe("Alerts that are neither acknowledged nor silenced. Those about no bed count in every unit's."),
});
export type Overview = z.output<typeof overview>;

export const baselineBody = z.strictObject({ sensor: z.string().optional().describe("By default, all of the bed's.") });
