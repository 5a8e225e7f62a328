// A stretch of a recording as the message that a monitor would send.
import type { Chunk, SignalId } from '../../dsp/signals.js';
import { components, segment } from '../hl7v2/outbound/fields.js';
import { toDtm } from '../hl7v2/time.js';
import { endOf, type RecordedNumber } from './recording.js';
import type { Window } from './windows.js';

export interface Sender {
  /** unit^room^bed */
  bed: string;
  patientId?: string;
}

const APPLICATION = 'PLETHGATE_REPLAY';
const PCD_01 = 'IHE_PCD_001^IHE PCD^1.3.6.1.4.1.19376.1.6.1.1.1^ISO';
const NO_UNIT = '262656^MDC_DIM_DIMLESS^MDC';
const CMH2O = '266048^MDC_DIM_CM_H2O^MDC';

// The wavelengths beyond red and infrared have no standard code.
const CODES: Partial<Record<SignalId | RecordedNumber['id'], [code: string, unit: string]>> = {
  pleth: ['150452^MDC_PULS_OXIM_PLETH^MDC', NO_UNIT],
  ir: ['150576^MDC_TRANSMISSION_INFRARED^MDC', NO_UNIT],
  red: ['150572^MDC_TRANSMISSION_RED^MDC', NO_UNIT],
  abp: ['150036^MDC_PRESS_BLD_ART_ABP^MDC', '266016^MDC_DIM_MMHG^MDC'],
  airwayPressure: ['151792^MDC_PRESS_AWAY^MDC', CMH2O],
  co2: ['151700^MDC_CONC_AWAY_CO2^MDC', ''],
  resp: ['151780^MDC_IMPED_TTHOR^MDC', ''],
  pi: ['150488^MDC_BLD_PERF_INDEX^MDC', '262688^MDC_DIM_PERCENT^MDC'],
  ventilatorRate: ['151586^MDC_VENT_RESP_RATE^MDC', '264928^MDC_DIM_RESP_PER_MIN^MDC'],
  peakPressure: ['151817^MDC_PRESS_AWAY_INSP_PEAK^MDC', CMH2O],
  peep: ['151804^MDC_PRESS_AWAY_END_EXP_POS^MDC', CMH2O],
};

/** A gateway takes `pleth` for a display wave unless its source says otherwise, but infrared is always light. */
const signalSent = ({ signal, kind }: Chunk): SignalId => (signal === 'pleth' && kind === 'intensity' ? 'ir' : signal);

/** The shortest decimal that gives the same 32-bit sample again. */
function shortest(sample: number): number {
  if (Number.isInteger(sample)) return sample;
  for (let digits = 6; ; digits++) {
    const short = Number(sample.toPrecision(digits));
    if (Math.fround(short) === sample || digits === 9) return short;
  }
}

/** HL7's numbers have no exponent. */
const decimal = (value: number): string =>
  value !== 0 && Math.abs(value) < 1e-6
    ? value.toFixed(20)
    : Math.abs(value) >= 1e21
      ? String(BigInt(value))
      : String(value);

/** IHE PCD-01. `shiftMs` moves the recording's times to those that are sent. */
export function toPcd01(window: Window, shiftMs: number, sender: Sender, controlId: string): string {
  const time = (atMs: number): string => toDtm(Math.round(atMs + shiftMs));
  const codeOf = (id: keyof typeof CODES): [string, string] => CODES[id] ?? [`${id}^${id}^99PLG`, NO_UNIT];
  const request = (nth: number, service: string, from: string, to?: string): string =>
    segment('OBR', { 1: String(nth), 3: `${controlId}-${nth}^${APPLICATION}`, 4: service, 7: from, 8: to });

  const waves = window.chunks.map((chunk, i) => {
    const [code, unit] = codeOf(signalSent(chunk));
    const values = Array.from(chunk.samples, (sample) => (Number.isFinite(sample) ? decimal(shortest(sample)) : ''));
    const path = `1.1.1.${i + 1}`;
    const rate = { 3: '0^MDC_ATTR_SAMP_RATE^MDC', 5: String(chunk.sampleRateHz), 6: '264608^MDC_DIM_PER_SEC^MDC' };
    return (
      request(i + 1, '69121^MDC_OBS_WAVE_CTS^MDC', time(chunk.startMs), time(endOf(chunk))) +
      segment('OBX', {
        1: '1',
        2: 'NA',
        3: code,
        4: path,
        5: values.join('^'),
        6: unit,
        11: 'R',
        14: time(chunk.startMs),
      }) +
      segment('OBX', { 1: '2', 2: 'NM', 4: `${path}.1`, ...rate, 11: 'R' })
    );
  });
  const readings = window.numbers.filter(({ id }) => id in CODES);
  const numbers = readings.map(({ id, value, atMs }, i) => {
    const [code, unit] = codeOf(id);
    const reading = decimal(shortest(value));
    return segment('OBX', {
      1: String(i + 1),
      2: 'NM',
      3: code,
      4: `1.2.1.${i + 1}`,
      5: reading,
      6: unit,
      11: 'R',
      14: time(atMs),
    });
  });
  return [
    segment('MSH', {
      2: '^~\\&',
      3: APPLICATION,
      7: time(window.endMs),
      9: 'ORU^R01^ORU_R01',
      10: controlId,
      11: 'P',
      12: '2.6',
      15: 'AL',
      16: 'NE',
      18: 'UNICODE UTF-8',
      21: PCD_01,
    }),
    segment('PID', { 3: sender.patientId && components(sender.patientId, '', '', '', 'MR'), 5: '^^^^^^U' }),
    segment('PV1', { 2: 'I', 3: components(...sender.bed.split('^')) }),
    ...waves,
    ...(numbers.length > 0
      ? [request(waves.length + 1, '182777000^monitoring of patient^SCT', time(window.endMs))]
      : []),
    ...numbers,
  ].join('');
}

/** The body of `POST /v1/waveforms`. It has one start, so channels that start apart go in bodies of their own. */
export function toWaveformJson(window: Window, shiftMs: number, { bed, patientId }: Sender): string[] {
  const startOf = (chunk: Chunk): string => new Date(Math.round(chunk.startMs + shiftMs)).toISOString();
  return [...new Set(window.chunks.map(startOf))].map((start) => {
    const channels = window.chunks
      .filter((chunk) => startOf(chunk) === start)
      .map((chunk) => ({
        signal: signalSent(chunk),
        sampleRateHz: chunk.sampleRateHz,
        samples: Array.from(chunk.samples, shortest),
      }));
    return JSON.stringify({ bed, patientId, start, channels });
  });
}
