import { Analyser, type AnalyserOptions, BASELINES } from '../../dsp/analyser.js';
import type { BaselinePolicy } from '../../dsp/indices/blood-loss.js';
import type { Baselines } from '../../dsp/pipeline.js';
import type { Step } from '../../dsp/results.js';
import { type Chunk, chunkEndMs, STEP_MS } from '../../dsp/signals.js';
import type { Numeric, NumericId } from '../../mappings/records.js';
import { samplesBefore, slice } from '../timeline/waveform-packet.js';
import { type RuleChange, RuleWatcher, type SavedRules } from './rules/rule-watcher.js';
import type { Rule } from './rules/rules.js';
import {
  addAirwayPressure,
  addSign,
  chunkShowsVentilation,
  isVentilatedAt,
  numericShowsVentilation,
  type VentilatedPeriods,
  ventilatorSettingOf,
} from './ventilation.js';

export interface SensorAnalysisOptions extends Pick<AnalyserOptions, 'settings' | 'onStep' | 'onBeat' | 'onBreath'> {
  rules: readonly Rule[];
  /** An alert's episode has started or ended. */
  onRuleChange(change: RuleChange): void;
}

interface State {
  /** Signal time plus this is the analyser's time, which never goes back. A whole number of steps. */
  shiftMs: number;
  /** Samples pushed but not yet analysed. If the patient changes first, the new analyser gets those that are its. */
  ahead: Chunk[];
  /** Whether the probe is off, and the changes to that which lie ahead. Both survive a reset. */
  probeOff: boolean;
  probeChanges: { off: boolean; atMs: number }[];
  /** The time of the last numeric of each kind. */
  reportedMs: Partial<Record<NumericId, number>>;
  /** In the analyser's time. Absent until there is a sign of ventilation. */
  ventilated?: VentilatedPeriods;
  baselinePolicy?: BaselinePolicy;
}
export type SavedSensorAnalysis = State & {
  analyser: Uint8Array;
  rules: SavedRules;
  /** For each baseline. */
  unconfirmed?: boolean[];
};

const MAX_PROBE_CHANGES = 32;

/**
 * Drives one sensor's analyser and alert rules. `plethgate analyze` uses it directly, and the gateway through
 * compute/live-analysis.ts, so both give the same values and alerts. Its methods take signal time.
 */
export class SensorAnalysis {
  analyser: Analyser;
  readonly #state: State;
  protected readonly watcher: RuleWatcher;
  readonly #options: SensorAnalysisOptions;
  readonly #analyserOptions: AnalyserOptions;

