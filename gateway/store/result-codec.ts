// A sensor's values at one instant, as they are stored: about 150 bytes, since hours of them are kept for every bed.
import { crc32 } from 'node:zlib';
import type { AbsenceReason, IndexValue, MethodId, ParadoxusGrade } from '../../dsp/catalogue.js';
import type { Spectrum } from '../../dsp/results.js';

/** The lists that a result's bytes index into. Each is stored under its hash, so results outlive a change of settings. */
export interface Layout {
  indices: readonly string[];
  methods: readonly MethodId[];
  reasons: readonly AbsenceReason[];
}

export interface Result {
  atMs: number;
  epoch: number;
  /** False for demo data, and for an instant that was already charted before the monitor's clock was set back. */
  chartable: boolean;
  ventilated?: boolean;
  values: Record<string, IndexValue>;
}

const HEADER_BYTES = 21;
const CHARTABLE = 1;
const VENTILATED = 2;
// A value's first byte: ABSENT plus its reason, or its method in bits 0 to 2, its grade plus one in bits 4 and 5, and flags.
const OF_VENTILATED = 8;
const SUSPECT = 64;
const ABSENT = 128;
const NOT_COMPUTED = 255;

export const layoutId = (layout: Layout): number => crc32(JSON.stringify(layout));

export function encodeResult(result: Result, layout: Layout, id: number): Buffer {
  const bytes = Buffer.allocUnsafe(HEADER_BYTES + 5 * layout.indices.length);
  bytes.writeDoubleLE(result.atMs, 0);
  bytes.writeDoubleLE(result.epoch, 8);
  bytes.writeUInt32LE(id, 16);
  bytes[20] = (result.chartable ? CHARTABLE : 0) | (result.ventilated ? VENTILATED : 0);
  let at = HEADER_BYTES;
  for (const index of layout.indices) {
    const found = result.values[index] as IndexValue | undefined;
    if (!found) bytes[at++] = NOT_COMPUTED;
    else if (found.value === null) bytes[at++] = ABSENT + layout.reasons.indexOf(found.reason);
    else {
      bytes[at] =
        layout.methods.indexOf(found.method) |
        (((found.grade ?? -1) + 1) << 4) |
        (found.suspectBaseline ? SUSPECT : 0) |
        (found.ventilated ? OF_VENTILATED : 0);
      at = bytes.writeFloatLE(found.value, at + 1);
    }
  }
  return bytes.subarray(0, at);
}

/** Of a result or a spectrum. */
export const timeOf = (bytes: Buffer): number => bytes.readDoubleLE(0);

export const epochIdOf = (result: Buffer): number => result.readDoubleLE(8);

export function decodeResult(bytes: Buffer, layouts: ReadonlyMap<number, Layout>): Result {
  const layout = layouts.get(bytes.readUInt32LE(16));
  const values: Result['values'] = {};
  let at = HEADER_BYTES;
  for (const index of layout?.indices ?? []) {
    const code = bytes[at++];
    if (!layout || code === NOT_COMPUTED) continue;
    if (code >= ABSENT) {
      values[index] = { value: null, reason: layout.reasons[code - ABSENT] };
      continue;
    }
    const value: IndexValue = { value: bytes.readFloatLE(at), method: layout.methods[code & 7] };
    if (code & 48) value.grade = (((code >> 4) & 3) - 1) as ParadoxusGrade;
    if (code & SUSPECT) value.suspectBaseline = true;
    if (code & OF_VENTILATED) value.ventilated = true;
    values[index] = value;
    at += 4;
  }
  const flags = bytes[20];
  const result: Result = {
    atMs: timeOf(bytes),
    epoch: epochIdOf(bytes),
    chartable: (flags & CHARTABLE) > 0,
    values,
  };
  if (flags & VENTILATED) result.ventilated = true;
  return result;
}

export function encodeSpectrum({ atMs, binHz, levels }: Spectrum): Buffer {
  const bytes = Buffer.allocUnsafe(16 + levels.length);
  bytes.writeDoubleLE(atMs, 0);
  bytes.writeDoubleLE(binHz, 8);
  bytes.set(levels, 16);
  return bytes;
}

export function decodeSpectrum(bytes: Buffer): Spectrum {
  return { atMs: timeOf(bytes), binHz: bytes.readDoubleLE(8), levels: new Uint8Array(bytes.subarray(16)) };
}
