import { decodeMessage } from '../../mappings/hl7v2/charset.js';
import { splitBatch } from '../../mappings/hl7v2/inbound/batch.js';
import { parseMessage } from '../../mappings/hl7v2/message.js';
import type { MessageParseResult } from '../../mappings/inbound/parse-context.js';
import { InputError } from '../../mappings/input-error.js';
import type { CensusChange, Origin, Waveform } from '../../mappings/records.js';
import type { ReadOptions } from '../../mappings/source-settings.js';
import { decodeText } from '../../mappings/text.js';
import type { MessageFormat } from '../store/logged-message.js';
import { formatOf, type IngestResponse, PARSERS } from './formats.js';
import type { Inspection, MessageView } from './inspection.js';

const SHOWN_SEGMENTS = 2000;

const iso = (ms: number): string => new Date(Math.round(ms)).toISOString();
const from = (bed: string, { sensor }: Origin): { bed: string; sensor?: string } => ({
  bed,
  sensor: sensor || undefined,
});
// A 32-bit float has seven digits, and those after them are noise.
const shown = (value: number): number | null => (Number.isFinite(value) ? Number(value.toPrecision(7)) : null);

/** The messages in a file or in pasted text. */
export function messagesIn(bytes: Buffer): { format: MessageFormat; messages: Buffer[] } {
  const format = formatOf(bytes);
  return { format, messages: format === 'hl7v2' ? splitBatch(bytes) : [bytes] };
}

/** A dry run: the parse result, and the response that the sender would get. Nothing is stored. */
export function inspect(bytes: Buffer, format: MessageFormat, options: ReadOptions): Inspection {
  const { parsed, respond } = PARSERS[format](bytes, { ...options, explain: true });
  return toInspection(format, parsed, respond(parsed.refusal));
}

export function toInspection(
  format: MessageFormat,
  parsed: MessageParseResult,
  { code, body }: IngestResponse,
): Inspection {
  const { type, records, ignored, refusal = null, patientId = null, bed = null } = parsed;
  const beds = records.filter((record) => record.type === 'bed');
  return {
    format,
    type,
    ack: code,
    patientId,
    authority: parsed.authority,
    bed,
    facility: parsed.facility,
    demo: beds.some(({ demo }) => demo),
    refusal,
    waveforms: beds.flatMap((each) => each.waveforms.map((waveform) => describeWaveform(waveform, each.bed))),
    numerics: beds.flatMap((each) =>
      each.numerics.map(({ id, value, atMs, ...origin }) => ({ id, value, at: iso(atMs), ...from(each.bed, origin) })),
    ),
    alarms: beds.flatMap((each) =>
      each.alarms.map((alarm) => {
        const { event, text, phase, priority, clinical, probeOff, atMs } = alarm;
        return { event, text, phase, priority, clinical, probeOff, at: iso(atMs), ...from(each.bed, alarm) };
      }),
    ),
    census: records.flatMap((record) => (record.type === 'census' ? record.changes.map(describeChange) : [])),
    pageStatuses: records
      .filter((record) => record.type === 'page-status')
      .map(({ reference, status, by, atMs }) => ({ reference, status, by, at: iso(atMs) })),
    ignored,
    answer: body === undefined ? null : responseText(Buffer.from(body)),
  };
}

export const responseText = (response: Buffer): string => decodeMessage(response).text.replaceAll('\r', '\n');

function describeWaveform(waveform: Waveform, bed: string): Inspection['waveforms'][number] {
  const { signal, sampleRateHz, startMs, samples, untimed } = waveform;
  let missing = 0;
  let min = Infinity;
  let max = -Infinity;
  for (const sample of samples) {
    if (Number.isNaN(sample)) missing++;
    if (sample < min) min = sample;
    if (sample > max) max = sample;
  }
  return {
    signal,
    sampleRateHz,
    start: iso(startMs),
    samples: samples.length,
    missing,
    min: shown(min),
    max: shown(max),
    untimed,
    ...from(bed, waveform),
  };
}

function describeChange(change: CensusChange): Inspection['census'][number] {
  const patient = 'patient' in change ? change.patient : undefined;
  const former = 'former' in change ? change.former : undefined;
  return {
    action: change.action,
    event: 'event' in change ? change.event : undefined,
    patientId: patient?.id,
    authority: patient?.authority || undefined,
    visit: patient?.visit || undefined,
    account: patient?.account || undefined,
    outpatient: 'outpatient' in change ? change.outpatient : undefined,
    formerId: former?.id,
    formerAuthority: former?.authority,
    formerVisit: former?.visit,
    formerAccount: former?.account,
    bed: 'bed' in change ? change.bed : undefined,
    facility: 'facility' in change ? change.facility : undefined,
    device: 'device' in change ? change.device : undefined,
    deviceNamespace: 'deviceNamespace' in change ? change.deviceNamespace : undefined,
    at: iso(change.atMs),
  };
}

/** A message by segment and field, beside its parse result. */
export function toMessageView(bytes: Buffer, format: MessageFormat, options: ReadOptions): MessageView {
  const inspection = inspect(bytes, format, options);
  if (format !== 'hl7v2') return { text: decodeText(bytes), segments: [], inspection };
  const { text } = decodeMessage(bytes, options.source.charset);
  return { text: text.replace(/\r\n?/g, '\n'), segments: segmentsOf(text), inspection };
}

function segmentsOf(text: string): MessageView['segments'] {
  try {
    const { segments } = parseMessage(text.split(/[\r\n]+/, SHOWN_SEGMENTS).join('\r'));
    return segments.map((segment) => ({
      name: segment.name,
      fields: Array.from({ length: segment.fieldCount + (segment === segments[0] ? 1 : 0) }, (_, at) =>
        segment.raw(at + 1),
      ),
    }));
  } catch (error) {
    if (error instanceof InputError) return [];
    throw error;
  }
}
