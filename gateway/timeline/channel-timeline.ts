// Turns one signal's messages, as they really arrive, into evenly timed samples.
// docs/reference/time-rules.md states the rules.
import { type Chunk, durationMs, type SignalId } from '../../dsp/signals.js';
import { cover, type Coverage, covers, isInHole } from './coverage.js';
import { resolveDstOverlap } from './dst-overlap.js';
import { belongsIn, isFarAhead, isGap, LONE_PACKET_MS, REORDER_MS, takeUpTo } from './early-packets.js';
import { CONFIRMED_MS, continues, judgeLatePacket, type LatePackets, newLatePackets } from './late-packets.js';
import { checkRate, newRateCheck, type RateCheck, type WrongRate } from './rate-check.js';
import { Repeats, type SavedRepeats } from './repeats.js';
import { follow, newSampleClock, nextSampleMs, restartAt, type SampleClock, toleranceMs } from './sample-clock.js';
import { isCopy, MAX_JITTER_MS, samplesBefore, slice, totalMs, type WaveformPacket } from './waveform-packet.js';

/** Receives what a timeline has put in order. */
export interface Placement {
  /** The next samples. They continue the last ones exactly, unless there was a gap or the clock went back. */
  place(chunk: Chunk, packet: WaveformPacket): void;
  /** Later samples are shifted by this much, with no gap. */
  retime(signal: SignalId, shiftMs: number): void;
  /** Takes old signal that arrives late, while live signal goes on. If undefined, the timeline goes back in time for it. */
  backfill: ((packet: WaveformPacket) => void) | undefined;
  /** Whether the signal has been coming at a live pace. */
  readonly isSteady: boolean;
}

interface State {
  clock: SampleClock;
  /** Of the last packet that was placed: its length and arrival, its patient, and the one named before them. */
  lengthMs: number;
  receivedMs: number;
  patientId?: string;
  formerId?: string;
  early: WaveformPacket[];
  /** The time of the first packet that was buffered in `early`, and the signal placed since. */
  firstEarlyMs: number;
  passedMs: number;
  /** Late packets, under their stored name. */
  strays?: LatePackets;
  seen: Coverage;
  rate: RateCheck;
}
export type SavedTimeline = State & { repeats: SavedRepeats };

/** A buffered packet is dropped as mistimed once this much other signal, plus twice its own length, has been placed. */
const OUTLIER_AFTER_MS = 10_000;

