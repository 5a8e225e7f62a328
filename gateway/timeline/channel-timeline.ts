// Turns one signal's messages, as they really arrive, into evenly timed samples. docs/timeline.md states the rules.
import type { Chunk, SignalId } from '../../dsp/signals.js';
import { cover, covers, type Coverage } from './coverage.js';
import { durationMs, endMs, samplesBefore, slice, totalMs, type Piece } from './piece.js';
import { checkRate, newRateCheck, type RateCheck } from './rate-check.js';
import { Repeats, type SavedRepeats } from './repeats.js';

export interface Placement {
  /** The next samples. They continue the last ones exactly, unless there was a gap or the clock went back. */
  place(chunk: Chunk, piece: Piece): void;
  /** Later samples are shifted by this much, with no gap. */
  retime(signal: SignalId, shiftMs: number): void;
  /** Signal that fills an old gap, while live signal goes on. */
  backfill(piece: Piece): void;
}

interface State {
  /** The next sample's time is counted from an anchor, so that rounding never adds up. */
  anchorMs: number;
  count: number;
  rateHz: number;
  /** The largest recent error of a timestamp, and the errors' running mean. */
  jitterMs: number;
  driftMs: number;
  /** Pieces from after a hole, which may yet be filled, in order of time. */
  early: Piece[];
  /** Signal placed since those began to wait. */
  passedMs: number;
  /** Pieces from the past that continue one another. */
  strays: Piece[];
  /** Whether live signal has come between them, and whether they are being passed on as a backfill. */
  straysInterleaved: boolean;
  backfilling: boolean;
  seen: Coverage;
  rate: RateCheck;
}
export type SavedTimeline = State & { repeats: SavedRepeats };

/** The most that a timestamp can be off and still be jitter: one with whole seconds is off by up to one. */
const MAX_JITTER_MS = 1500;
const FIRST_JITTER_MS = 125;
const JITTER_MEMORY = 0.97;
const DRIFT_TIME_CONSTANT_MS = 20_000;
const DRIFT_STEP_MS = 40;
const MAX_DRIFT_SHARE = 0.04;
/** How much later signal must have come before a hole is taken as a gap, in two messages or in one. */
const REORDER_MS = 3000;
const LONE_PIECE_MS = 20_000;
const WILD_AFTER_MS = 10_000;
/** How much signal from the past must hang together before it is believed. */
const JUMP_MS = 5000;
/** Where the samples are no longer remembered, only a live pace tells a clock that was set back from a resend. */
const LIVE_FOR_MS = 10_000;

const newState = (): State => ({
  anchorMs: 0,
  count: 0,
  rateHz: 0,
  jitterMs: FIRST_JITTER_MS,
  driftMs: 0,
  early: [],
  passedMs: 0,
  strays: [],
  straysInterleaved: false,
  backfilling: false,
  seen: [],
  rate: newRateCheck(),
});

export class ChannelTimeline {
  readonly #state: State;
  #repeats: Repeats;

  constructor(saved?: SavedTimeline) {
    this.#state = saved ?? newState();
    this.#repeats = new Repeats(saved?.repeats);
  }

  /** The time of the next sample. */
  get endMs(): number {
    const { anchorMs, count, rateHz } = this.#state;
    return rateHz ? anchorMs + (1000 * count) / rateHz : -Infinity;
  }

  /** The rate that the timestamps show, while the declared one is plainly wrong. */
  get wrongRate(): { declaredHz: number; trueHz: number } | undefined {
    const { rate, rateHz } = this.#state;
    return rate.trueRateHz === undefined ? undefined : { declaredHz: rateHz, trueHz: rate.trueRateHz };
  }

