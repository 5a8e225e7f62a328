import { type Chunk, durationMs } from '../../dsp/signals.js';
import type { Patient, Waveform } from '../../mappings/records.js';

/** One message's samples of one signal, with what that message said about them. */
export interface WaveformPacket {
  wave: Waveform;
  patient?: Patient;
  facility?: string;
  model?: string;
  demo: boolean;
  receivedMs: number;
}

/** The most that a timestamp can be off and still be jitter: one with whole seconds is off by up to one. */
export const MAX_JITTER_MS = 1500;

export const totalMs = (packets: readonly WaveformPacket[]): number =>
  packets.reduce((sum, { wave }) => sum + durationMs(wave), 0);

export function isCopy(a: Chunk, b: Chunk): boolean {
  return (
    a.startMs === b.startMs &&
    a.samples.length === b.samples.length &&
    a.samples.every((sample, at) => Object.is(sample, b.samples[at]))
  );
}

/** The chunk's samples from one position up to another. */
export function slice<T extends Chunk>(chunk: T, from: number, to?: number): T {
  const startMs = chunk.startMs + (1000 * from) / chunk.sampleRateHz;
  return { ...chunk, startMs, samples: chunk.samples.subarray(from, to) };
}

/** How many of the chunk's samples lie before a time. */
export function samplesBefore({ startMs, sampleRateHz, samples }: Chunk, atMs: number): number {
  // Times are rounded to the millisecond by senders, and to less by floating point.
  const position = Math.ceil(((atMs - startMs) * sampleRateHz) / 1000 - 0.01);
  return Math.max(0, Math.min(samples.length, position));
}
