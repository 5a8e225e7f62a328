import { type Chunk, chunkEndMs, durationMs, isOptical, type SignalId } from '../../dsp/signals.js';
import { isSameRecord } from '../../mappings/identifiers.js';
import type { BedRecord, DeviceAlarm, Numeric, Origin, Patient } from '../../mappings/records.js';
import { patientOf } from '../clinical/patients/association.js';
import { ChannelTimeline, type Placement, type SavedTimeline } from '../timeline/channel-timeline.js';
import { resolveDstOverlap } from '../timeline/dst-overlap.js';
import {
  addNumber,
  flushNumbers,
  NUMBERS_QUIET_MS,
  type NumberTimeline,
  type NumericReport,
} from '../timeline/number-timeline.js';
import { notePace } from '../timeline/pace.js';
import { expireProbeAlarms, noteProbeAlarm, type ProbeAlarms } from '../timeline/probe-alarms.js';
import { samplesBefore, slice, type WaveformPacket } from '../timeline/waveform-packet.js';
import type { BedContext } from './bed-context.js';
import type { DeviceLease } from './device-lease.js';
import { EpochTracker, type SavedEpochTracker, type SensorRole } from './epoch-tracker.js';
import {
  alignedMs,
  MAX_ALIGN_MS,
  QUIET_MS,
  rankOf,
  REFERENCE_SILENT_MS,
  type ReferenceChannel,
  takesOver,
} from './reference-channel.js';

interface State extends ReferenceChannel {
  name: string;
  /** The devices that send its optical waveform and its PI. */
  wave: DeviceLease;
  pi: DeviceLease;
  /** When the reference channel, or a PI in its place, last arrived; and until when another waveform is expected. */
  receivedMs: number;
  waveDueMs: number;
  /** When buffered packets are analysed, if nothing more has arrived. */
  flushMs: number;
  numbers?: NumberTimeline;
  probe?: ProbeAlarms;
  /** The last message that named another patient than the reference channel's, and the last signal on another clock. */
  disputed?: { id: string; authority?: string; receivedMs: number };
  astray?: { signal: SignalId; receivedMs: number };
}
export type SavedSensor = State & {
  /** The epoch tracker, under its stored name. */
  course: SavedEpochTracker;
  timelines: [SignalId, SavedTimeline][];
  late?: SavedSensor;
};

/** A channel or number further ahead of the reference channel than this is on another clock. */
const MAX_AHEAD_MS = 120_000;
/** Sample times are sums of fractions, and can fall just short of an instant. */
const EPSILON_MS = 0.01;

const newState = (name: string): State & Partial<SavedSensor> => ({
  name,
  wave: { device: undefined, untilMs: 0 },
  pi: { device: undefined, untilMs: 0 },
  endMs: 0,
  lengthMs: 0,
  unledMs: {},
  receivedMs: 0,
  waveDueMs: 0,
  flushMs: 0,
});

/** One oximeter sensor: aligns its channels in time, and feeds them to its analysis. */
export class Sensor implements Placement {
  readonly tracker: EpochTracker;
  readonly timelines = new Map<SignalId, ChannelTimeline>();
  readonly state: State;
  readonly backfill: ((packet: WaveformPacket) => void) | undefined;
  /** Analyses old signal that comes late, apart from the live signal. */
  #late: Sensor | undefined;

