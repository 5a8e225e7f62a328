// What ingest hands to compute, as it is stored: two lengths, JSON, and then the samples in binary.
import type { BedRecord, InboundRecord, Numeric, Waveform } from '../../mappings/records.js';
import type { Logged } from '../clinical/patients/change-log.js';
import type { Sighting } from '../clinical/patients/sightings.js';
import type { Erasure } from './census-registry.js';

export interface BaselineRequest {
  type: 'baseline';
  bed: string;
  /** All of the bed's sensors when left out. */
  sensor?: string;
}

/** Census changes, with all the earlier ones of their patients. Format 1 has the `census` records themselves. */
export interface CensusLog {
  type: 'census-log';
  log: Logged[];
}

/**
 * From another bed, which has a pulse for a patient that this one has had. With `hasCare`, it has news of their care. One
 * with no `sighting` is from this bed under its former name, which had no patient.
 */
export interface SightingNotice {
  type: 'sighting';
  bed: string;
  sighting?: Sighting;
  hasCare: boolean;
}

/** The item's source now calls this bed `to`. */
export interface BedRename {
  type: 'rename';
  bed: string;
  to: string;
}

/** The records that are for one bed. */
export type BedItem = BedRecord | BaselineRequest | SightingNotice | BedRename;

export interface JournalItem {
  receivedMs: number;
  source: string;
  record: InboundRecord | BedItem | CensusLog | (Erasure & { type: 'erase' });
}

/** The census changes in an item, if it has any. */
export function censusLogOf({ record, receivedMs }: JournalItem): Logged[] {
  if (record.type === 'census') return record.changes.map((change) => ({ ...change, receivedMs }));
  return record.type === 'census-log' ? record.log : [];
}

const HEADER_BYTES = 8;
const MISSING_INT16 = -32_768;

// A bed's record is written as lists, since the names of its fields would double its size and cost. A new field goes last.
// A count of samples is negative for 16-bit integers, and positive for 32-bit floats.
const waveRow = (wave: Waveform, count: number) =>
  [
    count,
    wave.signal,
    wave.kind,
    wave.startMs,
    wave.sampleRateHz,
    wave.sensor,
    wave.device,
    wave.bodySite,
    wave.alternativeStartMs,
    wave.untimed,
    wave.deviceNamespace,
  ] as const;
const numericRow = (numeric: Numeric) =>
  [
    numeric.id,
    numeric.value,
    numeric.atMs,
    numeric.sensor,
    numeric.device,
    numeric.bodySite,
    numeric.alternativeAtMs,
    numeric.deviceNamespace,
  ] as const;
const bedRow = ({ bed, demo, patient, waveforms, numerics, alarms, facility, model }: BedRecord) =>
  [
    bed,
    demo,
    patient,
    waveforms.map((wave) => waveRow(wave, countOf(wave.samples))),
    numerics.map(numericRow),
    alarms,
    facility,
    model,
  ] as const;

type BedRow = ReturnType<typeof bedRow>;
type Row = [receivedMs: number, source: string, record: BedRow | Exclude<JournalItem['record'], BedRecord>];

/** Every key must be given, so the compiler notices a field that isn't stored. JSON has null for undefined. */
type Whole<T> = { [Key in keyof Required<T>]: T[Key] };

function toWaveform(row: ReturnType<typeof waveRow>, samples: Float32Array): Whole<Waveform> {
  const [, signal, kind, startMs, sampleRateHz, sensor, device, bodySite, alternativeStartMs, untimed, namespace] = row;
  return {
    signal,
    kind,
    startMs,
    sampleRateHz,
    samples,
    sensor,
    device: device ?? undefined,
    bodySite: bodySite ?? undefined,
    alternativeStartMs: alternativeStartMs ?? undefined,
    untimed: untimed ?? undefined,
    deviceNamespace: namespace ?? undefined,
  };
}

