import { OPTICAL_SIGNALS, type Chunk, type SignalId } from '../../dsp/signals.js';
import type { DeviceAlarm, Numeric, Patient } from '../../mappings/records.js';
import { ChannelTimeline, type Placement, type SavedTimeline } from '../timeline/channel-timeline.js';
import { notePace } from '../timeline/pace.js';
import { durationMs, endMs, type Piece } from '../timeline/piece.js';
import { Course, type Label, type SavedCourse } from './course.js';
import type { Host } from './host.js';

interface State {
  name: string;
  /** The signal whose clock and patient the sensor follows. With none, the monitor's own PI leads. */
  leader?: SignalId;
  device?: string;
  /** The end of what has come of the leader, and the length of its last piece. */
  endMs: number;
  lengthMs: number;
  /** Signal that has come on other channels since then. */
  unledMs: Partial<Record<SignalId, number>>;
  /** When the leader, or a PI in its place, last arrived; and when a waveform did. */
  receivedMs: number;
  waveReceivedMs: number;
  /** When the probe was last reported off, in signal time. */
  probeOffMs?: number;
  /** When a message last named another patient than the leader's. */
  disputedMs?: number;
}
export type SavedSensor = State & {
  course: SavedCourse;
  timelines: [SignalId, SavedTimeline][];
  backfill?: SavedSensor;
};

const LEADERS: readonly SignalId[] = [...new Set<SignalId>(['ir', 'pleth', ...OPTICAL_SIGNALS]), 'abp'];
/** Signals in the order in which they may lead. Breath signals come last, and never do. */
export const rankOf = (signal: SignalId): number =>
  LEADERS.includes(signal) ? LEADERS.indexOf(signal) : LEADERS.length;

/** How long the leader waits for a channel that comes in other messages. */
const ALIGN_MS = 3000;
const LEADER_SILENT_MS = 10_000;
/** A channel or number further ahead of the leader than this is on another clock. */
const MAX_AHEAD_MS = 120_000;
/** Results go on for this long into a gap. Monitors send their numbers as seldom as once a minute. */
const QUIET_MS = 5000;
const NUMBERS_QUIET_MS = 65_000;
/** The end of an alarm can be lost. The analyser then finds by itself whether there is a pulse. */
const PROBE_OFF_LAPSE_MS = 10 * 60_000;
/** Sample times are sums of fractions, and can fall a hair short of an instant. */
const HAIR_MS = 0.01;

/** One oximeter sensor: brings its channels onto one clock, and feeds them to its course. */
export class Sensor implements Placement {
  readonly course: Course;
  readonly timelines = new Map<SignalId, ChannelTimeline>();
  readonly state: State;
  /** Analyses signal that fills an old gap, apart from the live signal. */
  #backfill: Sensor | undefined;

  constructor(
    private readonly host: Host,
    from: string | SavedSensor,
    private readonly isLive = true,
  ) {
    const fresh = (name: string): State & Partial<SavedSensor> => ({
      name,
      endMs: 0,
      lengthMs: 0,
      unledMs: {},
      receivedMs: 0,
      waveReceivedMs: 0,
    });
    const { course, timelines = [], backfill, ...state } = typeof from === 'string' ? fresh(from) : from;
    this.state = state;
    this.course = new Course(host, state.name, isLive, course);
    for (const [signal, saved] of timelines) this.timelines.set(signal, new ChannelTimeline(saved));
    this.#backfill = backfill && new Sensor(host, backfill, false);
  }

  get courses(): Course[] {
    return this.#backfill ? [this.course, this.#backfill.course] : [this.course];
  }

  /** Call `advance` after all of a message has been added. */
  add(piece: Piece): void {
    const { signal } = piece.wave;
    let timeline = this.timelines.get(signal);
    if (!timeline) this.timelines.set(signal, (timeline = new ChannelTimeline()));
    if (signal === this.state.leader) this.state.receivedMs = this.state.waveReceivedMs = piece.receivedMs;
    timeline.add(piece, this);
  }

