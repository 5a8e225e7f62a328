// The blood-loss stage and index: the rise of respiratory modulation over the patient's own baseline, which is its mean
// in the first 180 s of good signal. With the default settings, for venous and for arterial modulation:
//
//   rise    = (modulation / p − baseline) / max(15, baseline)
//   stage 1 = venous rise ≥ 1 for 60 s
//   stage 2 = arterial rise ≥ 1 for 60 s, unless the top trace leads by over 15°
//   index   = 100/3 × (stage + 0.45 v + 0.4 a + 0.15 × clamp(modulationPhase / 90, 0, 1) × max(v, a))
//
// p ≥ 1 is the factor by which peak or driving airway pressure has risen, and v and a are tanh(max(0, rise) / 1.5). A
// stage ends after 60 s of a rise under 0.7.
//
// Source: EP 1 601 287 B1 (Shelley et al.), [0033] to [0035], for a venous warning followed by an arterial alarm. The
// baseline, the thresholds and the index are our own, and are not calibrated to a volume.
import type { Breathing } from '../breathing/breathing.js';
import type { MethodId } from '../catalogue.js';
import type { AnalysisSettings } from '../settings.js';
import { STEP_MS } from '../signals.js';
import { clamp } from '../statistics.js';
import { SLOT } from '../slots.js';
import type { StepValues } from '../step-values.js';
import { FormulaTable, type Formula } from '../formula-table.js';

type Settings = AnalysisSettings['bloodLoss'];

/** Each stage has a third of the scale of `bloodLossIndex`. */
const BAND = 100 / 3;

interface BloodLossInput {
  stage: number;
  /** From `riseOf`. */
  venousRise: number;
  arterialRise: number;
  /** `modulationPhase`. */
  lead: number;
}

export const BLOOD_LOSS = new FormulaTable<'bloodLoss', Formula<BloodLossInput>>({
  bloodLossStage: ({ stage }) => stage,
  bloodLossIndex({ stage, venousRise, arterialRise, lead }) {
    // tanh is nearly linear up to the rise that raises the stage and saturates beyond, so the index stays in its band.
    const venous = Math.tanh(Math.max(0, venousRise) / 1.5);
    const arterial = Math.tanh(Math.max(0, arterialRise) / 1.5);
    const leading = clamp(lead / 90, 0, 1) * Math.max(venous, arterial);
    return BAND * (stage + 0.45 * venous + 0.4 * arterial + 0.15 * leading);
  },
});

/** For a patient whose own baseline can't be used: take none, or take one and mark it as suspect. */
export type BaselinePolicy = 'withheld' | 'suspect';

/** A complete baseline, for another analyser. Pressures that were never known are left out. */
export interface SavedBaseline {
  source: number;
  steps: number;
  venous: number;
  arterial: number;
  responsive: number;
  peakPressure?: number;
  drivingPressure?: number;
}

/**
 * One channel's baseline, and the stage that follows from it. It outlives gaps and changes of settings, so its fields
 * are part of the saved format.
 */
export class BloodLoss {
  /** Which channel, and of what kind, the baseline was taken on. */
  private source = -1;
  private steps = 0;
  private complete = false;
  /** Means over the baseline. */
  private venous = 0;
  private arterial = 0;
  /** The mean of `volumeResponsive`. */
  private responsive = 0;
  /** Airway pressures over the baseline, or when they were first known. */
  private peakPressure = NaN;
  private drivingPressure = NaN;
  private stage = 0;
  /** Debounce timers: how long the conditions for stage 1 or more, and for stage 2, have disagreed with `stage`. */
  private venousPendingMs = 0;
  private arterialPendingMs = 0;
  /** Whoever sets it saves it. */
  #policy: BaselinePolicy | undefined;
  #isUnconfirmed = false;

  /** Stage 0 was adopted, and this signal has yet to agree with it. Whoever adopts a stage saves this. */
  get isUnconfirmed(): boolean {
    return this.#isUnconfirmed;
  }

  set isUnconfirmed(isUnconfirmed: boolean) {
    this.#isUnconfirmed = isUnconfirmed;
  }

