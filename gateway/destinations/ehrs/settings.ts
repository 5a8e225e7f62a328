import { z } from 'zod';
import { DEFAULT_INDICES } from '../../../dsp/catalogue.js';
import { recordNumberSettings } from '../../../mappings/record-numbers.js';
import { destinationName } from '../../config-types/connections.js';

export const text = z.string().trim().min(1);

/** The settings that every kind of EHR destination has. Compute and delivery read them. */
export const ehrSettings = {
  name: destinationName.describe('Names this destination, and the sets that wait for it.'),
  everySeconds: z.int().min(1).max(86_400).default(60).describe('A set is charted at each whole multiple of this.'),
  indices: z
    .array(text)
    .min(1)
    .optional()
    .describe(`The indices to chart. By default: ${DEFAULT_INDICES.join(', ')}.`),
  units: z.array(text).min(1).optional().describe("Chart only these units' beds, and those in `beds`. * is any text."),
  beds: z.array(text).min(1).optional().describe('Chart only these beds, and those of `units`. * is any text.'),
  recordNumbers: recordNumberSettings
    .optional()
    .describe('How this EHR writes a record number, where that differs. The ids of what is charted stay the same.'),
  absentValues: z.boolean().default(false).describe('Also chart that a value is absent, and why.'),
  timeoutSeconds: z.number().positive().max(600).default(30).describe('How long to wait for a response.'),
  maxRetrySeconds: z.number().min(0.1).max(3600).default(30).describe('The longest pause between two attempts.'),
  waitHours: z
    .number()
    .positive()
    .default(24)
    .describe('How long sets stay parked, as for an unknown patient, before they become dead letters.'),
  connections: z.int().min(1).max(64).default(8).describe('The most connections that one process opens to it.'),
};