  constructor(
    private readonly context: BedContext,
    from: string | SavedSensor,
    role: SensorRole = 'live',
  ) {
    const { course: tracker, timelines = [], late, ...state } = typeof from === 'string' ? newState(from) : from;
    this.state = state;
    this.tracker = new EpochTracker(context, state.name, role, tracker);
    for (const [signal, saved] of timelines) this.timelines.set(signal, new ChannelTimeline(saved));
    this.#late = late && new Sensor(context, late, 'backfill');
    this.backfill =
      role === 'live'
        ? (packet) => (this.#late ??= new Sensor(context, state.name, 'backfill')).add(packet)
        : undefined;
  }

  get trackers(): EpochTracker[] {
    return this.#late ? [this.tracker, this.#late.tracker] : [this.tracker];
  }

  get isSteady(): boolean {
    return this.tracker.analysis.pace.steady;
  }

  get hasWaveform(): boolean {
    return [...this.timelines.keys()].some(isOptical);
  }

  /** Whether signal is buffered, waiting for a missing packet or a lagging channel. */
  get isHolding(): boolean {
    const { state, tracker } = this;
    if (state.numbers?.held || (tracker.epoch && tracker.positionMs < state.endMs)) return true;
    return [...this.timelines.values()].some(({ isHolding }) => isHolding) || (this.#late?.isHolding ?? false);
  }

  /** Call `advance` after all of a message has been added. */
  add(packet: WaveformPacket): void {
    const { state } = this;
    const { wave, receivedMs } = packet;
    let timeline = this.timelines.get(wave.signal);
    if (!timeline) this.timelines.set(wave.signal, (timeline = new ChannelTimeline()));
    if (wave.signal === state.leader) {
      state.receivedMs = receivedMs;
      state.waveDueMs = receivedMs + durationMs(wave) + NUMBERS_QUIET_MS;
    }
    const flushMs = receivedMs + Math.min(durationMs(wave), NUMBERS_QUIET_MS) + REFERENCE_SILENT_MS;
    if (wave.signal === state.leader || !state.leader) state.flushMs = flushMs;
    timeline.add(packet, this);
  }

  place(chunk: Chunk, packet: WaveformPacket): void {
    const { state } = this;
    if (chunk.signal !== state.leader) {
      if (!takesOver(state, chunk)) return this.#placeSecondary(chunk, packet);
      this.#changeReference(chunk.signal);
    }
    if (this.timelines.size > 1) state.unledMs = {};
    state.waveDueMs = Math.max(state.waveDueMs, packet.receivedMs + durationMs(chunk) + NUMBERS_QUIET_MS);
    this.#follow(packet.wave, packet, chunk.startMs, chunkEndMs(chunk));
    this.tracker.analysis.push(chunk);
  }

  retime(signal: SignalId, shiftMs: number): void {
    this.tracker.analysis.analyser.retime(signal, shiftMs);
  }

  addPi(arrived: Numeric, { patient, facility, demo }: BedRecord): void {
    const { state } = this;
    const { receivedMs } = this.context;
    if (receivedMs <= state.waveDueMs) return this.addNumber(arrived, patient, demo);
    const numeric = this.#withTime(arrived);
    const last = state.endMs ? { atMs: state.endMs, receivedMs: state.receivedMs } : undefined;
    if (state.leader || !state.numbers) state.numbers = { last, seen: [] };
    if (state.leader) this.#changeReference(undefined);
    state.flushMs = receivedMs + NUMBERS_QUIET_MS;
    for (const each of addNumber(state.numbers, { numeric, patient, facility, demo, receivedMs })) this.#followPi(each);
  }

  /** A PI or ventilator setting that accompanies the reference channel. */
  addNumber(numeric: Numeric, patient: Patient | undefined, demo: boolean): void {
    const { state, tracker } = this;
    const { atMs } = this.#withTime(numeric);
    if (!tracker.epoch || !this.accepts({ patient, demo })) return;
    // A numeric with no patient, timed before this epoch, may be the previous patient's.
    const fromMs = Math.max(
      tracker.epoch.reachMs - (patient ? QUIET_MS : 0),
      state.endMs - state.lengthMs - NUMBERS_QUIET_MS,
    );
    if (atMs >= fromMs && atMs < state.endMs + state.lengthMs + MAX_AHEAD_MS)
      tracker.analysis.report(numeric, atMs, tracker.positionMs);
  }

  addProbeAlarm(alarm: DeviceAlarm): void {
    const { state } = this;
    const { receivedMs } = this.context;
    const probe = (state.probe ??= { open: [], ended: [], reportedMs: 0 });
    if (!noteProbeAlarm(probe, alarm)) return;
    // The alarm's time may be its onset long ago, or come from another clock. It may also overtake a backlog of signal.
    const nowMs = this.isSteady ? state.endMs + receivedMs - state.receivedMs : receivedMs;
    const isNear = [state.endMs || alarm.atMs, nowMs].some((atMs) => Math.abs(alarm.atMs - atMs) < MAX_AHEAD_MS);
    probe.reportedMs = isNear ? alarm.atMs : state.endMs;
    this.tracker.analysis.setProbeOff(probe.open.length > 0, probe.reportedMs);
  }

  /** Whether data belongs with this sensor's signal: yes if it names no patient, never if it names another. */
  accepts({ patient, demo }: { patient?: Patient; demo?: boolean }): boolean {
    const { epoch } = this.tracker;
    if (demo && !epoch?.demo) return false;
    if (!epoch || !patient || (epoch.named && isSameRecord(patient, epoch.named))) return true;
    const { census, receivedMs } = this.context;
    const { association } = this.tracker;
    const theirs = epoch.named ?? (association && patientOf(association));
    if (!theirs || census.isNameOf(patient, theirs) || census.isNameOf(theirs, patient)) return true;
    this.state.disputed = { id: patient.id, authority: patient.authority, receivedMs };
    return false;
  }

  /** Analyses as far as the channels have come, waiting a little for those that lag. */
  advance(): void {
    const { state } = this;
    const untilMs = state.leader && this.timelines.size > 1 ? alignedMs(state, this.timelines.values()) : state.endMs;
    this.tracker.advanceTo(untilMs + EPSILON_MS, 'latest');
    this.tracker.care.share();
    this.#late?.advance();
  }

  /** Analyses everything that is buffered. */
  flush(): void {
    const { state } = this;
    for (const [, timeline] of [...this.timelines].sort(([a], [b]) => rankOf(a) - rankOf(b))) timeline.flush(this);
    for (const each of state.numbers ? flushNumbers(state.numbers) : []) if (!state.leader) this.#followPi(each);
    this.tracker.advanceTo(state.endMs + EPSILON_MS);
    this.#late?.flush();
  }

  /** Forgets the analysis of late signal, once its results are gone. */
  forgetLate(horizonMs: number): void {
    if (this.#late && this.#late.state.flushMs < horizonMs) this.#late = undefined;
  }

  /** Forgets the record numbers of an erased patient, which are kept only to tell their late messages. */
  forgetNumbers(ids: readonly string[]): void {
    for (const timeline of this.timelines.values()) timeline.forgetNumbers(ids);
    if (this.state.disputed && ids.includes(this.state.disputed.id)) this.state.disputed = undefined;
    const { state } = this.tracker.care;
    state.rivals = state.rivals.filter(({ sighting }) => !ids.includes(sighting.patient.id));
    state.released = state.released.filter(({ holder }) => !holder.patient || !ids.includes(holder.patient.id));
    this.#late?.forgetNumbers(ids);
  }

  save(): SavedSensor {
    const timelines = [...this.timelines].map(([signal, each]): [SignalId, SavedTimeline] => [signal, each.save()]);
    return { ...this.state, course: this.tracker.save(), timelines, late: this.#late?.save() };
  }

  #changeReference(signal: SignalId | undefined): void {
    this.state.leader = signal;
    // The new channel may be on another clock, or be a backlog.
    this.tracker.analysis.pace.steady = false;
  }

  #placeSecondary(chunk: Chunk, { patient, demo, receivedMs }: WaveformPacket): void {
    const { state, tracker } = this;
    if (!tracker.epoch || !this.accepts({ patient, demo })) return;
    const isAhead = chunk.startMs >= state.endMs + state.lengthMs + MAX_AHEAD_MS;
    const isBehind = chunkEndMs(chunk) < tracker.positionMs - MAX_ALIGN_MS;
    if ((isAhead || isBehind) && this.isSteady && receivedMs - state.receivedMs < REFERENCE_SILENT_MS)
      state.astray = { signal: chunk.signal, receivedMs };
    if (isAhead || isBehind) return;
    // Samples from before the epoch are the previous patient's.
    const from = samplesBefore(chunk, tracker.epoch.reachMs);
    if (from < chunk.samples.length) tracker.analysis.push(from > 0 ? slice(chunk, from) : chunk);
  }

  #followPi(reported: NumericReport): void {
    const { numeric } = reported;
    // A millisecond early, so that a PI stamped exactly on a charting instant counts in that result.
    const atMs = numeric.atMs - 1;
    this.#follow(numeric, reported, atMs, numeric.atMs);
    this.tracker.advanceTo(atMs);
    this.tracker.analysis.report(numeric, atMs, atMs);
  }

  #follow(origin: Origin, message: WaveformPacket | NumericReport, startMs: number, toMs: number): void {
    const { patient, facility, demo, receivedMs } = message;
    const { state, tracker } = this;
    const { leader, probe } = state;
    const { pace } = tracker.analysis;
    notePace(pace, toMs, leader ? toMs - startMs : 0, receivedMs);
    const standIn = (leader && leader !== 'abp') || !this.hasWaveform ? undefined : leader ? 'pressure' : 'number';
    const model = 'wave' in message ? message.model : undefined;
    const sampleRateHz = 'wave' in message ? message.wave.sampleRateHz : undefined;
    const metadata = {
      origin,
      patient,
      facility,
      model,
      sampleRateHz,
      demo,
      standIn,
      clockErrorMs: pace.errorMs,
    } as const;
    tracker.prepareFor(metadata, startMs, toMs, state.endMs + EPSILON_MS, leader ? QUIET_MS : NUMBERS_QUIET_MS);
    if (probe && expireProbeAlarms(probe, state.endMs, toMs)) tracker.analysis.setProbeOff(false, startMs);
    state.endMs = toMs;
    state.lengthMs = toMs - startMs;
    state.receivedMs = Math.max(state.receivedMs, receivedMs);
  }

  #withTime(numeric: Numeric): Numeric {
    const { endMs: lastMs, receivedMs } = this.state;
    const { atMs, alternativeAtMs: otherMs } = numeric;
    if (otherMs === undefined) return numeric;
    return { ...numeric, atMs: resolveDstOverlap(atMs, otherMs, lastMs, this.context.receivedMs - receivedMs) };
  }
}