  place(chunk: Chunk, piece: Piece): void {
    const { state, course } = this;
    if (!this.#leads(chunk)) {
      const isNear = chunk.startMs < state.endMs + MAX_AHEAD_MS;
      if (isNear && this.#isOfRun(piece.patient, piece.demo)) course.analysis.push(chunk);
      return;
    }
    const { wave, patient, demo } = piece;
    state.waveReceivedMs = piece.receivedMs;
    this.#follow({ origin: wave, patient, demo }, chunk.startMs, endMs(chunk), QUIET_MS);
    course.analysis.push(chunk);
    if (state.probeOffMs !== undefined && Math.abs(state.endMs - state.probeOffMs) > PROBE_OFF_LAPSE_MS) {
      this.#setProbeOff(false, chunk.startMs);
    }
  }

  retime(signal: SignalId, shiftMs: number): void {
    this.course.analysis.analyser.retime(signal, shiftMs);
  }

  backfill(piece: Piece): void {
    if (this.isLive) (this.#backfill ??= new Sensor(this.host, this.state.name, false)).add(piece);
  }

  addPi(numeric: Numeric, patient: Patient | undefined, demo: boolean): void {
    const { state, course } = this;
    const { value, atMs } = numeric;
    if (this.host.receivedMs - state.waveReceivedMs > NUMBERS_QUIET_MS) {
      if (atMs <= state.endMs && atMs > state.endMs - NUMBERS_QUIET_MS) return;
      state.leader = undefined;
      // A millisecond early, so that the number lies before an instant that it falls on.
      this.#follow({ origin: numeric, patient, demo }, atMs - 1, atMs, NUMBERS_QUIET_MS);
      course.analysis.analyser.setDevicePi(value, atMs - 1 + course.analysis.shiftMs);
    } else if (this.#isCurrent(atMs) && this.#isOfRun(patient, demo)) {
      course.analysis.analyser.setDevicePi(value, atMs + course.analysis.shiftMs);
    }
  }

  addVentilatorSetting({ id, value, atMs }: Numeric): void {
    const { analyser, shiftMs } = this.course.analysis;
    const name = id === 'ventilatorRate' ? 'rate' : id;
    if (this.course.run && this.#isCurrent(atMs)) analyser.setVentilator({ [name]: value }, atMs + shiftMs);
  }

  addProbeAlarm({ phase, atMs }: DeviceAlarm): void {
    if (phase === 'instant') return;
    const { endMs: nowMs } = this.state;
    this.#setProbeOff(phase !== 'end', nowMs === 0 || Math.abs(atMs - nowMs) < MAX_AHEAD_MS ? atMs : nowMs);
  }

  /** Analyses as far as the channels have come, waiting a little for those that lag. */
  advance(): void {
    const { state } = this;
    const earliestMs = state.endMs - Math.max(ALIGN_MS, state.lengthMs);
    let untilMs = state.endMs;
    if (state.leader && this.timelines.size > 1) {
      for (const { endMs: channelEndMs } of this.timelines.values()) {
        if (channelEndMs >= earliestMs - ALIGN_MS) untilMs = Math.min(untilMs, Math.max(earliestMs, channelEndMs));
      }
    }
    this.course.advanceTo(untilMs + HAIR_MS);
    this.#backfill?.advance();
  }

  save(): SavedSensor {
    if (this.#backfill && this.state.receivedMs - this.#backfill.state.receivedMs > this.host.plan.retentionMs)
      this.#backfill = undefined;
    const timelines = [...this.timelines].map(([signal, timeline]): [SignalId, SavedTimeline] => [
      signal,
      timeline.save(),
    ]);
    return { ...this.state, course: this.course.save(), timelines, backfill: this.#backfill?.save() };
  }

  #leads(chunk: Chunk): boolean {
    const { state } = this;
    const { signal } = chunk;
    if (signal !== state.leader) {
      if (rankOf(signal) === LEADERS.length) return false;
      const unledMs = state.unledMs[signal] ?? 0;
      state.unledMs[signal] = unledMs + durationMs(chunk);
      const takesOver =
        !state.leader || rankOf(signal) < rankOf(state.leader) || unledMs > LEADER_SILENT_MS + state.lengthMs;
      if (!takesOver) return false;
      // The analyser has had this channel all along, so the time since the old leader's end is no gap.
      if (unledMs > 0 && Math.abs(chunk.startMs - state.endMs) <= unledMs + QUIET_MS)
        state.endMs = Math.max(state.endMs, chunk.startMs);
      state.leader = signal;
    }
    if (this.timelines.size > 1) state.unledMs = {};
    return true;
  }

  #follow(label: Label, startMs: number, toMs: number, quietMs: number): void {
    const { state, course } = this;
    const { analyser } = course.analysis;
    const { receivedMs } = this.host;
    course.meet(label, startMs, toMs, state.endMs + HAIR_MS, quietMs);
    if (course.analysis.analyser !== analyser && state.probeOffMs !== undefined)
      this.#setProbeOff(true, state.probeOffMs);
    notePace(course.analysis.pace, toMs, state.leader ? toMs - startMs : 0, receivedMs);
    state.endMs = toMs;
    state.lengthMs = toMs - startMs;
    state.receivedMs = receivedMs;
    state.device = label.origin.device;
  }

  #setProbeOff(off: boolean, atMs: number): void {
    const { analyser, shiftMs } = this.course.analysis;
    this.state.probeOffMs = off ? atMs : undefined;
    analyser.setProbeOff(off, atMs + shiftMs);
  }

  #isCurrent(atMs: number): boolean {
    const { endMs: nowMs, lengthMs } = this.state;
    return (
      atMs < nowMs + MAX_AHEAD_MS &&
      atMs > nowMs - lengthMs - NUMBERS_QUIET_MS &&
      atMs >= (this.course.run?.fromMs ?? 0) - QUIET_MS
    );
  }

  /** What names no one goes with the bed's signal. What names someone else never does. */
  #isOfRun(patient: Patient | undefined, demo: boolean): boolean {
    const { run, ownership } = this.course;
    if (!run || (demo && !run.demo)) return false;
    if (!patient || patient.id === run.named?.id) return true;
    const { census, receivedMs } = this.host;
    const theirs = run.named ?? (ownership?.state === 'known' ? ownership.patient : undefined);
    if (!theirs || census.currentId(theirs.id) === census.currentId(patient.id)) return true;
    this.state.disputedMs = receivedMs;
    return false;
  }
}
