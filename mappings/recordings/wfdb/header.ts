// A WFDB header (.hea), as header(5) of the WFDB Applications Guide describes it.
import { InputError } from '../../input-error.js';
import { decodeText } from '../../text.js';
import { headOf } from '../byte-reader.js';
import type { RecordingFile } from '../recording.js';

export interface WfdbSignal {
  fileName: string;
  format: number;
  samplesPerFrame: number;
  /** By how many frames it lags the other signals. */
  skew: number;
  byteOffset: number;
  gain: number;
  baseline: number;
  unit: string;
  firstValue: number;
  checksum: number | undefined;
  label: string;
}

export interface WfdbHeader {
  frameRateHz: number;
  /** Undefined when the header leaves it to the length of the files. */
  frames: number | undefined;
  startMs: number | undefined;
  signals: WfdbSignal[];
  segments: { name: string; frames: number }[] | undefined;
}

const LARGEST_HEADER_BYTES = 1 << 22;
const DEFAULT_FRAME_RATE_HZ = 250;
const DEFAULT_GAIN = 200;

function parseSignal(line: string, position: number): WfdbSignal | undefined {
  const [fileName, layout = '', scale = '', , zero = '0', first = zero, checksum, , ...label] = line.split(/\s+/);
  const stored = /^(\d+)(?:x(\d{1,5}))?(?::(\d+))?(?:\+(\d+))?$/.exec(layout);
  const scaled = /^([^(/]*)(?:\((-?\d+)\))?(?:\/(.*))?$/.exec(scale);
  if (!stored || !scaled || Number.isNaN(Number(scaled[1]) + Number(zero))) return undefined;
  return {
    fileName,
    format: Number(stored[1]),
    samplesPerFrame: Number(stored[2]) || 1,
    skew: Number(stored[3] ?? 0),
    byteOffset: Number(stored[4] ?? 0),
    gain: Number(scaled[1]) || DEFAULT_GAIN,
    baseline: Number(scaled[2] ?? zero),
    unit: scaled[3] ?? '',
    firstValue: Number(first),
    checksum: checksum === undefined ? undefined : Number(checksum),
    label: label.join(' ').replace(/,$/, '') || `signal ${position}`,
  };
}

export async function readWfdbHeader(file: RecordingFile): Promise<WfdbHeader> {
  const damaged = (what: string): InputError => new InputError(`${file.name} is not a valid WFDB header: ${what}.`);
  const [record = '', ...rest] = decodeText(await headOf(file, LARGEST_HEADER_BYTES))
    .split(/[\r\n]+/)
    .map((line) => line.trim())
    .filter((line) => line !== '' && !line.startsWith('#'));
  const [name, signalCount, rate = '', frames, time = '', date = ''] = record.split(/\s+/);
  if (!/^\d+$/.test(signalCount)) throw damaged('its first line should be like "name 2 125 60000"');
  const segmentCount = Number(name.split('/')[1] ?? 0);
  const wanted = segmentCount || Number(signalCount);
  if (rest.length < wanted)
    throw damaged(`it lists ${rest.length} of its ${wanted} ${segmentCount ? 'segments' : 'signals'}`);
  const frameRateHz = rate === '' ? DEFAULT_FRAME_RATE_HZ : parseFloat(rate);
  if (!(frameRateHz > 0)) throw damaged('its sample rate is no number');

  const [day, month, year] = date.split('/').map(Number);
  const seconds = time.split(':').reduce((sum, part) => 60 * sum + Number(part), 0);
  const startMs = Date.UTC(year, month - 1, day) + 1000 * seconds;
  const header = {
    frameRateHz,
    frames: Number(frames) > 0 ? Number(frames) : undefined,
    startMs: startMs > 0 ? startMs : undefined,
  };
  const lines = rest.slice(0, wanted);
  if (segmentCount > 0) {
    const segments = lines.map((line, i) => {
      const [segment, length] = line.split(/\s+/);
      if (!/^\d+$/.test(length)) throw damaged(`segment ${i + 1} has no length`);
      return { name: segment, frames: Number(length) };
    });
    return { ...header, signals: [], segments };
  }
  const signals = lines.map((line, i) => {
    const signal = parseSignal(line, i + 1);
    if (!signal) throw damaged(`the line of signal ${i + 1} has no format and gain`);
    return signal;
  });
  return { ...header, signals, segments: undefined };
}
