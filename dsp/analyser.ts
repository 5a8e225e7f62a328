import { MonitorStatus, type MonitorReport, type VentilatorSettings } from './monitor-status.js';
import { signalsOf } from './channel.js';
import { BloodLoss } from './indices/blood-loss.js';
import { spectrogramColumn } from './indices/spectrum.js';
import { Pipeline, type Baselines } from './pipeline.js';
import { planFor, type AnalyserPlan } from './analyser-plan.js';
import { Flag } from './pulses/beat-table.js';
import { beatOf, traceOf } from './pulses/snapshots.js';
import type { Beat, Breath, Spectrum, Step, Trace } from './results.js';
import { DEFAULT_SETTINGS, type AnalysisSettings } from './settings.js';
import { MAX_SAMPLE_RATE_HZ, MIN_SAMPLE_RATE_HZ, SIGNALS, STEP_MS, type Chunk, type SignalId } from './signals.js';
import { StepValues } from './step-values.js';
import { addInput, Input, type SavedInput } from './stream/inputs.js';
import { Resampler } from './stream/resampler.js';
import { StateReader, StateWriter } from './stream/state.js';

export interface AnalyserOptions {
  /** From `analysisSettings.parse`. Analysers that share one object share what is derived from it. */
  settings?: AnalysisSettings;
  /** The indices to compute. Default: all. */
  indices?: readonly string[];
  onStep?: (step: Step) => void;
  /** Called for every pulse found, accepted or not, about two beats after it. */
  onBeat?: (beat: Beat) => void;
  onBreath?: (row: Breath) => void;
}

/**
 * The layout of what outlives a change of settings: the description, the clock, monitor status, baselines and queues.
 */
const FORMAT = 1;
/**
 * The layout of the rest. Raise it when a part gains or loses a field: a state saved before then restarts its windows.
 */
const WINDOWS_LAYOUT = 2;
/** After this long with nothing at all, every window and timer has run out, and steps may be skipped. */
const IDLE_AFTER_MS = 360_000;

interface Description {
  windows: [layout: number, fingerprint: number];
  inputs: SavedInput[];
  reports: MonitorReport[];
}

const writer = new StateWriter();

/** The key to an analyser's baselines, which the gateway carries from bed to bed. It is no part of the library's API. */
export const BASELINES = Symbol('baselines');

/** Turns one sensor's samples into beats and index values. It has no clock of its own: `advance` moves it. */
export class Analyser {
  readonly #options: AnalyserOptions;
  readonly #plan: AnalyserPlan;
  /** Times inside are since the origin, which makes results the same at any date. */
  readonly #clock = { originMs: NaN, nowMs: 0, activeMs: 0, everHadSignal: false };
  readonly #monitor = new MonitorStatus();
  readonly #baselines: Baselines = [new BloodLoss(), new BloodLoss()];
  readonly #inputs: Input[] = [];
  readonly #reports: MonitorReport[] = [];
  readonly #values: StepValues;
  readonly #pipeline: Pipeline;

  constructor(options: AnalyserOptions = {}) {
    this.#options = options;
    this.#plan = planFor(options.settings ?? DEFAULT_SETTINGS, options.indices);
    this.#values = new StepValues(this.#plan);
    this.#pipeline = new Pipeline(this.#plan, this.#baselines, (beat) => this.#emitBeat(beat));
  }

