import type { AbsenceReason } from '../catalogue.js';
import { clamp } from '../statistics.js';
import { Column, Flag, type BeatTable } from './beat-table.js';
import { pulseRate } from './pulse-rate.js';
import type { Rhythm } from './rhythm.js';
import { K } from '../tune.js';

const QUALITY_WINDOW_MS = 10_000;
/** Under this quality, what passed as pulses may be noise that happened to look like them. */
const LEAST_QUALITY = K.lq ?? 40;
const MIN_PULSES = 3;
const MAX_CLIPPED_SHARE = K.mcs ?? 0.25;

/** What the last few seconds of beats say about the signal. It is made anew at each step. */
export class PulseSummary {
  /** 0 to 100. */
  quality = 0;
  /** Pulses a minute. */
  rate = NaN;
  clipped = false;
/** Whether the pulses that passed are beyond doubt, however much else did not. */
sizesCount = false;
  problem: AbsenceReason | undefined;

  update(beats: BeatTable, rhythm: Rhythm, nowMs: number, rateMs: number, unfinishedMs: number): void {
    // The newest beat is still open, so the window ends a little way back.
    const lagMs = Math.min(3000, 1.2 * rhythm.usualMs) || 0;
    let count = 0;
    let plausible = 0;
    let clipped = 0;
    let plausibleMs = 0;
    let likeness = 0;
    let distortion = 0; let skew = 0; let orderly = 0;
    const first = beats.firstFrom(nowMs - lagMs - QUALITY_WINDOW_MS);
    for (let beat = first; beat < beats.count; beat++) {
      count++;
      if (beats.has(beat, Flag.clipped)) clipped++;
      if (!beats.has(beat, Flag.plausible)) continue;
      plausible++;
      plausibleMs += beats.get(beat, Column.period);
      likeness += beats.get(beat, Column.likeness); skew += beats.get(beat, Column.skew);
const intervalMs = beats.get(beat, Column.interval);
if (beat > beats.oldest && Math.abs(intervalMs - beats.get(beat - 1, Column.interval)) < (K.ord ?? 0.12) * intervalMs) orderly++;
      if (beat + 1 === beats.count) continue;
      const step = Math.abs(beats.get(beat + 1, Column.bottom) - beats.get(beat, Column.bottom));
      distortion += Math.min(1, step / (beats.get(beat, Column.height) + beats.get(beat + 1, Column.height))) || 0;
    }
    const spanMs = count > 0 ? Math.max(beats.endMs(beats.count - 1), nowMs - 2 * lagMs) - beats.footMs(first) : 0;
    const share = plausibleMs / Math.max(spanMs, QUALITY_WINDOW_MS / 2);
    const alike = clamp((likeness / plausible - (K.l0 ?? 0.82)) / (K.l1 ?? 0.12), 0, 1);
    const steady = clamp(1.25 - ((K.ds ?? 2) * distortion) / plausible, 0, 1);
    // Bumps of noise resemble one another too. Pulses also rise faster than they fall, or else keep time.
const pulsatile = clamp(Math.max((skew / plausible - 0.05) / 0.12, (orderly / count - 0.6) / 0.25), 0, 1);
this.quality = plausible > 0 ? 100 * Math.min(1, share) * alike * steady * pulsatile : 0;
    
this.sizesCount = plausible >= MIN_PULSES && share >= (K.vs ?? 0.3) && alike * pulsatile >= (K.va ?? 0.4);
this.clipped = clipped > MAX_CLIPPED_SHARE * count;
    this.rate = pulseRate(beats, rhythm.usualMs, nowMs - rateMs + (K.ro ?? 400), unfinishedMs);
if (rhythm.irregular && this.quality < (K.rq ?? 55)) this.rate = NaN;
    if (count < MIN_PULSES) this.problem = 'too-few-pulses';
    else if (plausible < MIN_PULSES || this.quality < LEAST_QUALITY)
      this.problem = this.clipped ? 'clipped' : 'poor-signal';
    else this.problem = undefined;
  }
}