  /** The patient may have bled before the baseline was taken. */
  get suspect(): boolean {
    return this.complete && (this.responsive >= 0.5 || this.#policy === 'suspect');
  }

  get hasBegun(): boolean {
    return this.steps > 0;
  }

  setPolicy(policy: BaselinePolicy | undefined): void {
    this.#policy = policy;
  }

  /** Undefined until the baseline is complete. */
  save(): SavedBaseline | undefined {
    const { source, steps, venous, arterial, responsive } = this;
    const pressures = {
      peakPressure: this.peakPressure || undefined,
      drivingPressure: this.drivingPressure || undefined,
    };
    return this.complete ? { source, steps, venous, arterial, responsive, ...pressures } : undefined;
  }

  /** Goes on from a baseline and a stage. False, with nothing changed, if it was taken on another kind of channel. */
  adopt({ peakPressure = NaN, drivingPressure = NaN, ...means }: SavedBaseline, stage: number): boolean {
    if (this.source !== means.source && this.source >= 0) return false;
    Object.assign(this, new BloodLoss(), means, { complete: true, peakPressure, drivingPressure, stage });
    this.#isUnconfirmed = stage === 0;
    return true;
  }

  reset(): void {
    Object.assign(this, new BloodLoss(), { source: this.source });
    this.#isUnconfirmed = false;
  }

  /** Modulation doesn't compare between channels, so another channel needs its own baseline. */
  useSource(source: number): void {
    if (source !== this.source) this.reset();
    this.source = source;
  }

  /** Reads the step's modulation indices, which must be present. */
  update(out: StepValues, settings: Settings, breathing: Breathing, good: boolean, method: MethodId): void {
    const venous = out.valueAt(SLOT.venousModulation);
    const arterial = out.valueAt(SLOT.arterialModulation);
    const lead = out.valueAt(SLOT.modulationPhase);
    if (Number.isNaN(this.peakPressure)) {
      this.peakPressure = breathing.peakPressure;
      this.drivingPressure = breathing.drivingPressure;
    }
    if (!this.complete) {
      if (good && this.#policy !== 'withheld')
        this.#learn(venous, arterial, out.valueAt(SLOT.volumeResponsive), breathing);
      this.complete = this.steps * STEP_MS >= 1000 * settings.baselineSeconds;
    }
    if (!this.complete) return out.withholdAll('no-baseline', BLOOD_LOSS.slots);

    // Higher airway pressure raises modulation in any patient, so it is divided out. Lower pressure is not corrected
    // for.
    const pressure = Math.max(
      1,
      breathing.peakPressure / this.peakPressure || 1,
      breathing.drivingPressure / this.drivingPressure || 1,
    );
    const venousRise = riseOf(venous / pressure, this.venous, settings.venousRise, settings);
    const arterialRise = riseOf(arterial / pressure, this.arterial, settings.arterialRise, settings);
    this.#updateStage(venousRise, arterialRise, lead < -settings.leadDegrees, settings);
    // The rise may have lasted for minutes that no one saw, so 0 would be a false comfort while its timer runs.
    this.#isUnconfirmed &&= this.stage === 0 && this.venousPendingMs > 0;
    if (this.#isUnconfirmed) return out.withholdAll('warming-up', BLOOD_LOSS.slots);
    out.setGroup(BLOOD_LOSS, { stage: this.stage, venousRise, arterialRise, lead }, method);
  }

  #learn(venous: number, arterial: number, responsive: number, { peakPressure, drivingPressure }: Breathing): void {
    const weight = 1 / ++this.steps;
    this.venous += weight * (venous - this.venous);
    this.arterial += weight * (arterial - this.arterial);
    this.responsive += weight * (responsive - this.responsive);
    this.peakPressure += weight * (peakPressure - this.peakPressure) || 0;
    this.drivingPressure += weight * (drivingPressure - this.drivingPressure) || 0;
  }

  #updateStage(
    venousRise: number,
    arterialRise: number,
    topLeads: boolean,
    { releaseShare, sustainSeconds }: Settings,
  ): void {
    const { stage } = this;
    const meetsStage2 = stage === 2 ? arterialRise >= releaseShare : arterialRise >= 1 && !topLeads;
    const meetsStage1 = meetsStage2 || venousRise >= (stage > 0 ? releaseShare : 1);
    // The timers count down twice as fast as up, so a brief dip delays a change of stage without restarting it.
    this.venousPendingMs = Math.max(0, this.venousPendingMs + (meetsStage1 === stage > 0 ? -2 : 1) * STEP_MS);
    this.arterialPendingMs = Math.max(0, this.arterialPendingMs + (meetsStage2 === (stage === 2) ? -2 : 1) * STEP_MS);
    if (this.arterialPendingMs > 1000 * sustainSeconds) {
      this.stage = meetsStage2 ? 2 : meetsStage1 ? 1 : 0;
      this.arterialPendingMs = this.venousPendingMs = 0;
    } else if (this.venousPendingMs > 1000 * sustainSeconds && stage < 2) {
      this.stage = meetsStage1 ? 1 : 0;
      this.venousPendingMs = 0;
    }
  }
}

/** A modulation's rise over its baseline, where 1 is the rise that raises the stage. */
function riseOf(modulation: number, baseline: number, leastRise: number, { riseFactor }: Settings): number {
  return (modulation - baseline) / Math.max(leastRise, (riseFactor - 1) * baseline);
}