  /** Restores what `save` gave. Under other settings the blood-loss baseline is kept, and the windows start again. */
  static restore(bytes: Uint8Array, options: AnalyserOptions = {}): Analyser {
    const reader = new StateReader(bytes, FORMAT);
    const analyser = new Analyser(options);
    const { windows, inputs } = reader.description as Description;
    analyser.#restorePersistent(reader);
    if (windows[0] !== WINDOWS_LAYOUT || windows[1] !== analyser.#plan.fingerprint) return analyser;
    inputs.forEach(({ wave }, i) => (analyser.#inputs[i].resampler = wave && new Resampler(...wave)));
    analyser.#connect();
    reader.readInto(analyser.#windows());
    if (reader.exhausted) return analyser;
    // The windows were saved with other fields than they have now.
    const restarted = new Analyser(options);
    restarted.#restorePersistent(new StateReader(bytes, FORMAT));
    return restarted;
  }

  /** The latest step. */
  get latest(): Step | undefined {
    return Number.isNaN(this.#values.atMs) ? undefined : this.#values;
  }

  /** The signal that is measured; of a weighted sum, the first. */
  get channel(): SignalId | undefined {
    return this.#pipeline.signal;
  }

  get [BASELINES](): Baselines {
    return this.#baselines;
  }

  /** Queues a copy of the samples. A chunk that starts late leaves a gap; what overlaps earlier samples is dropped. */
  push(chunk: Chunk): void {
    const { signal, sampleRateHz, startMs } = chunk;
    if (!(sampleRateHz >= MIN_SAMPLE_RATE_HZ && sampleRateHz <= MAX_SAMPLE_RATE_HZ)) {
      throw new RangeError(`sampleRateHz must be ${MIN_SAMPLE_RATE_HZ} to ${MAX_SAMPLE_RATE_HZ}, not ${sampleRateHz}.`);
    }
    requireTime('startMs', startMs);
    const input = this.#inputOf(signal) ?? this.#addInput(signal);
    input?.queue.push(chunk, signal === 'pleth' ? chunk.kind : input.optical ? 'intensity' : 'display');
  }

  /** Makes every step at or before `untilMs`. A signal that has no samples before a step is missing there. */
  advance(untilMs: number): void {
    requireTime('untilMs', untilMs);
    const clock = this.#clock;
    if (Number.isNaN(clock.originMs)) {
      const firstMs = this.#nextInputMs();
      if (firstMs > untilMs) return;
      clock.originMs = Math.floor(firstMs / STEP_MS) * STEP_MS;
    }
    while (clock.originMs + clock.nowMs + STEP_MS <= untilMs) {
      if (clock.nowMs - clock.activeMs > IDLE_AFTER_MS) {
        const resumeMs = Math.min(untilMs - STEP_MS, this.#nextInputMs()) - clock.originMs;
        clock.nowMs = Math.max(clock.nowMs, Math.floor(resumeMs / STEP_MS) * STEP_MS);
      }
      this.#step();
    }
  }

  /** Ends a recording: emits the beats after the last step, and the last one, which no other follows. */
  end(): void {
    const { originMs, nowMs } = this.#clock;
    if (Number.isNaN(originMs)) return;
    for (const input of this.#inputs) input.queue.drain(originMs, nowMs + STEP_MS, input);
    this.#pipeline.measured?.track.end();
  }

  /** The sender's clock has drifted: the samples pushed from now on are this much later, with no gap. */
  retime(signal: SignalId, shiftMs: number): void {
    requireTime('shiftMs', shiftMs);
    this.#inputOf(signal)?.queue.retime(shiftMs);
  }

  /** The monitor's own perfusion index, in %. It is used where the waveform has no DC level. */
  setDevicePi(value: number, atMs: number): void {
    this.#report({ atMs, pi: value });
  }

  setVentilator(ventilator: VentilatorSettings, atMs: number): void {
    this.#report({ atMs, ventilator: { ...ventilator } });
  }

  /** While the probe is off, optical samples count as missing. */
  setProbeOff(off: boolean, atMs: number): void {
    this.#report({ atMs, probeOff: off });
  }

  /** Takes the blood-loss baseline anew, from the next step on. */
  newBaseline(): void {
    for (const baseline of this.#baselines) baseline.reset();
  }

  /** Up to the latest step, and at most 11 to 40 s, depending on the sample rate. */
  recentTrace(seconds: number): Trace | undefined {
    const track = this.#pipeline.measured?.track;
    return track && traceOf(track, seconds, this.#clock.originMs);
  }

  recentBeats(seconds: number): Beat[] {
    const beats = this.#pipeline.measured?.track.beats;
    const found: Beat[] = [];
    for (let beat = beats?.firstFrom(this.#clock.nowMs - 1000 * seconds) ?? 0; beats && beat < beats.count; beat++) {
      if (!beats.has(beat, Flag.vanished)) found.push(beatOf(beats, beat, this.#clock.originMs));
    }
    return found;
  }

  /** The spectrum up to the latest step, once most of its window has been signal. */
  spectrum(): Spectrum | undefined {
    const decimated = this.#pipeline.measured?.decimated;
    return decimated && spectrogramColumn(decimated, this.#values.atMs);
  }

  /** The whole state, with the queued samples and the latest step. */
  save(): Uint8Array {
    writer.write(this.#persistent());
    writer.write(this.#windows());
    return writer.finish(FORMAT, {
      windows: [WINDOWS_LAYOUT, this.#plan.fingerprint],
      inputs: this.#inputs.map((input) => input.describe()),
      reports: this.#reports,
    } satisfies Description);
  }

  #restorePersistent(reader: StateReader): void {
    const { inputs, reports } = reader.description as Description;
    for (const report of reports) this.#reports.push(report);
    for (const { signal, runs: segments } of inputs) this.#inputs.push(new Input(signal, segments));
    reader.readInto(this.#persistent());
  }

  #persistent(): object {
    return [this.#clock, this.#monitor, this.#baselines, this.#inputs.map(({ queue }) => queue.waiting)];
  }

  #windows(): object {
    return [this.#inputs.map(({ resampler }) => resampler), this.#values, this.#pipeline];
  }

  #inputOf(signal: SignalId): Input | undefined {
    for (const input of this.#inputs) if (input.signal === signal) return input;
    return undefined;
  }

  /** Undefined for a further wavelength that no setting uses. */
  #addInput(signal: SignalId): Input | undefined {
    if (!SIGNALS.includes(signal))
      throw new RangeError(`There is no signal "${signal}". Use one of: ${SIGNALS.join(', ')}.`);
    const { settings, variability } = this.#plan;
    const chosen = [settings.channel, ...variability.map(({ stages }) => stages.input.channel)].flatMap(signalsOf);
    return signal.startsWith('light') && !chosen.includes(signal)
      ? undefined
      : addInput(this.#inputs, new Input(signal));
  }

  #report(report: MonitorReport): void {
    requireTime('atMs', report.atMs);
    this.#reports.splice(this.#reports.findLastIndex(({ atMs }) => atMs <= report.atMs) + 1, 0, report);
  }

  #nextInputMs(): number {
    return Math.min(this.#reports[0]?.atMs ?? Infinity, ...this.#inputs.map(({ queue }) => queue.nextMs));
  }

  #connect(): void {
    const present = this.#inputs.flatMap(({ signal, resampler }) =>
      resampler ? [[signal, resampler.wave] as const] : [],
    );
    this.#pipeline.connect(new Map(present));
    if (this.#pipeline.measured) this.#clock.everHadSignal = true;
  }

  #step(): void {
    const clock = this.#clock;
    const monitor = this.#monitor;
    const { originMs } = clock;
    const nowMs = (clock.nowMs += STEP_MS);
    let probeWasOff = monitor.probeOff;
    while (this.#reports.length > 0 && this.#reports[0].atMs < originMs + nowMs) {
      monitor.apply(this.#reports[0], nowMs);
      this.#reports.shift();
      probeWasOff ||= monitor.probeOff;
      clock.activeMs = nowMs;
    }
    monitor.expire(nowMs);
    let changed = false;
    for (const input of this.#inputs) {
      if (input.advance(originMs, nowMs, probeWasOff && input.optical)) changed = true;
      if (input.resampler) clock.activeMs = nowMs;
    }
    if (changed) this.#connect();

    const { onStep, onBreath } = this.#options;
    const { measured, breathing } = this.#pipeline;
    this.#values.atMs = originMs + nowMs;
    this.#pipeline.step(this.#values, nowMs, monitor, clock.everHadSignal);
    if (measured && this.#plan.needs.modulation) {
      measured.breathTable.update(measured.track, breathing, nowMs, originMs, onBreath);
    }
    onStep?.(this.#values);
  }

  #emitBeat(beat: number): void {
    const { onBeat } = this.#options;
    const beats = this.#pipeline.measured?.track.beats;
    if (onBeat && beats && !beats.has(beat, Flag.vanished)) onBeat(beatOf(beats, beat, this.#clock.originMs));
  }
}

function requireTime(name: string, value: number): void {
  // Beyond the range of a date, adding a step would no longer move the clock.
  if (!(Math.abs(value) <= 8.64e15)) throw new RangeError(`${name} must be a time in milliseconds, not ${value}.`);
}