  constructor(options: SensorAnalysisOptions, saved?: SavedSensorAnalysis) {
    const { settings, onBeat, onBreath } = options;
    const { analyser, rules, unconfirmed, ...state } = saved ?? {
      shiftMs: 0,
      ahead: [],
      probeOff: false,
      probeChanges: [],
      reportedMs: {},
    };
    this.#state = state;
    this.#options = options;
    this.#analyserOptions = { settings, onBeat, onBreath, onStep: (step) => this.onStep(step) };
    this.analyser = analyser ? Analyser.restore(analyser, this.#analyserOptions) : new Analyser(this.#analyserOptions);
    this.watcher = new RuleWatcher(options.rules, rules);
    this.baselinePolicy = this.#state.baselinePolicy;
    unconfirmed?.forEach((isUnconfirmed, at) => (this.baselines[at].isUnconfirmed = isUnconfirmed));
  }

  get shiftMs(): number {
    return this.#state.shiftMs;
  }

  push(chunk: Chunk): void {
    const { shiftMs, ahead } = this.#state;
    const shifted = shiftMs ? { ...chunk, startMs: chunk.startMs + shiftMs } : chunk;
    ahead.push(chunk);
    this.analyser.push(shifted);
    if (!chunkShowsVentilation(chunk)) return;
    addAirwayPressure((this.#state.ventilated ??= []), shifted);
    this.onVentilation();
  }

  /**
   * Takes the monitor's PI or a ventilator setting; other numerics are ignored. The analysis has reached
   * `positionMs`. A numeric that is resent never replaces a later one.
   */
  report({ id, value }: Pick<Numeric, 'id' | 'value'>, atMs: number, positionMs: number): void {
    const { reportedMs, shiftMs } = this.#state;
    const lastMs = reportedMs[id];
    if (lastMs !== undefined && (atMs === lastMs || (atMs < lastMs && lastMs <= positionMs))) return;
    reportedMs[id] = atMs;
    const setting = ventilatorSettingOf(id);
    if (id === 'pi') this.analyser.setDevicePi(value, atMs + shiftMs);
    else if (setting) this.analyser.setVentilator({ [setting]: value }, atMs + shiftMs);
    if (!numericShowsVentilation(id, value)) return;
    addSign((this.#state.ventilated ??= []), atMs + shiftMs);
    this.onVentilation();
  }

  /** The latest call wins, even if an earlier one gave a later time. */
  setProbeOff(off: boolean, atMs: number): void {
    const { probeChanges, probeOff } = this.#state;
    for (const change of probeChanges) change.atMs = Math.min(change.atMs, atMs);
    if (off === (probeChanges.at(-1)?.off ?? probeOff)) return;
    if (probeChanges.push({ off, atMs }) > MAX_PROBE_CHANGES) probeChanges.splice(0, 2);
  }

  /** Analyses up to `untilMs`. The signal began at `fromMs`, and an earlier probe-off alarm counts from then. */
  advance(untilMs: number, fromMs: number): void {
    const state = this.#state;
    const { shiftMs, ahead, probeChanges } = state;
    while (probeChanges.length > 0 && probeChanges[0].atMs < untilMs) {
      const [{ off, atMs }] = probeChanges.splice(0, 1);
      state.probeOff = off;
      this.analyser.setProbeOff(off, Math.max(atMs, fromMs) + shiftMs);
    }
    this.analyser.advance(untilMs + shiftMs);
    let kept = 0;
    for (const chunk of ahead) if (chunkEndMs(chunk) > untilMs) ahead[kept++] = chunk;
    ahead.length = kept;
  }

  /** Undefined, and not false, without a sign of it: a ventilator may simply not be connected to the monitor. */
  isVentilated(atMs: number): true | undefined {
    const { ventilated, shiftMs } = this.#state;
    return (ventilated && isVentilatedAt(ventilated, atMs + shiftMs)) || undefined;
  }

  /** The monitor's clock was set back, on the same patient. The analyser sees a short gap, and keeps its baseline. */
  goBack(fromMs: number, toMs: number): void {
    const state = this.#state;
    const lastMs = Math.max(fromMs, ...state.ahead.map(chunkEndMs));
    state.shiftMs += STEP_MS * (Math.ceil((lastMs - toMs) / STEP_MS) + 2);
    state.ahead = [];
    state.reportedMs = {};
    for (const change of state.probeChanges) change.atMs = Math.min(change.atMs, toMs);
  }

  endAlerts(atMs: number, why: string): void {
    this.#emit(this.watcher.end(atMs + this.#state.shiftMs, why));
  }

  /** Ends all alerts, and forgets every window and baseline. With `keepAhead`, samples after `atMs` are kept. */
  reset(atMs: number, why: string, { keepAhead }: { keepAhead: boolean }): void {
    const state = this.#state;
    this.endAlerts(atMs, why);
    if (state.probeOff) state.probeChanges.unshift({ off: true, atMs: 0 });
    const ahead = keepAhead ? state.ahead.map((chunk) => slice(chunk, samplesBefore(chunk, atMs))) : [];
    Object.assign(state, { shiftMs: 0, ahead: [], probeOff: false, reportedMs: {}, ventilated: undefined });
    this.analyser = new Analyser(this.#analyserOptions);
    this.baselinePolicy = undefined;
    for (const chunk of ahead) if (chunk.samples.length > 0) this.push(chunk);
  }

  save(): SavedSensorAnalysis {
    const unconfirmed = this.baselines.map(({ isUnconfirmed }) => isUnconfirmed);
    return { ...this.#state, analyser: this.analyser.save(), rules: this.watcher.save(), unconfirmed };
  }

  protected get baselines(): Baselines {
    return this.analyser[BASELINES];
  }

  protected get baselinePolicy(): BaselinePolicy | undefined {
    return this.#state.baselinePolicy;
  }

  protected set baselinePolicy(policy: BaselinePolicy | undefined) {
    this.#state.baselinePolicy = policy;
    for (const baseline of this.analyser[BASELINES]) baseline.setPolicy(policy);
  }

  protected onStep(step: Step): void {
    const atMs = step.atMs - this.#state.shiftMs;
    this.#options.onStep?.(step);
    const changes = this.watcher.step(step, this.mayStartAlerts(atMs), this.isVentilated(atMs));
    if (changes) this.#emit(changes);
  }

  protected mayStartAlerts(_atMs: number): boolean {
    return true;
  }

  /** Called for each sign of ventilation that is taken. */
  protected onVentilation(): void {}

  #emit(changes: readonly RuleChange[]): void {
    // `startMs` stays in the analyser's time, since it identifies the alert.
    for (const change of changes) this.#options.onRuleChange({ ...change, atMs: change.atMs - this.#state.shiftMs });
  }
}
