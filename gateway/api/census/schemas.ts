// Loading the census from a list. Times are milliseconds since the epoch.
import { z } from 'zod';
import { BED_SOURCES } from '../../../mappings/census/encounter-beds.js';
import { DATE_ORDERS } from '../../../mappings/census/list-times.js';
import { isBedPattern } from '../../../mappings/census/listed-stay.js';
import { isTimeZone } from '../../../mappings/source-settings.js';

const common = {
  dryRun: z.stringbool().default(false).describe('Only say what would change.'),
  source: z
    .string()
    .optional()
    .describe('Name beds and patients by the settings of this source, instead of those under `api`.'),
  bedPattern: z
    .string()
    .max(100)
    .refine(isBedPattern, 'must have {unit}, and any of {room}, {bed} and {facility}, with text between them')
    .optional()
    .describe("How a bed's name in the list divides, such as `{unit}-{room}-{bed}`."),
  stripPrefix: z.string().min(1).max(64).optional().describe("As in a source's `recordNumbers`, for this list."),
  stripLeadingZeros: z.stringbool().optional().describe('The same.'),
  padTo: z.coerce.number().int().min(1).max(64).optional().describe('The same.'),
};

// Strict, since a misspelt dryRun would load the list.
export const csvQuery = z.strictObject({
  ...common,
  timeZone: z
    .string()
    .refine(isTimeZone, 'must be an IANA time zone, such as Europe/Berlin')
    .optional()
    .describe("The zone of times with no offset. By default the source's, unless that is UTC."),
  dateOrder: z.enum(DATE_ORDERS).optional().describe('For dates such as 01/02/2026, where no other row shows it.'),
});

export const encounterQuery = z.strictObject({
  ...common,
  destination: z.string().describe('The FHIR destination to ask.'),
  bedFrom: z
    .enum(BED_SOURCES)
    .default('identifier')
    .describe("What names a bed: its Location's identifier, its name, or the names of it, its room and its ward."),
  locationSystem: z.string().optional().describe('The system of that identifier.'),
});

export type LoadQuery = z.output<z.ZodObject<typeof common>>;

const loadedRow = z.object({
  row: z.string().describe('Its line in the CSV, or its Encounter.'),
  outcome: z.enum(['admitted', 'unchanged', 'skipped', 'refused']),
  reason: z.string().optional(),
  patientId: z.string().optional(),
  authority: z.string().optional(),
  bed: z.string().optional(),
  facility: z.string().optional(),
  atMs: z.number().optional().describe('From when an admitted patient is in the bed.'),
});
export type LoadedRow = z.output<typeof loadedRow>;

export const loadReport = z.object({ dryRun: z.boolean(), rows: z.array(loadedRow), warnings: z.array(z.string()) });
export type LoadReport = z.output<typeof loadReport>;
