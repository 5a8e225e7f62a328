import iconv from 'iconv-lite';
import { z } from 'zod';
import { MAX_SAMPLE_RATE_HZ, SIGNALS } from '../dsp/signals.js';
import { recordNumberSettings } from './record-numbers.js';
import type { NumericId } from './records.js';

export const NUMERIC_IDS = [
  'pi',
  'spo2',
  'pulseRate',
  'ventilatorRate',
  'peakPressure',
  'peep',
  'tidalVolume',
] as const satisfies readonly NumericId[];

export function isTimeZone(timeZone: string): boolean {
  try {
    new Intl.DateTimeFormat('en', { timeZone });
    return true;
  } catch {
    return false;
  }
}

const siteName = z.string().min(1).max(200);
const meaning = z.enum([...SIGNALS, ...NUMERIC_IDS, 'probeOff', 'ignore']);
const sampleRateHz = z.number().positive().max(MAX_SAMPLE_RATE_HZ);

const codeMapping = z.strictObject({
  as: meaning.describe('The waveform or number that the code stands for, `probeOff` for an alarm, or `ignore`.'),
  sampleRateHz: sampleRateHz.optional().describe('The sample rate, whatever the message says.'),
  scale: z.number().optional().describe('What each value is multiplied by, whatever the message says.'),
  unit: z.string().optional().describe('The unit after scaling, such as `kPa`, whatever the message says.'),
  missing: z.array(z.number()).optional().describe('Raw values that stand for a missing sample.'),
  sensor: z.string().max(64).optional().describe('Names the sensor, on a bed that has several.'),
});
export type CodeMapping = z.output<typeof codeMapping>;

/** How to interpret one sender's messages. */
export const sourceSettings = z.strictObject({
  name: z.string().min(1).max(64).describe('Names the source in the message log, in metrics and in beds with no unit.'),
  pleth: z
    .enum(['display', 'intensity'])
    .default('display')
    .describe('Whether the pleth is a filtered trace for a screen, or raw light that keeps its DC level.'),
  timeZone: z
    .string()
    .refine((zone) => zone === 'UTC' || isTimeZone(zone), 'must be an IANA time zone, such as Europe/Berlin')
    .default('UTC')
    .describe('The zone of times where neither the timestamp nor MSH-7 has an offset.'),
  charset: z
    .string()
    .refine((name): boolean => iconv.encodingExists(name), 'must be a character set, such as utf-8 or windows-1252')
    .optional()
    .describe('The character set of HL7 messages, whatever MSH-18 says.'),
  codes: z
    .record(z.string(), z.union([meaning, codeMapping]))
    .default({})
    .describe("The sender's own codes, or their names, and what each stands for. They win over the built-in tables."),
  sampleRatesHz: z
    .partialRecord(z.enum(SIGNALS), sampleRateHz)
    .default({})
    .describe('The rate of each signal, for messages that give neither a rate nor a time span.'),
  bedFrom: z
    .enum(['location', 'device'])
    .default('location')
    .describe("`location` names a bed by PV1-3 where there is one. `device` always takes the device's id."),
  beds: z
    .record(z.string(), z.string().min(1))
    .default({})
    .describe(
      "The sender's name for a bed or device, and the name that the hospital's ADT feed has for that bed. A key may have the facility as a fourth part.",
    ),
  facility: siteName.optional().describe('The facility of beds whose messages name none.'),
  facilities: z
    .record(z.string(), siteName)
    .default({})
    .describe("The sender's name for a facility (PV1-3.4), and the name that the hospital's ADT feed has for it."),
  monitorModel: z
    .string()
    .min(1)
    .max(64)
    .optional()
    .describe(
      "The monitors' model. A blood-loss baseline carries over only within one. By default, the source's name and MSH-3.",
    ),
  patientIdentifier: z
    .strictObject({
      type: z.string().optional().describe("Its type: PID-3.5, or a FHIR identifier's type code, such as `MR`."),
      authority: z.string().optional().describe("Who assigned it: PID-3.4, or a FHIR identifier's system."),
    })
    .prefault({})
    .describe(
      "Which of a patient's identifiers is the record number. By default `MR`, else `PI`, else the first with no type or a local one.",
    ),
  recordNumbers: recordNumberSettings
    .optional()
    .describe("How to rewrite this sender's record numbers, so that every source gives a patient the same one."),
  authority: siteName.optional().describe('The assigning authority of record numbers that name none.'),
  authorities: z
    .record(z.string(), siteName)
    .default({})
    .describe("The sender's name for an assigning authority, and the name that the hospital's ADT feed has for it."),
  realProcessingIds: z
    .array(z.enum(['P', 'T', 'D']))
    .default(['P'])
    .describe('The values of MSH-11 that mark real data. Add `T` on a gateway that charts to a test system.'),
  trustStatusX: z
    .boolean()
    .default(false)
    .describe('Use values whose OBX-11 is X, for senders that mark good ones so.'),
  trustAssertedAssociations: z
    .boolean()
    .default(false)
    .describe('Use PCIM associations that nobody has validated yet (OBX-11 R).'),
  transferOnUpdate: z
    .boolean()
    .default(false)
    .describe('Take the bed in an ADT A08 as a transfer, for feeds that move patients that way.'),
  ignoreEvents: z
    .array(z.string().min(1).max(16))
    .default([])
    .describe(
      'ADT events that never change who is in a bed here, such as `Z01`. An unknown event otherwise holds the bed.',
    ),
});
export type SourceSettings = z.output<typeof sourceSettings>;

const limit = (byDefault: number, description: string) =>
  z.number().int().positive().default(byDefault).describe(description);

export const messageLimits = z.strictObject({
  messageBytes: limit(8 * 2 ** 20, 'The size of one message or request body.'),
  segments: limit(50_000, 'Segments in one HL7 message or entries in one Bundle; also its channels or components.'),
  samples: limit(2_000_000, 'Samples in one message, over all the waveforms that are analysed.'),
  jsonDepth: limit(64, 'How deeply JSON may nest.'),
});
export type MessageLimits = z.output<typeof messageLimits>;

/** The options of every message reader. */
export interface ReadOptions {
  source: SourceSettings;
  limits: MessageLimits;
  /** When the message arrived. It stands in for a time that the message lacks. */
  receivedMs: number;
  /** List what is ignored and why, at some cost in time. */
  explain?: boolean;
}

/** Options for a message that arrives now, from a source with these settings and the defaults for the rest. */
export function readOptions(settings: Partial<z.input<typeof sourceSettings>> = {}): ReadOptions {
  const source = sourceSettings.parse({ name: 'monitors', ...settings });
  return { source, limits: messageLimits.parse({}), receivedMs: Date.now() };
}
