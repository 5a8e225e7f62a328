import type { BaselinePolicy } from '../../dsp/indices/blood-loss.js';
import {
  type Baseline,
  type Care,
  isComparable,
  MAX_BASELINES,
  type Measurement,
  policyWithoutBaseline,
} from './care.js';
import type { CarriedEpisode, Origin } from './rules/rule-watcher.js';
import { SensorAnalysis } from './sensor-analysis.js';

export interface Inheritance {
  /** The values so far rest on a baseline that has now been dropped. */
  hasReplacedBaseline: boolean;
  /** The patient's baselines that this sensor can't use. */
  otherBaselines: Baseline[];
  /** Their episodes for which this sensor has started one of its own. */
  superseded: CarriedEpisode[];
  /** This sensor's episodes from before the patient was away, which they no longer have. No end will come for them. */
  outdated: CarriedEpisode[];
}

/** A sensor's analysis that can hand its baseline and open episodes to another, and take over another's. */
export abstract class PatientAnalysis extends SensorAnalysis {
  /** The last blood-loss stage, which outlasts a stretch with no value. */
  protected abstract stage: number | undefined;

  get hasBegunBaseline(): boolean {
    return this.baselines.some(({ hasBegun }) => hasBegun) || this.watcher.open.length > 0;
  }

  /** Why the stage is absent or marked, where the patient's baseline could not be carried over. */
  get policy(): BaselinePolicy | undefined {
    return this.baselinePolicy;
  }

  newBaseline(policy?: BaselinePolicy): void {
    this.analyser.newBaseline();
    this.baselinePolicy = policy;
    this.stage = undefined;
  }

  openEpisodes(here: Origin): CarriedEpisode[] {
    return this.watcher.open.map((episode) => ({ ...episode, origin: episode.origin ?? here }));
  }

  isInherited(rule: string): boolean {
    return this.watcher.open.some((episode) => episode.rule === rule && episode.origin);
  }

  dropEpisode(rule: string): void {
    this.watcher.drop(rule);
  }

  care(measurement: Measurement, others: readonly Baseline[], here: Origin): Omit<Care, 'atMs' | 'receivedMs'> {
    const [optical, pressure] = this.baselines.map((baseline) => baseline.save());
    const own = (optical ?? pressure) ? [{ ...measurement, optical, pressure }] : [];
    return {
      baselines: [...own, ...others].slice(0, MAX_BASELINES),
      stage: this.stage ?? 0,
      policy: this.baselinePolicy,
      episodes: this.openEpisodes(here),
    };
  }

  /** This sensor's pulse began at `fromMs`. What it has found since then stands; what it had before is out of date. */
  inherit(care: Care, measurement: Measurement, here: Origin, fromMs: number): Inheritance {
    const own = this.watcher.open.filter(({ origin, startMs }) => !origin && startMs - this.shiftMs >= fromMs);
    const outdated = this.openEpisodes(here).filter(({ rule }) => !own.some((each) => each.rule === rule));
    for (const { rule } of outdated) this.watcher.drop(rule);
    const superseded = care.episodes.filter(({ rule }) => own.some((each) => each.rule === rule));
    for (const episode of care.episodes) if (!superseded.includes(episode)) this.watcher.adopt(episode);
    const isCarried = ({ rule, startMs }: CarriedEpisode): boolean =>
      care.episodes.some((each) => each.rule === rule && each.startMs === startMs);
    return {
      ...this.#inheritBaseline(care, measurement),
      superseded,
      outdated: outdated.filter((each) => !isCarried(each)),
    };
  }

  #inheritBaseline(care: Care, measurement: Measurement): Omit<Inheritance, 'superseded' | 'outdated'> {
    const [optical, pressure] = this.baselines;
    const saved = (): string => JSON.stringify(this.baselines.map((baseline) => baseline.save()));
    const before = saved();
    const hadBaseline = this.baselines.some((baseline) => baseline.save());
    const usable = care.baselines.find(
      (each) => each.optical && isComparable(each, measurement) && optical.adopt(each.optical, care.stage),
    );
    // An arterial line measures the same on every monitor.
    const ofPressure = care.baselines.find((each) => each.pressure)?.pressure;
    const isPressureOnly = this.analyser.channel === 'abp';

    const isCarried = usable !== undefined || (isPressureOnly && ofPressure !== undefined);
    // A baseline that was carried past a monitor which could not use it is as good as ever.
    const ofCarried = care.policy === 'suspect' && usable === care.baselines[0] ? care.policy : undefined;
    const policy = isCarried ? ofCarried : policyWithoutBaseline(care);
    if (policy === 'withheld') optical.reset();
    if (ofPressure) pressure.adopt(ofPressure, care.stage);
    this.baselinePolicy = policy;
    if (isCarried || policy === 'withheld') this.stage = care.stage;
    return {
      hasReplacedBaseline: hadBaseline && saved() !== before,
      otherBaselines: care.baselines.filter((each) => each !== usable),
    };
  }
}
