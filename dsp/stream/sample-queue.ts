import type { Chunk, SignalKind } from '../signals.js';

/** Samples that follow one another evenly. Their times are counted from the first, so cuts leave no trace. */
export interface Run {
  startMs: number;
  sampleRateHz: number;
  kind: SignalKind;
  count: number;
  taken: number;
  /** Set where the run goes on from the one before, with the clock corrected by this much. */
  shiftMs?: number;
}

export interface SampleSink {
  /** `firstMs` is the time of `samples[from]` since the analyser's origin. */
  take(run: Run, samples: Float32Array, from: number, to: number, firstMs: number): void;
}

/** Keeps a sample that falls on a step out of it, whichever way its time was rounded. */
const EDGE_MS = 0.01;
const USUAL_CAPACITY = 512;

const endOf = (run: Run): number => run.startMs + (1000 * run.count) / run.sampleRateHz;

/** One signal's samples that wait for their step. */
export class SampleQueue {
  /** The last run stays when it is empty, since it says where the signal ended. */
  readonly runs: Run[];
  #samples: Float32Array;
  #head = 0;
  #tail: number;

  constructor(runs: Run[] = []) {
    this.runs = runs;
    this.#tail = runs.reduce((sum, run) => sum + run.count - run.taken, 0);
    this.#samples = new Float32Array(Math.max(USUAL_CAPACITY, this.#tail));
  }

  get waiting(): Float32Array {
    return this.#samples.subarray(this.#head, this.#tail);
  }

  /** The time of the first waiting sample, or Infinity. */
  get nextMs(): number {
    const run = this.runs.find(({ taken, count }) => taken < count);
    return run ? run.startMs + (1000 * run.taken) / run.sampleRateHz : Infinity;
  }

  push({ startMs, sampleRateHz, samples }: Chunk, kind: SignalKind): void {
    let run = this.runs.at(-1);
    const lateSamples = run ? ((startMs - endOf(run)) * sampleRateHz) / 1000 : Infinity;
    const overlap = lateSamples < -0.5 ? Math.round(-lateSamples) : 0;
    const count = samples.length - overlap;
    if (count <= 0) return;
    if (!run || lateSamples > 0.5 || run.sampleRateHz !== sampleRateHz || run.kind !== kind) {
      run = { startMs: startMs + (1000 * overlap) / sampleRateHz, sampleRateHz, kind, count: 0, taken: 0 };
      this.runs.push(run);
    }
    this.#makeRoom(count);
    this.#samples.set(overlap ? samples.subarray(overlap) : samples, this.#tail);
    this.#tail += count;
    run.count += count;
  }

  retime(shiftMs: number): void {
    const run = this.runs.at(-1);
    if (!run) return;
    if (run.count > 0) {
      this.runs.push({ ...run, startMs: endOf(run) + shiftMs, count: 0, taken: 0, shiftMs });
    } else {
      run.startMs += shiftMs;
      run.shiftMs = (run.shiftMs ?? 0) + shiftMs;
    }
  }

  /** Hands over the samples before `untilMs`, a time since `originMs`. */
  drain(originMs: number, untilMs: number, sink: SampleSink): void {
    while (this.runs.length > 0) {
      const run = this.runs[0];
      const periodMs = 1000 / run.sampleRateHz;
      // A date holds fewer decimals than a time near zero. Rounding both gives the same results in any year.
      const startMs = Math.round(8 * (run.startMs - originMs)) / 8;
      const count = Math.min(run.count, Math.ceil((untilMs - EDGE_MS - startMs) / periodMs)) - run.taken;
      if (count > 0) {
        sink.take(run, this.#samples, this.#head, this.#head + count, startMs + run.taken * periodMs);
        this.#head += count;
        run.taken += count;
      }
      if (run.taken < run.count || this.runs.length === 1) return;
      this.runs.shift();
    }
  }

  #makeRoom(count: number): void {
    const waiting = this.#tail - this.#head;
    const needed = waiting + count;
    const capacity = this.#samples.length;
    // A backlog's buffer is given back once the signal is live again.
    const oversized = capacity > 8 * Math.max(needed, USUAL_CAPACITY);
    if (this.#tail + count <= capacity && !oversized) return;
    if (needed > capacity || oversized) {
      const samples = new Float32Array(2 * needed);
      samples.set(this.waiting);
      this.#samples = samples;
    } else {
      this.#samples.copyWithin(0, this.#head, this.#tail);
    }
    this.#head = 0;
    this.#tail = waiting;
  }
}
