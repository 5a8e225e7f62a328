import type { AbsenceReason, MethodId } from '../catalogue.js';
import type { AnalysisSettings } from '../settings.js';
import { WAVE_MASK, type Wave } from '../stream/wave.js';
import { BeatTable, Column, Flag } from './beat-table.js';
import { isClipped } from './clipping.js';
import { DisturbanceWatch } from './disturbance.js';
import { GainWatch } from './gain.js';
import { agreement, Likeness } from './likeness.js';
import { Polarity } from './polarity.js';
import { PulseSummary } from './pulse-summary.js';
import { findFoot, Pulse } from './pulse.js';
import { Rhythm } from './rhythm.js';
import { LONGEST_PERIOD_SECONDS, UpstrokeFinder, type UpstrokeListener } from './upstroke-finder.js';
import { K } from '../tune.js';

export interface TrackOptions {
  wave: Wave;
  /** Arterial pressure, whose polarity and scale are known. */
  pressure: boolean;
  settings: AnalysisSettings;
  /** How long beats are kept. */
  keepSeconds: number;
}

export interface BeatListener {
  beat(beat: number): void;
  gainChanged(gain: GainWatch): void;
}

const WARM_UP_MS = 12_000;
const SILENT_AFTER_MS = 2400;
/** The rate limits are for a steady pulse; single beats may lie this far outside them. */
const PERIOD_LEEWAY = 1.1;
const MAX_VANISHED = 4;
/** A pulse that is no larger than this is a transducer open to air, or a line that is blocked. */
const MIN_PULSE_PRESSURE_MMHG = 5;
const pulse = new Pulse();

/** The beats of one wave: found, measured and judged. */
export class PulseTrack implements UpstrokeListener {
  readonly #options: TrackOptions;
  readonly #summary = new PulseSummary();
  #listener: BeatListener | undefined;
  #red: Wave | undefined;
  #breathMs = NaN;
  #problem: AbsenceReason | undefined;
  readonly beats: BeatTable;
  readonly rhythm: Rhythm;
  readonly gain: GainWatch;
  private readonly polarity: Polarity;
  private readonly finder: UpstrokeFinder;
  private readonly likeness = new Likeness(); private readonly disturbance = new DisturbanceWatch();
  /** The pulse whose end has not come yet. */
  private openFoot = NaN;
  private openUpstroke = NaN;
  private openStrength = NaN;
  /** The strongest upstroke of the last few. */
  private fullStrength = 0;
  private startedMs = NaN;
  private movedMs = -Infinity;

  constructor(options: TrackOptions) {
    const { wave, pressure, settings, keepSeconds } = options;
    const displaySign = { auto: 0, up: 1, down: -1 }[settings.pulses.polarity];
    this.#options = options;
    this.beats = new BeatTable(keepSeconds);
    this.rhythm = new Rhythm(settings.pulses.maxEctopicShare);
    this.gain = new GainWatch(this.hasDcLevel);
    this.polarity = new Polarity(pressure ? 1 : this.hasDcLevel ? -1 : displaySign);
    this.finder = new UpstrokeFinder(wave, this);
  }

  get wave(): Wave {
    return this.#options.wave;
  }

  /** What the wave is multiplied by to make systole point up. */
  get sign(): number {
    return this.polarity.sign || 1;
  }

  get hasDcLevel(): boolean {
    return !this.#options.pressure && this.wave.kind === 'intensity';
  }

  get method(): MethodId {
    return this.#options.pressure ? 'arterial-pressure' : 'pleth';
  }

  get summary(): PulseSummary {
    return this.#summary;
  }

  /** Why the pulses can't be trusted at this step. */
  get problem(): AbsenceReason | undefined {
    return this.#problem;
  }