  add(arrived: Piece, out: Placement): void {
    const state = this.#state;
    let piece = this.#withTime(arrived);
    if (piece.wave.samples.length === 0) return;
    if (state.rateHz === 0) this.#restartAt(piece.wave);
    if (piece.wave.startMs < this.endMs - 500 / state.rateHz || state.jitterMs > 500 / state.rateHz) {
      const repeated = this.#repeats.overlap(piece.wave);
      if (repeated >= piece.wave.samples.length) return;
      if (repeated > 0) piece = { ...piece, wave: slice(piece.wave, repeated) };
    }
    if (this.#isPast(piece) && this.#repeats.matches(piece.wave)) {
      this.#forgetStrays();
      // What was sent again may run on into new signal.
      piece = { ...piece, wave: slice(piece.wave, samplesBefore(piece.wave, this.#repeats.endMs)) };
      if (piece.wave.samples.length === 0) return;
    }
    if (state.early.some(({ wave }) => isCopy(wave, piece.wave))) return;

    if (!piece.wave.untimed) checkRate(state.rate, piece.wave);
    if (state.rate.trueRateHz !== undefined) return this.#placeBlank(piece, out);
    if (this.#isPast(piece) || (!state.straysInterleaved && this.#continuesStrays(piece)))
      return this.#addStray(piece, out);
    state.straysInterleaved = state.strays.length > 0;
    this.#addInOrder(piece, out);
  }

  save(): SavedTimeline {
    return { ...this.#state, repeats: this.#repeats.save() };
  }

  /** In the hour that repeats in autumn, the reading that continues the signal, or else is nearer to our clock. */
  #withTime(piece: Piece): Piece {
    const { startMs, alternativeStartMs: otherMs } = piece.wave;
    if (otherMs === undefined) return piece;
    const nearMs = this.#state.rateHz ? this.endMs : piece.receivedMs;
    return Math.abs(otherMs - nearMs) < Math.abs(startMs - nearMs)
      ? { ...piece, wave: { ...piece.wave, startMs: otherMs } }
      : piece;
  }

  #addInOrder(piece: Piece, out: Placement): void {
    const state = this.#state;
    const { early } = state;
    if (early.length === 0) state.passedMs = 0;
    early.splice(early.findLastIndex(({ wave }) => wave.startMs <= piece.wave.startMs) + 1, 0, piece);
    if (this.#placeWhatFits(out)) {
      if (state.passedMs > WILD_AFTER_MS) early.length = 0;
      return;
    }
    while (totalMs(early) >= (early.length > 1 ? REORDER_MS : LONE_PIECE_MS)) {
      this.#restartAt(early[0].wave);
      this.#placeWhatFits(out);
      state.passedMs = 0;
    }
  }

  /** A piece that is on time shows that those before it were only stamped late. */
  #placeWhatFits(out: Placement): boolean {
    const { early } = this.#state;
    let placed = false;
    for (let at = 0, beforeMs = 0; at < early.length;) {
      const { wave } = early[at];
      const errorMs = wave.startMs - this.endMs - beforeMs;
      if (errorMs <= this.#toleranceMs(wave)) {
        for (const piece of early.splice(0, at + 1)) this.#place(piece, out);
        [at, beforeMs, placed] = [0, 0, true];
      } else if (errorMs > MAX_JITTER_MS) break;
      else [at, beforeMs] = [at + 1, beforeMs + durationMs(wave)];
    }
    return placed;
  }

  /** Never so much that a lost message would pass for jitter. A clock that has been exact is held to that. */
  #toleranceMs(wave: Piece['wave']): number {
    if (wave.untimed) return REORDER_MS;
    return Math.max(1500 / wave.sampleRateHz, Math.min(2 * this.#state.jitterMs, 0.6 * durationMs(wave)));
  }

  #place(piece: Piece, out: Placement): void {
    const state = this.#state;
    const { signal, kind, samples, sampleRateHz } = piece.wave;
    // A rate worked out from a message's time span wobbles with its rounding.
    if (Math.abs(sampleRateHz / state.rateHz - 1) > 0.02) {
      [state.anchorMs, state.count, state.rateHz] = [this.endMs, 0, sampleRateHz];
    }
    const lengthMs = (1000 * samples.length) / state.rateHz;
    const errorMs = piece.wave.startMs - this.endMs;
    state.jitterMs = Math.max(Math.abs(errorMs), state.jitterMs * JITTER_MEMORY);
    state.driftMs += (errorMs - state.driftMs) * Math.min(1, lengthMs / DRIFT_TIME_CONSTANT_MS);
    if (Math.abs(state.driftMs) > DRIFT_STEP_MS) {
      const limitMs = Math.min(MAX_DRIFT_SHARE * lengthMs, 10 * DRIFT_STEP_MS);
      const shiftMs = Math.max(-limitMs, Math.min(limitMs, errorMs * state.driftMs > 0 ? errorMs : 0));
      state.anchorMs += shiftMs;
      state.driftMs -= Math.sign(shiftMs) * Math.min(Math.abs(shiftMs), Math.abs(state.driftMs) - DRIFT_STEP_MS);
      if (shiftMs) out.retime(signal, shiftMs);
    }

    const startMs = this.endMs;
    state.count += samples.length;
    state.passedMs += lengthMs;
    cover(state.seen, startMs, this.endMs);
    this.#repeats.remember(piece.wave);
    out.place({ signal, kind, startMs, sampleRateHz: state.rateHz, samples }, piece);
  }

  /** A wrong rate would scale every result, so time passes with no samples in it. */
  #placeBlank(piece: Piece, out: Placement): void {
    const state = this.#state;
    state.early = [];
    state.strays = [];
    const behindMs = piece.wave.startMs - this.endMs;
    if (behindMs > LONE_PIECE_MS) return this.#restartAt(piece.wave);
    const count = Math.round((behindMs * state.rateHz) / 1000);
    if (count <= 0) return;
    const { signal, kind } = piece.wave;
    const blank = {
      signal,
      kind,
      startMs: this.endMs,
      sampleRateHz: state.rateHz,
      samples: new Float32Array(count).fill(NaN),
    };
    state.count += count;
    out.place(blank, piece);
  }

  #isPast({ wave }: Piece): boolean {
    return wave.startMs < this.endMs - (wave.untimed ? REORDER_MS : MAX_JITTER_MS);
  }

