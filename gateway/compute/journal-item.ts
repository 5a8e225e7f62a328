// What ingest hands to compute, as it is stored: two lengths, JSON, and then the samples in binary.
import type { InboundRecord, Waveform } from '../../mappings/records.js';

export interface BaselineRequest {
  type: 'baseline';
  bed: string;
  /** All of the bed's sensors when left out. */
  sensor?: string;
}

export interface JournalItem {
  receivedMs: number;
  source: string;
  record: InboundRecord | BaselineRequest;
}

const HEADER_BYTES = 8;
const MISSING_INT16 = -32_768;

/** Most monitors send small whole numbers, which take half the room. */
function fitsInt16(samples: Float32Array): boolean {
  for (let i = 0; i < samples.length; i++) {
    const sample = samples[i];
    if (sample === sample && ((sample << 16) >> 16 !== sample || sample === MISSING_INT16)) return false;
  }
  return true;
}

const NO_WAVEFORMS: readonly Waveform[] = [];
const viewOf = (bytes: Buffer): DataView => new DataView(bytes.buffer, bytes.byteOffset, bytes.length);

export function encodeItem(item: JournalItem): Buffer {
  const { record } = item;
  const waveforms = record.type === 'bed' ? record.waveforms : NO_WAVEFORMS;
  // In the JSON, `samples` is their count: negative for 16-bit integers, positive for 32-bit floats.
  const described = waveforms.map((wave) => ({
    ...wave,
    samples: wave.samples.length * (fitsInt16(wave.samples) ? -1 : 1),
  }));
  const json = JSON.stringify(waveforms.length ? { ...item, record: { ...record, waveforms: described } } : item);
  const jsonBytes = Buffer.byteLength(json);
  const sampleBytes = described.reduce((sum, { samples }) => sum + samples * (samples < 0 ? -2 : 4), 0);

  const bytes = Buffer.allocUnsafe(HEADER_BYTES + jsonBytes + sampleBytes);
  const view = viewOf(bytes);
  view.setUint32(0, jsonBytes, true);
  view.setUint32(4, sampleBytes, true);
  let at = HEADER_BYTES + bytes.write(json, HEADER_BYTES);
  waveforms.forEach(({ samples }, nth) => {
    if (described[nth].samples > 0)
      for (let i = 0; i < samples.length; i++, at += 4) view.setFloat32(at, samples[i], true);
    else
      for (let i = 0; i < samples.length; i++, at += 2)
        view.setInt16(at, Number.isNaN(samples[i]) ? MISSING_INT16 : samples[i], true);
  });
  return bytes;
}

/** The items of one journal entry. */
export function decodeItems(bytes: Buffer): JournalItem[] {
  const view = viewOf(bytes);
  const items: JournalItem[] = [];
  for (let start = 0; start < bytes.length;) {
    let at = start + HEADER_BYTES + view.getUint32(start, true);
    const item = JSON.parse(bytes.toString('utf8', start + HEADER_BYTES, at)) as JournalItem;
    start = at + view.getUint32(start + 4, true);
    for (const wave of item.record.type === 'bed' ? item.record.waveforms : NO_WAVEFORMS) {
      const count = wave.samples as unknown as number;
      const samples = (wave.samples = new Float32Array(Math.abs(count)));
      for (let i = 0; i < count; i++, at += 4) samples[i] = view.getFloat32(at, true);
      for (let i = 0; i < -count; i++, at += 2) {
        const sample = view.getInt16(at, true);
        samples[i] = sample === MISSING_INT16 ? NaN : sample;
      }
    }
    items.push(item);
  }
  return items;
}