const newState = (): State => ({
  clock: newSampleClock(),
  lengthMs: 0,
  receivedMs: 0,
  patientId: undefined,
  formerId: undefined,
  early: [],
  firstEarlyMs: 0,
  passedMs: 0,
  strays: undefined,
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
    return nextSampleMs(this.#state.clock);
  }

  /** The length of its last message. */
  get lengthMs(): number {
    return this.#state.lengthMs;
  }

  /** Whether it is buffering packets whose place is not yet known. */
  get isHolding(): boolean {
    const { early, strays: late } = this.#state;
    return early.length > 0 || (late !== undefined && late.pieces.length > 0);
  }

  /** The rate that the timestamps show, while the declared one is plainly wrong. */
  get wrongRate(): WrongRate | undefined {
    const { rate, clock } = this.#state;
    return rate.trueRateHz === undefined ? undefined : { declaredHz: clock.rateHz, trueHz: rate.trueRateHz };
  }

  add(arrived: WaveformPacket, out: Placement): void {
    const state = this.#state;
    let packet = this.#withTime(arrived);
    if (packet.wave.samples.length === 0) return;
    if (state.clock.rateHz === 0) restartAt(state.clock, packet.wave);
    if (
      packet.wave.startMs < this.endMs - 500 / state.clock.rateHz ||
      state.clock.jitterMs > 500 / state.clock.rateHz
    ) {
      const repeated = this.#repeats.overlap(packet.wave, state.clock.jitters);
      if (repeated >= packet.wave.samples.length) return;
      if (repeated > 0) packet = { ...packet, wave: slice(packet.wave, repeated) };
    }
    if (this.#isPast(packet) && this.#repeats.matches(packet.wave)) {
      this.#endLatePackets(out);
      // A resent packet may end with new samples.
      packet = { ...packet, wave: slice(packet.wave, samplesBefore(packet.wave, this.#repeats.endMs)) };
      if (packet.wave.samples.length === 0) return;
    }
    if (state.early.some(({ wave }) => isCopy(wave, packet.wave))) return;

    if (!packet.wave.untimed) checkRate(state.rate, packet.wave);
    if (state.rate.trueRateHz !== undefined) return this.#placeBlank(packet, out);
    const { strays: late } = state;
    const isLate = continues(late, packet.wave) && !late.interleaved && !late.backfilling;
    if (isLate || this.#isPast(packet)) return this.#addLatePacket(packet, out);
    if (state.strays?.interleaved === false) this.#interleave(state.strays, packet, out);
    this.#addInOrder(packet, out);
  }

  /** Places or drops every buffered packet, when no more are expected for now. */
  flush(out: Placement): void {
    const { early } = this.#state;
    while (early.length > 0 && !isFarAhead(early[0], this.endMs)) this.#skipGap(out);
    early.length = 0;
    this.#endLatePackets(out);
  }

  forgetNumbers(ids: readonly string[]): void {
    const state = this.#state;
    if (state.formerId !== undefined && ids.includes(state.formerId)) state.formerId = undefined;
    if (state.patientId !== undefined && ids.includes(state.patientId)) state.patientId = undefined;
  }

  save(): SavedTimeline {
    return { ...this.#state, repeats: this.#repeats.save() };
  }

  #withTime(packet: WaveformPacket): WaveformPacket {
    const { startMs, alternativeStartMs: otherMs } = packet.wave;
    if (otherMs === undefined) return packet;
    const { clock, receivedMs } = this.#state;
    const chosenMs = resolveDstOverlap(startMs, otherMs, clock.rateHz ? this.endMs : 0, packet.receivedMs - receivedMs);
    return chosenMs === startMs ? packet : { ...packet, wave: { ...packet.wave, startMs: chosenMs } };
  }

  #addInOrder(packet: WaveformPacket, out: Placement): void {
    const state = this.#state;
    const { early } = state;
    if (early.length === 0) {
      state.firstEarlyMs = packet.wave.startMs;
      state.passedMs = 0;
    }
    early.splice(early.findLastIndex(({ wave }) => wave.startMs <= packet.wave.startMs) + 1, 0, packet);
    if (!this.#placeWhatFits(out)) while (isGap(early, this.#firstEarly(), this.endMs)) this.#skipGap(out);
    else if (early.length > 0 && state.passedMs > OUTLIER_AFTER_MS + 2 * durationMs(early[0].wave)) early.length = 0;
  }

  #firstEarly(): WaveformPacket | undefined {
    const { early, firstEarlyMs } = this.#state;
    return early.find(({ wave }) => wave.startMs === firstEarlyMs);
  }

  #skipGap(out: Placement): void {
    const state = this.#state;
    const { early } = state;
    const first = this.#firstEarly();
    // The first early packet is the missing one, mistimed. If kept, it would be spliced in at its wrong time.
    if (first && first !== early[0] && belongsIn(early[0].wave.startMs - this.endMs, first))
      early.splice(early.indexOf(first), 1);
    restartAt(state.clock, early[0].wave);
    this.#placeWhatFits(out);
    state.passedMs = 0;
  }

  /** Places the buffered packets that continue the signal. One on time shows that those before it were only stamped late. */
  #placeWhatFits(out: Placement): boolean {
    const { early } = this.#state;
    let placed = false;
    for (let at = 0, beforeMs = 0; at < early.length;) {
      const { wave } = early[at];
      const errorMs = wave.startMs - this.endMs - beforeMs;
      if (errorMs <= toleranceMs(this.#state.clock, wave)) {
        for (const packet of takeUpTo(early, at, this.#state.firstEarlyMs)) this.#place(packet, out);
        at = beforeMs = 0;
        placed = true;
      } else if (errorMs > MAX_JITTER_MS) break;
      else {
        at++;
        beforeMs += durationMs(wave);
      }
    }
    return placed;
  }

  #place(packet: WaveformPacket, out: Placement): void {
    const state = this.#state;
    const { signal, kind, samples } = packet.wave;
    const shiftMs = follow(state.clock, packet.wave);
    if (shiftMs) out.retime(signal, shiftMs);

    const startMs = this.endMs;
    const lengthMs = (1000 * samples.length) / state.clock.rateHz;
    state.clock.count += samples.length;
    state.passedMs += lengthMs;
    state.lengthMs = lengthMs;
    state.receivedMs = packet.receivedMs;
    if (packet.patient && packet.patient.id !== state.patientId) {
      state.formerId = state.patientId;
      state.patientId = packet.patient.id;
    }
    cover(state.seen, startMs, this.endMs);
    this.#repeats.remember(packet.wave);
    out.place({ signal, kind, startMs, sampleRateHz: state.clock.rateHz, samples }, packet);
  }

  /** A wrong rate would scale every result, so the packet's time is filled with missing samples. */
  #placeBlank(packet: WaveformPacket, out: Placement): void {
    const state = this.#state;
    state.early = [];
    state.strays = undefined;
    const behindMs = packet.wave.startMs - this.endMs;
    if (behindMs > LONE_PACKET_MS) return restartAt(state.clock, packet.wave);
    const count = Math.round((behindMs * state.clock.rateHz) / 1000);
    if (count <= 0) return;
    const { signal, kind } = packet.wave;
    const startMs = this.endMs;
    const samples = new Float32Array(count).fill(NaN);
    state.clock.count += count;
    out.place({ signal, kind, startMs, sampleRateHz: state.clock.rateHz, samples }, packet);
  }

  #isPast({ wave }: WaveformPacket): boolean {
    return wave.startMs < this.endMs - (wave.untimed ? REORDER_MS : MAX_JITTER_MS);
  }

  #addLatePacket(packet: WaveformPacket, out: Placement): void {
    const state = this.#state;
    const { wave, patient } = packet;
    if (state.strays?.pieces.some((packet) => isCopy(packet.wave, wave))) return;
    if (!continues(state.strays, wave)) this.#endLatePackets(out);
    const isDoubtful = (chunk: Chunk): boolean => this.#wasSeen(chunk) && this.#repeats.matches(chunk) !== false;
    const from = samplesBefore(wave, this.endMs);
    if (from < wave.samples.length && !state.strays && isDoubtful(wave)) {
      return this.#addInOrder({ ...packet, wave: slice(wave, from) }, out);
    }

    const late = (state.strays ??= newLatePackets(packet));
    if (!out.backfill) late.interleaved = false;
    const isFormer = patient !== undefined && patient.id === state.formerId;
    const verdict = judgeLatePacket(late, packet, {
      mayBeResent: isDoubtful(wave) && late.pieces.every((packet) => isDoubtful(packet.wave)),
      mayBeLate: out.backfill !== undefined && (out.isSteady || isFormer || isInHole(state.seen, middleMs(wave))),
      oneSuffices: !out.backfill || (patient !== undefined && patient.id !== state.patientId),
    });
    if (verdict === 'old') this.#backfill(late, out);
    if (verdict !== 'set-back') return;
    this.#repeats = new Repeats();
    state.strays = undefined;
    while (state.early.length > 0 && !isFarAhead(state.early[0], this.endMs)) this.#skipGap(out);
    state.early = [];
    restartAt(state.clock, late.pieces[0].wave);
    for (const packet of late.pieces) this.#addInOrder(packet, out);
  }

  /** Live signal continues between the late packets, so the clock was not set back. */
  #interleave(late: LatePackets, live: WaveformPacket, out: Placement): void {
    const { pieces: packets } = late;
    late.interleaved = true;
    if (packets.length === 1 && belongsIn(live.wave.startMs - this.endMs, packets[0])) this.#state.strays = undefined;
    else if (late.backfilling || totalMs(packets) >= CONFIRMED_MS) this.#backfill(late, out);
  }

  #endLatePackets(out: Placement): void {
    const { strays: late } = this.#state;
    this.#state.strays = undefined;
    if (late && (late.backfilling || totalMs(late.pieces) >= CONFIRMED_MS)) this.#backfill(late, out);
  }

  #backfill(late: LatePackets, out: Placement): void {
    for (const packet of late.pieces.splice(0)) {
      if (this.#wasSeen(packet.wave)) continue;
      late.backfilling = out.backfill !== undefined;
      out.backfill?.(packet);
    }
  }

  #wasSeen(chunk: Chunk): boolean {
    return covers(this.#state.seen, middleMs(chunk));
  }
}

/** A time that lies in the chunk's first second, whatever its jitter. */
const middleMs = (chunk: Chunk): number => chunk.startMs + Math.min(durationMs(chunk), 1000) / 2;
