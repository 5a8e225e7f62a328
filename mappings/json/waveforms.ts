// The gateway's own JSON, for senders that speak neither HL7 nor FHIR.
import { z } from 'zod';
import { SIGNALS } from '../../dsp/signals.js';
import { BedBuilder } from '../inbound/bed-builder.js';
import { bodySiteOf } from '../inbound/body-sites.js';
import { kindOf, rateProblem, storedSample, usableNumber } from '../inbound/checks.js';
import { bedName, facilityName } from '../inbound/identity.js';
import { type MessageParseResult, ParseContext } from '../inbound/parse-context.js';
import { toPatient } from '../inbound/patient-identifiers.js';
import { Refused } from '../inbound/refused.js';
import { abbreviate } from '../inbound/strings.js';
import type { Instant } from '../local-time.js';
import type { BedRecord, Origin } from '../records.js';
import { NUMERIC_IDS, type ReadOptions } from '../source-settings.js';
import { isObject, parseJson } from './parse.js';
import { readIsoInstant } from './time.js';

const id = z.string().trim().min(1).max(256);
const site = z.string().max(64).optional().describe('Where the sensor is, such as `finger`. It tells sensors apart.');

const channel = z.strictObject({
  signal: z.enum(SIGNALS).describe('A channel with any other name is left out.'),
  sampleRateHz: z.number().positive(),
  samples: z.array(z.number().nullable()).describe('`null` is a missing sample.'),
  kind: z.enum(['display', 'intensity']).optional().describe("For a pleth. By default, the source's `pleth`."),
  site,
});

// Objects are strict because a misspelt `patientId` or `demo` would otherwise chart on the wrong patient.
export const waveformMessage = z.strictObject({
  bed: id.describe('As unit^room^bed, or any name that is unique in the hospital.'),
  facility: id.nullish().describe("The bed's facility, where two have a bed of this name."),
  patientId: id.nullish().describe("The record number. Leave it out to take the census's patient."),
  authority: id.nullish().describe('Who assigned the record number.'),
  visit: id.nullish().describe('The visit number.'),
  device: id.optional().describe("The device's id, as PCIM names it."),
  demo: z.boolean().optional().describe('Demo or test data: shown, but never charted or paged.'),
  start: z.string().describe('The time of the first sample, in ISO 8601.'),
  channels: z.array(channel),
  numerics: z
    .array(z.strictObject({ id: z.enum(NUMERIC_IDS), value: z.number().nullable(), site }))
    .optional()
    .describe("The device's own numbers at `start`."),
});

// Only a channel that is analysed is checked, and its samples as they are copied.
const envelope = waveformMessage.extend({ channels: z.array(z.looseObject({ signal: z.string() })) });
const analysedChannel = channel.extend({ samples: z.custom<unknown[]>(Array.isArray, 'expected a list of numbers') });

/**
 * Reads a `POST /v1/waveforms` body, given as bytes or as parsed JSON. Bad input gives a refusal, never an exception.
 */
export function readWaveformJson(input: unknown, options: ReadOptions): MessageParseResult {
  const context = new ParseContext(options);
  return context.run('waveforms', () => [readRecord(parseJson(input, options.limits), context)]);
}

function checked<Checked>(schema: z.ZodType<Checked>, json: unknown, at: PropertyKey[] = []): Checked {
  const result = schema.safeParse(json);
  if (result.success) return result.data;
  const problems = result.error.issues.slice(0, 3).map(({ path, message }) => {
    return `${z.core.toDotPath([...at, ...path]) || 'the body'}: ${abbreviate(message.replace('Invalid input: ', ''))}`;
  });
  throw new Refused('malformed', `${problems.join('; ')}.`);
}

function readRecord(json: unknown, context: ParseContext): BedRecord {
  const { source } = context.options;
  for (const list of isObject(json) ? [json.channels, json.numerics] : []) {
    if (Array.isArray(list)) context.countParts(list.length);
  }
  const message = checked(envelope, json);
  const place = {
    bed: bedName(message.bed, source, { isUnique: !message.bed.startsWith('^') }),
    facility: facilityName(source, message.facility ?? undefined),
  };
  const patient = message.patientId
    ? toPatient({ id: message.patientId, types: [], namespace: message.authority ?? '' }, source)
    : undefined;
  if (patient) patient.visit = message.visit ?? undefined;
  context.noteBed(place);
  context.notePatient(patient);
  const start: Instant | undefined = readIsoInstant(message.start, context.options);
  if (!start) throw new Refused('malformed', 'start: expected an ISO 8601 time, such as 2026-01-05T10:00:00.000Z.');

  const builder = new BedBuilder();
  builder.demo = message.demo ?? false;
  const originAt = (name = ''): Origin => {
    const bodySite = bodySiteOf({ code: '', name, system: '' });
    return { sensor: bodySite?.text ?? '', bodySite, device: message.device };
  };
  message.channels.forEach((sent, at) => {
    const what = (): string => `channels[${at}]`;
    if (!SIGNALS.some((signal) => signal === sent.signal)) {
      return context.ignore(() => ({
        what: `${what()} ${abbreviate(sent.signal)}`,
        why: 'not a signal that is analysed',
      }));
    }
    const { signal, sampleRateHz, samples, kind, site } = checked(analysedChannel, sent, ['channels', at]);
    const why = samples.length === 0 ? 'it has no samples' : rateProblem(signal, sampleRateHz, {}, what);
    if (why) return context.ignore(() => ({ what: `${what()} ${signal}`, why }));
    context.countSamples(samples.length);
    const chunk = { signal, kind: (signal === 'pleth' && kind) || kindOf(signal, source), sampleRateHz };
    const times = { startMs: start.ms, alternativeStartMs: start.alternativeMs };
    builder.addWaveform({ ...chunk, ...times, samples: copySamples(samples, what), ...originAt(site) }, '');
  });
  message.numerics?.forEach(({ id, value: sent, site }, at) => {
    const value = usableNumber(id, sent ?? NaN, {}, () => undefined);
    if (typeof value === 'string') context.ignore(() => ({ what: `numerics[${at}] ${id}`, why: value }));
    else builder.addNumeric({ id, value, atMs: start.ms, ...originAt(site) }, '');
  });
  if (builder.isEmpty && !message.numerics?.length) {
    throw new Refused('missing', `channels has no samples of a signal that is analysed: ${SIGNALS.join(', ')}.`);
  }
  return builder.build(place, patient, source.monitorModel ?? source.name);
}

function copySamples(sent: unknown[], what: () => string): Float32Array {
  const samples = new Float32Array(sent.length);
  for (let at = 0; at < sent.length; at++) {
    const value = sent[at];
    if (typeof value === 'number') samples[at] = storedSample(value, what);
    else if (value === null) samples[at] = NaN;
    else throw new Refused('malformed', `${what()}.samples[${at}]: expected a number or null.`);
  }
  return samples;
}
