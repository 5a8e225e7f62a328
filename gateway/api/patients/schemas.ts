// The requests and responses of /v1/patients. Times are ISO 8601, but for those whose names end in Ms.
import { z } from 'zod';
import { alertView } from '../../store/alert-view.js';
import { markerView } from '../../store/markers.js';
import { bedHistory, count, indices, patient, unitFilter } from '../beds/schemas.js';

const time = z.iso.datetime({ offset: true });
const knownFrom = z
  .enum(['census', 'hand', 'monitor'])
  .describe(
    "census: ADT or a loaded census. hand: a user. monitor: only a monitor's messages, or its device's association.",
  );

export const censusQuery = z.object({
  unit: unitFilter,
  bed: z.string().optional().describe('Only this bed.'),
  search: z.string().max(200).default('').describe("Words that are all in the bed's name or its patient's."),
  only: z.enum(['held', 'unmonitored']).optional().describe('unmonitored: no monitor is sending for their bed.'),
  offset: count(0, 1e6, 0),
  limit: count(0, 5000, 500),
});
export type CensusQuery = z.output<typeof censusQuery>;

const censusRow = z.object({
  patient,
  bed: z.string(),
  since: time.optional().describe('Left out where only a monitor names them.'),
  knownFrom,
  monitor: z.enum(['sending', 'silent', 'none']).describe('none: no monitor has lately sent for a bed of this name.'),
  doubt: z.string().optional().describe('Why their results are held.'),
});
export type CensusRow = z.output<typeof censusRow>;

export const censusPage = z.object({
  total: z.int().describe('The patients that match.'),
  counts: z
    .object({ patients: z.int(), held: z.int(), unmonitored: z.int() })
    .describe('Of the chosen unit, whatever `search` and `only` say.'),
  units: z.array(z.object({ unit: z.string(), beds: z.int() })),
  patients: z.array(censusRow).describe('By bed.'),
});
export type CensusPage = z.output<typeof censusPage>;

export const patientParams = z.object({ patient: z.string().min(1).describe('A record number, URL-encoded.') });
export const patientQuery = z.object({
  authority: z
    .string()
    .optional()
    .describe('Needed where two authorities have the number. Empty means the one with none.'),
});

const stay = z.object({
  bed: z.string(),
  from: time,
  to: time.optional().describe('Left out while it lasts.'),
  visit: z.string().optional(),
  knownFrom,
});
export type StayView = z.output<typeof stay>;

export const patientView = z.object({
  patient,
  state: z.enum(['in-bed', 'away', 'discharged']).describe('away: in no bed, and not known to be discharged.'),
  bed: z.string().optional().describe('Where they are now.'),
  discharged: time.optional(),
  stays: z.array(stay).describe('Oldest first.'),
  formerNumbers: z.array(patient.extend({ how: z.enum(['merged', 'corrected']), at: time })),
  alerts: z.array(alertView).describe('Open ones.'),
  markers: z.array(markerView).describe('From all their beds, oldest first.'),
});
export type PatientView = z.output<typeof patientView>;

export const patientHistoryQuery = patientQuery.extend({
  from: time.optional().describe('By default, all that is kept: `history.trendHours`.'),
  to: time.optional(),
  indices,
});

export const patientHistory = z.object({
  trendStepMs: z.number().describe('How far apart the older points are.'),
  tracks: z
    .array(bedHistory.pick({ sensor: true, atMs: true, series: true }).extend({ bed: z.string() }))
    .describe(
      'One for each sensor in each stay, oldest first. Beyond `history.hours`, the main indices every 5 minutes.',
    ),
});
export type PatientHistory = z.output<typeof patientHistory>;
