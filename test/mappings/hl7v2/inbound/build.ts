import { readHl7 } from '../../../../mappings/hl7v2/inbound/read.js';
import { readOptions } from '../../../../mappings/source-settings.js';

export const PLETH = '150452^MDC_PULS_OXIM_PLETH^MDC';
export const PI = '150488^MDC_BLD_PERF_INDEX^MDC';
export const DTM = '20260105100000+0000';
export const START_MS = Date.parse('2026-01-05T10:00:00Z');
export const RECEIVED_MS = START_MS + 5000;

/** A segment from its fields by number. */
export function segment(name, fields) {
  const first = name === 'MSH' ? 2 : 1;
  const last = Math.max(...Object.keys(fields).map(Number));
  return [name, ...Array.from({ length: last - first + 1 }, (_, at) => fields[at + first] ?? '')].join('|');
}

export const msh = (fields = {}) =>
  segment('MSH', { 2: '^~\\&', 3: 'MON', 7: DTM, 9: 'ORU^R01', 10: 'M1', 11: 'P', 12: '2.6', ...fields });
export const obr = (fields = {}) => segment('OBR', { 1: 1, 7: DTM, ...fields });
export const obx = (type, code, value, fields = {}) => segment('OBX', { 1: 1, 2: type, 3: code, 5: value, ...fields });
export const rate = (hz, fields = {}) => obx('NM', '0^MDC_ATTR_SAMP_RATE^MDC', hz, fields);
export const SUBJECT = ['PID|||100042^^^HOSP^MR||Doe^Jo', 'PV1||I|ICU^3^A'];
export const WAVE = [obx('NA', PLETH, '1^2^3'), rate(125)];

export const text = (...segments) => `${segments.flat().join('\r')}\r`;
export const observation = (...rows) => text(msh(), SUBJECT, obr(), ...rows);

export function read(message, { limits = {}, receivedMs = RECEIVED_MS, ...settings } = {}) {
  const options = readOptions(settings);
  return readHl7(Buffer.from(message), {
    ...options,
    limits: { ...options.limits, ...limits },
    receivedMs,
    explain: true,
  });
}

/** The one record of a message that must be accepted. */
export function recordOf(message, settings = undefined) {
  const { refusal, records } = read(message, settings);
  if (refusal || records.length !== 1) throw new Error(refusal?.text ?? `${records.length} records`);
  return records[0];
}

export const wavesOf = (message, settings = undefined) =>
  recordOf(message, settings).waveforms.map((wave) => ({ ...wave, samples: [...wave.samples] }));
