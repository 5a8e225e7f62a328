import type { Step } from '../../dsp/results.js';
import { PatientAnalysis } from '../clinical/patient-analysis.js';
import { spanBefore, subjectOf } from '../clinical/patients/spans.js';
import type { RuleChange } from '../clinical/rules/rule-watcher.js';
import { rulesFor } from '../clinical/rules/rules.js';
import type { SavedSensorAnalysis } from '../clinical/sensor-analysis.js';
import { nextChangeMs, patientAt, type SignalEpoch } from '../store/signal-epoch.js';
import { newPace, type Pace, RECENT_MS } from '../timeline/pace.js';
import type { BedContext } from './bed-context.js';

interface State {
  pace: Pace;
  /** The last blood-loss stage, to tell when it changes. */
  stage?: number;
  /** When the last sign of ventilation that was on this sensor's clock arrived. */
  ventilationReceivedMs?: number;
}
export type SavedLiveAnalysis = State & SavedSensorAnalysis;

interface StepObserver {
  noteStep(step: Step, atMs: number): void;
  /** The stage or the open episodes have changed. */
  record(atMs: number): void;
}

/** Splits a checkpoint into the part that SensorAnalysis keeps and the part that is kept here. */
function split(saved: SavedLiveAnalysis | undefined): [SavedSensorAnalysis | undefined, State] {
  if (!saved) return [undefined, { pace: newPace() }];
  const { pace, stage, ventilationReceivedMs, ...shared } = saved;
  return [shared, { pace, stage, ventilationReceivedMs }];
}

/** A sensor's analysis in the gateway: its alerts and events name a patient, and a backlog starts no alert. */
export class LiveAnalysis extends PatientAnalysis {
  readonly #state: State;
  #hasChanged = false;

  /** `watchedEpoch` gives the current epoch, or nothing where signal raises no alerts, as when it backfills a gap. */
  constructor(
    private readonly context: BedContext,
    private readonly watchedEpoch: () => SignalEpoch | undefined,
    private readonly observer: StepObserver,
    saved?: SavedLiveAnalysis,
  ) {
    const { analysis: settings, alerts } = context.plan.config;
    const [shared, state] = split(saved);
    super({ settings, rules: rulesFor(alerts, context.bed), onRuleChange: (change) => this.#alert(change) }, shared);
    this.#state = state;
  }

  get pace(): Pace {
    return this.#state.pace;
  }

  /**
   * A ventilator on another clock, or one that reported before this analysis began, never reaches the analyser.
   * The bed has heard it all the same, and then decides by time of arrival.
   */
  override isVentilated(atMs: number): true | undefined {
    const { ventilatedMs = 0, ventilated } = this.context;
    const hasBedHeardMore = ventilatedMs > (this.#state.ventilationReceivedMs ?? 0);
    return super.isVentilated(atMs) ?? (hasBedHeardMore ? ventilated : undefined);
  }

  override reset(atMs: number, why: string, options: { keepAhead: boolean }): void {
    this.#state.stage = this.#state.ventilationReceivedMs = undefined;
    super.reset(atMs, why, options);
  }

  override save(): SavedLiveAnalysis {
    return { ...super.save(), ...this.#state };
  }

  protected get stage(): number | undefined {
    return this.#state.stage;
  }

  protected set stage(stage: number | undefined) {
    this.#state.stage = stage;
  }

  protected override onStep(step: Step): void {
    const epoch = this.watchedEpoch();
    if (!epoch || epoch.demo) return;
    const atMs = step.atMs - this.shiftMs;
    this.#hasChanged = false;
    this.observer.noteStep(step, atMs);
    super.onStep(step);
    this.#noteStage(step, epoch, atMs);
    if (this.#hasChanged) this.observer.record(atMs);
  }

  protected override mayStartAlerts(atMs: number): boolean {
    return this.pace.steady || this.context.receivedMs - atMs <= RECENT_MS;
  }

  protected override onVentilation(): void {
    this.#state.ventilationReceivedMs = this.context.receivedMs;
  }

  #noteStage(step: Step, epoch: SignalEpoch, atMs: number): void {
    const from = this.#state.stage;
    const stage = step.value('bloodLossStage');
    const to = stage === from || Number.isNaN(stage) ? undefined : step.get('bloodLossStage');
    if (!to) return;
    const { bed, sensor } = epoch;
    this.context.outputs.event({ type: 'stage', bed, sensor, patient: patientAt(epoch, atMs), atMs, from, to });
    this.#state.stage = stage;
    this.#hasChanged = true;
  }

  #alert(change: RuleChange): void {
    const epoch = this.watchedEpoch();
    if (!epoch) return;
    const { outputs, bed, receivedMs } = this.context;
    this.#hasChanged ||= change.clinical;
    const patient = subjectOf(spanBefore(epoch.spans, Math.min(change.atMs, nextChangeMs(epoch))));
    const ventilated = this.isVentilated(change.atMs);
    outputs.alert({ type: 'rule', bed, sensor: epoch.sensor, patient, receivedMs, ventilated, change });
  }
}