  #forgetStrays(): void {
    Object.assign(this.#state, { strays: [], straysInterleaved: false, backfilling: false });
  }

  #continuesStrays({ wave }: Piece): boolean {
    const last = this.#state.strays.at(-1)?.wave;
    return last !== undefined && Math.abs(wave.startMs - endMs(last)) <= MAX_JITTER_MS;
  }

  #addStray(piece: Piece, out: Placement): void {
    const state = this.#state;
    const { wave } = piece;
    if (!this.#continuesStrays(piece)) this.#forgetStrays();
    const wasSeen = (chunk: Chunk): boolean =>
      covers(state.seen, chunk.startMs + Math.min(durationMs(chunk), 1000) / 2);
    const isDoubtful = (chunk: Chunk): boolean => wasSeen(chunk) && this.#repeats.matches(chunk) !== false;

    const from = samplesBefore(wave, this.endMs);
    if (from < wave.samples.length && state.strays.length === 0 && isDoubtful(wave)) {
      return this.#addInOrder({ ...piece, wave: slice(wave, from) }, out);
    }
    if (state.strays.some((stray) => isCopy(stray.wave, wave))) return;

    const { strays } = state;
    strays.push(piece);
    if (totalMs(strays) < JUMP_MS && !state.backfilling) return;
    if (state.straysInterleaved) {
      // The last one stays, so that the next is known to continue it. Passing it on again is a harmless repeat.
      for (const stray of strays) if (!wasSeen(stray.wave)) out.backfill(stray);
      [state.strays, state.backfilling] = [[piece], true];
      return;
    }
    if (strays.every((stray) => isDoubtful(stray.wave))) {
      const waitedMs = piece.receivedMs - strays[0].receivedMs;
      if (wave.startMs - strays[0].wave.startMs > 1.5 * waitedMs + JUMP_MS) state.strays = [];
      if (waitedMs < LIVE_FOR_MS || state.strays.length === 0) return;
    }
    this.#repeats = new Repeats();
    this.#forgetStrays();
    state.early = [];
    this.#restartAt(strays[0].wave);
    for (const stray of strays) this.#addInOrder(stray, out);
  }

  #restartAt({ startMs, sampleRateHz }: Chunk): void {
    Object.assign(this.#state, { anchorMs: startMs, count: 0, rateHz: sampleRateHz, driftMs: 0 });
  }
}

function isCopy(a: Chunk, b: Chunk): boolean {
  return (
    a.startMs === b.startMs &&
    a.samples.length === b.samples.length &&
    a.samples.every((sample, at) => Object.is(sample, b.samples[at]))
  );
}
