import { z } from 'zod';
import { messageFormat, refusalView } from '../store/logged-message.js';

const time = z.iso.datetime();
const authority = z.string().optional().describe('Who assigned the record number.');
const facility = z.string().optional().describe("What the bed's name is unique in.");
const optional = z.string().optional();
const origin = {
  bed: z.string(),
  sensor: z.string().optional().describe('Only where the sender tells sensors apart.'),
};

/** A message's parse result. `plethgate inspect --json` prints the same. */
export const inspection = z.object({
  format: messageFormat,
  type: z.string().describe('Such as `ORU^R01` or `Observation`.'),
  ack: z
    .string()
    .nullable()
    .describe('MSA-1, or the HTTP status for FHIR and JSON. Null where the sender asks for no ACK.'),
  patientId: z.string().nullable(),
  authority,
  bed: z.string().nullable(),
  facility,
  demo: z.boolean().describe('Flagged as demo or test data, which is never charted.'),
  refusal: refusalView.nullable(),
  waveforms: z.array(
    z.object({
      signal: z.string(),
      sampleRateHz: z.number(),
      start: time,
      samples: z.number(),
      missing: z.number().describe('How many of the samples are missing.'),
      min: z.number().nullable(),
      max: z.number().nullable(),
      untimed: z
        .boolean()
        .optional()
        .describe('The message gave no time, so `start` is estimated from when it was sent.'),
      ...origin,
    }),
  ),
  numerics: z.array(z.object({ id: z.string(), value: z.number(), at: time, ...origin })),
  alarms: z.array(
    z.object({
      event: z.string(),
      text: z.string(),
      phase: z.string(),
      priority: z.string(),
      clinical: z.boolean(),
      probeOff: z.boolean(),
      at: time,
      ...origin,
    }),
  ),
  census: z.array(
    z.object({
      action: z.string(),
      event: optional.describe('The ADT event that puts the bed in `doubt`.'),
      patientId: optional,
      authority,
      visit: optional,
      account: optional,
      outpatient: z.boolean().optional(),
      formerId: optional,
      formerAuthority: optional,
      formerVisit: optional,
      formerAccount: optional,
      bed: optional,
      facility,
      device: optional,
      deviceNamespace: optional,
      at: time,
    }),
  ),
  pageStatuses: z.array(z.object({ reference: z.string(), status: z.string(), by: z.string().optional(), at: time })),
  ignored: z.array(
    z.object({
      what: z.string(),
      why: z.string(),
      setting: z.string().optional().describe("What to add to the source's configuration to have it read."),
    }),
  ),
  answer: z.string().nullable().describe('The HL7 acknowledgement, or the body of the HTTP response.'),
});
export type Inspection = z.output<typeof inspection>;

/** A message's text, beside its parse result. */
export const messageView = z.object({
  text: z.string().describe('The message, with a line feed after each HL7 segment.'),
  segments: z
    .array(z.object({ name: z.string(), fields: z.array(z.string()).describe('`fields[0]` is field 1, as sent.') }))
    .describe('Empty for FHIR and JSON. At most the first 2,000.'),
  inspection,
});
export type MessageView = z.output<typeof messageView>;
