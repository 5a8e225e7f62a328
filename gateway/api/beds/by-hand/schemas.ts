// The requests and responses of /v1/beds/{bed}/patient. Times are milliseconds since the epoch.
import { z } from 'zod';
import { instant, ownership, patient } from '../schemas.js';

const name = z
  .string()
  .trim()
  .min(1)
  .max(200)
  .regex(/^\P{Cc}*$/u, 'must hold no control characters');

const basis = z
  .string()
  .optional()
  .describe('From a preview. If the outcome is no longer what it showed, the answer is 409.');

export const assignmentBody = z.strictObject({
  id: name.describe('The record number.'),
  authority: name.optional().describe('Who assigned the record number. It is needed where two authorities have it.'),
  visit: name.optional(),
  family: name.optional(),
  given: name.optional(),
  kind: z
    .enum(['already', 'arrival', 'correction'])
    .optional()
    .describe(
      'already: names the patient who is on the monitor, whose baseline, markers and alerts stay. arrival: a new ' +
        "patient, who inherits nothing. correction: the bed's present stay was under the wrong name, and is replaced whole.",
    ),
  atMs: z
    .number()
    .min(0)
    .optional()
    .describe('When the patient came to the bed. By default, now; for a correction, when the wrong stay began.'),
  basis,
});
export type Assignment = z.output<typeof assignmentBody>;

export const vacancyQuery = z.object({
  atMs: instant.optional().describe('When it took effect. By default, now.'),
  kind: z
    .enum(['correction'])
    .optional()
    .describe('correction: the patient was never there, and the stay is undone whole.'),
  basis,
});

export const previewBody = assignmentBody.extend({
  id: name.optional().describe('The record number. Without it, the preview is of emptying the bed.'),
});
export type Entry = z.output<typeof previewBody>;

const sets = z.array(
  z.object({
    patient,
    bed: z.string(),
    sets: z.int().describe('The instants at which any EHR gets a set of a sensor.'),
    fromMs: z.number(),
    toMs: z.number(),
  }),
);
export type SetsOfPatient = z.output<typeof sets>[number];

export const outcome = z.object({
  bed: z.string(),
  atMs: z.number(),
  patient: patient.optional().describe('As entered, with what the gateway knows of them.'),
  ownership: ownership.describe('Who is in the bed afterwards.'),
  monitorNames: patient
    .optional()
    .describe('The monitor last named this other patient. While it does, results are held.'),
  monitored: z.boolean().describe('False when no monitor has lately sent for a bed of this name.'),
  continues: z.boolean().describe("The bed's analysis goes on, with its baseline, markers and alerts."),
  charted: sets.describe('Stored results that go to a chart.'),
  withdrawn: sets.describe('Results that are withdrawn from a chart, in whole or in part.'),
  tooOld: z
    .array(z.object({ patient, bed: z.string(), fromMs: z.number(), toMs: z.number() }))
    .describe('Results that are no longer kept, and must be taken off the chart by hand.'),
  emptied: z.array(z.object({ bed: z.string(), patient })).describe('Other beds that lose their patient.'),
  displaced: z
    .array(z.object({ patient, bed: z.string().optional().describe('Where the census has them afterwards.') }))
    .describe('Other patients who are no longer in this bed, or are back in another.'),
  elsewhere: z
    .string()
    .optional()
    .describe('The bed where the census still has the patient, since ADT moved them later.'),
  knownAs: patient.optional().describe('The name that this record number has had so far, where another was entered.'),
  mergedInto: patient
    .optional()
    .describe('The number was merged into this record. Entered as it is, it is a new patient.'),
  basis: z.string().describe('Send it with the change, to have it refused if the outcome has changed.'),
});
export type Outcome = z.output<typeof outcome>;