function toNumeric(row: ReturnType<typeof numericRow>): Whole<Numeric> {
  const [id, value, atMs, sensor, device, bodySite, alternativeAtMs, namespace] = row;
  return {
    id,
    value,
    atMs,
    sensor,
    device: device ?? undefined,
    bodySite: bodySite ?? undefined,
    alternativeAtMs: alternativeAtMs ?? undefined,
    deviceNamespace: namespace ?? undefined,
  };
}

function toBedRecord(
  [bed, demo, patient, waves, numerics, alarms, facility, model]: BedRow,
  view: DataView,
  at: number,
): Whole<BedRecord> {
  const waveforms = waves.map((row) => {
    const samples = readSamples(view, at, row[0]);
    at += bytesOf(row[0]);
    return toWaveform(row, samples);
  });
  return {
    type: 'bed',
    bed,
    facility: facility ?? undefined,
    model: model ?? undefined,
    demo,
    patient: patient ?? undefined,
    waveforms,
    numerics: numerics.map(toNumeric),
    alarms,
  };
}

/** Most monitors send small whole numbers, which take half the room. */
function countOf(samples: Float32Array): number {
  for (let i = 0; i < samples.length; i++) {
    const sample = samples[i];
    if (((sample << 16) >> 16 !== sample || sample === MISSING_INT16) && !Number.isNaN(sample)) return samples.length;
  }
  return -samples.length;
}

const bytesOf = (count: number): number => count * (count < 0 ? -2 : 4);
const viewOf = (bytes: Buffer): DataView => new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
const isBedRow = (record: Row[2]): record is BedRow => Array.isArray(record);

function writeSamples(view: DataView, at: number, samples: Float32Array, count: number): void {
  for (let i = 0; i < count; i++) view.setFloat32(at + 4 * i, samples[i], true);
  for (let i = 0; i < -count; i++)
    view.setInt16(at + 2 * i, Number.isNaN(samples[i]) ? MISSING_INT16 : samples[i], true);
}

function readSamples(view: DataView, at: number, count: number): Float32Array {
  const samples = new Float32Array(Math.abs(count));
  for (let i = 0; i < count; i++) samples[i] = view.getFloat32(at + 4 * i, true);
  for (let i = 0; i < -count; i++) {
    const sample = view.getInt16(at + 2 * i, true);
    samples[i] = sample === MISSING_INT16 ? NaN : sample;
  }
  return samples;
}

export function encodeItem({ receivedMs, source, record }: JournalItem): Buffer {
  const stored = record.type === 'bed' ? bedRow(record) : record;
  const waves = isBedRow(stored) ? stored[3] : [];
  const json = JSON.stringify([receivedMs, source, stored] satisfies Row);
  const jsonBytes = Buffer.byteLength(json);
  const sampleBytes = waves.reduce((sum, [count]) => sum + bytesOf(count), 0);

  const bytes = Buffer.allocUnsafe(HEADER_BYTES + jsonBytes + sampleBytes);
  const view = viewOf(bytes);
  view.setUint32(0, jsonBytes, true);
  view.setUint32(4, sampleBytes, true);
  let at = HEADER_BYTES + bytes.write(json, HEADER_BYTES);
  for (let nth = 0; record.type === 'bed' && nth < waves.length; nth++) {
    writeSamples(view, at, record.waveforms[nth].samples, waves[nth][0]);
    at += bytesOf(waves[nth][0]);
  }
  return bytes;
}

/** The items of one journal entry. */
export function decodeItems(bytes: Buffer): JournalItem[] {
  const view = viewOf(bytes);
  const items: JournalItem[] = [];
  for (let start = 0; start < bytes.length;) {
    const samplesAt = start + HEADER_BYTES + view.getUint32(start, true);
    const [receivedMs, source, stored] = JSON.parse(bytes.toString('utf8', start + HEADER_BYTES, samplesAt)) as Row;
    items.push({ receivedMs, source, record: isBedRow(stored) ? toBedRecord(stored, view, samplesAt) : stored });
    start = samplesAt + view.getUint32(start + 4, true);
  }
  return items;
}