  /** Why their sizes can't be compared. */
  get variationProblem(): AbsenceReason | undefined {
    if (this.#problem && !(this.#problem === 'poor-signal' && this.#summary.sizesCount)) return this.#problem;
    // Leaving out clipped pulses would leave out the largest, and so hide the variation.
    if (this.#summary.clipped) return 'clipped';
    return this.rhythm.irregular ? 'irregular-rhythm' : undefined;
  }

  /** Every beat that peaked before this much time ago is in the table. */
  get lagMs(): number {
    return 1.7 * (this.rhythm.usualMs || 1000) + 100;
  }

  /** How long the track has run. */
  ageMs(nowMs: number): number {
    return nowMs - this.startedMs;
  }

  connect(listener: BeatListener | undefined, red: Wave | undefined): void {
    this.#listener = listener;
    this.#red = red;
  }

  advance(nowMs: number, breathMs: number): void {
    const { wave, settings } = this.#options;
    this.#breathMs = breathMs;
    if (Number.isNaN(this.startedMs)) this.startedMs = nowMs;
    const signBefore = this.polarity.sign;
    this.polarity.update(wave);
    if (signBefore === -this.polarity.sign) this.openFoot = NaN;
    if (this.polarity.sign !== 0) this.finder.advance(this.polarity.sign);
    if (wave.count - this.openFoot > (MAX_VANISHED + 2) * wave.rateHz) this.interrupted(wave.count);
    if (isMoving(wave)) this.movedMs = nowMs;

    const summary = this.#summary;
    this.rhythm.update(this.beats, nowMs);
    summary.update(this.beats, this.rhythm, nowMs, 1000 * settings.pulses.rateSeconds, (1000 * this.finder.unfinishedInterval) / wave.rateHz);
    if (nowMs - this.movedMs >= SILENT_AFTER_MS) this.#problem = 'no-signal';
    else this.#problem = summary.problem && this.ageMs(nowMs) < WARM_UP_MS ? 'warming-up' : summary.problem;
  }

  /** Gives out the last beats of a recording. */
  end(): void {
    if (this.polarity.sign !== 0) this.finder.advance(this.polarity.sign);
    this.finder.breakOff(this.wave.count);
  }

  upstroke(index: number, strength: number): void {
    const { wave, sign, openUpstroke } = this;
    const open = !Number.isNaN(this.openFoot);
    const earliest = Math.max(this.finder.runStart, wave.oldest, open ? (openUpstroke + index) / 2 : 0);
    const foot = findFoot(wave, sign, index, earliest);
    if (open) this.#close(foot, index, strength);
    this.openFoot = foot;
    this.openUpstroke = index;
    this.openStrength = strength;
    this.fullStrength = Math.max(strength, 0.95 * this.fullStrength);
  }

  interrupted(index: number): void {
    if (Number.isNaN(this.openFoot)) return;
    const end = Math.min(index - 2, Math.round(this.openFoot + this.finder.period));
    pulse.outline(this.wave, this.sign, this.openFoot, this.openUpstroke, Math.max(end, this.openUpstroke));
    const beat = pulse.record(this.beats, this.#options.settings.paradoxus);
    this.beats.set(beat, Column.interval, NaN);
    this.openFoot = NaN;
    this.#publish(beat);
  }

  #close(nextFoot: number, nextUpstroke: number, nextStrength: number): void {
    const { wave, beats, openFoot, openUpstroke } = this;
    const parts = 1 + this.#vanishedIn(nextUpstroke - openUpstroke, nextStrength);
    const length = (nextFoot - openFoot) / parts;
    const intervalMs = (1000 * (nextUpstroke - openUpstroke)) / parts / wave.rateHz;
    pulse.outline(wave, this.sign, openFoot, openUpstroke, parts === 1 ? nextFoot : openFoot + length);
    const beat = pulse.record(beats, this.#options.settings.paradoxus);
    beats.set(beat, Column.interval, intervalMs);
    if (this.#isPlausible(beat, intervalMs)) beats.mark(beat, Flag.plausible);
    
if (isClipped(pulse)) beats.mark(beat, Flag.clipped);
    this.#publish(beat);
    for (let part = 1; part < parts; part++) this.#addVanished(openFoot + part * length, beat);
  }

  /** How many beats vanished in an interval. Breathing shrinks their neighbours too, which a dropped beat does not. */
  #vanishedIn(interval: number, nextStrength: number): number {
    const periods = interval / this.finder.period;
    const missing = Math.round(periods) - 1;
    if (missing < 1 || missing > MAX_VANISHED || Math.abs(periods - missing - 1) > 0.25) return 0;
    const { beats, openStrength, fullStrength } = this;
    const shrunk =
      Math.min(openStrength, nextStrength) < (K.v1 ?? 0.6) * fullStrength &&
      Math.max(openStrength, nextStrength) < (K.v2 ?? 0.85) * fullStrength;
    return shrunk && beats.count > 0 && beats.comparable(beats.count - 1) ? missing : 0;
  }

  #addVanished(foot: number, last: number): void {
    const { wave, beats } = this;
    const beat = beats.add(wave.timeOf(foot));
    for (const column of [Column.period, Column.rise, Column.interval, Column.likeness, Column.skew]) {
      beats.set(beat, column, beats.get(last, column));
    }
    for (const column of [Column.top, Column.bottom, Column.mean])
      beats.set(beat, column, this.sign * wave.between(foot));
    beats.set(beat, Column.notch, NaN);
    beats.mark(beat, Flag.vanished | (beats.has(last, Flag.plausible) ? Flag.plausible : 0));
    this.#publish(beat);
  }

  #isPlausible(beat: number, intervalMs: number): boolean {
    const { beats, wave } = this;
    const { minRate, maxRate, minLikeness, minRedAgreement } = this.#options.settings.pulses;
    const periodMs = beats.get(beat, Column.period);
    const riseMs = beats.get(beat, Column.rise);
    if (!(intervalMs * maxRate * PERIOD_LEEWAY >= 60_000 && intervalMs * minRate <= 60_000 * PERIOD_LEEWAY))
      return false;
    if (periodMs > 1000 * LONGEST_PERIOD_SECONDS || !(pulse.height > 0 && beats.get(beat, Column.area) > 0))
      return false;
    if (riseMs < 40 || riseMs > (K.rmax ?? 500) || riseMs > (K.rsh ?? 0.58) * periodMs) return false;
    if (this.#options.pressure && pulse.height < MIN_PULSE_PRESSURE_MMHG) return false;
    if (Math.abs(pulse.drift * (pulse.end - pulse.foot)) > (K.dr ?? 1.5) * Math.max(pulse.height, this.fullStrength))
      return false;

    const usualMs = this.rhythm.usualMs || intervalMs;
    const likeness = this.likeness.judge(pulse, beats.get(beat, Column.skew), (usualMs * wave.rateHz) / 1000, minLikeness);
    // A pulse that breathing has all but wiped out is mostly noise and baseline. Coming on time vouches for it.
    const onTime = Math.abs(intervalMs / usualMs - 1) < 0.12;
const faint = this.openStrength < 0.4 * this.fullStrength && onTime;
const punctual = beat > 0 && Math.abs(beats.get(beat - 1, Column.interval) / usualMs - 1) < (K.pu ?? 0.12);
    const vouched = faint && beat > 0 && beats.comparable(beat - 1) && likeness >= minLikeness / 2;
    beats.set(beat, Column.likeness, vouched ? beats.get(beat - 1, Column.likeness) : likeness);
    if (likeness < minLikeness - (punctual ? (K.pl ?? 0.15) : 0) && !vouched) return false;
    return !this.#red || !(agreement(pulse, this.#red) < minRedAgreement);
  }

  #publish(beat: number): void {
    this.rhythm.add(this.beats, beat); this.disturbance.add(this.beats, beat, pulse.drift * (pulse.end - pulse.foot));
    if (!this.#options.pressure && this.gain.check(this.beats, this.#breathMs)) this.#listener?.gainChanged(this.gain);
    this.#listener?.beat(beat);
  }
}

/** Whether the last second of a wave holds two different samples. */
function isMoving({ samples, count, rateHz }: Wave): boolean {
  for (let i = count - 1; i > count - rateHz; i--) {
    if (Math.abs(samples[i & WAVE_MASK] - samples[(i - 1) & WAVE_MASK]) > 0) return true;
  }
  return false;
}
