import type { Wave } from '../stream/wave.js';
import { IN_TIME } from './pulse-summary.js';
import type { Pulse } from './pulse.js';

const POINTS = 16;
/** The shape is taken over this share of the usual period, of which a part lies before the upstroke. */
const SPAN_PERIODS = 0.95;
const LEAD_SHARE = 0.15;
const TEMPLATE_WEIGHT = 0.12;
/** This many pulses in a row that are like each other, though not like the template, become the template. */
const PULSES_TO_RELEARN = 3;
/** A pulse with no skew counts for this much of one. */
const SYMMETRIC_WORTH = 0.4;
/** Less skew than this, or a smaller loss of it, is within the scatter of noise. */
const LEAST_SKEW = 0.15;
const shape = new Float64Array(POINTS);
const other = new Float64Array(POINTS);

/** Takes out the mean and the size, so that the product of two shapes is their correlation. */
function normalise(points: Float64Array | Float32Array): void {
  let sum = 0;
  let squares = 0;
  for (let i = 0; i < POINTS; i++) sum += points[i];
  const mean = sum / POINTS;
  for (let i = 0; i < POINTS; i++) squares += (points[i] - mean) * (points[i] - mean);
  const scale = squares > 0 ? 1 / Math.sqrt(squares) : 0;
  for (let i = 0; i < POINTS; i++) points[i] = (points[i] - mean) * scale;
}

function product(a: Float64Array, b: Float64Array): number {
  let sum = 0;
  for (let i = 0; i < POINTS; i++) sum += a[i] * b[i];
  return sum;
}

/** Correlation hardly tells a pulse from a symmetric bump of movement. The loss of its skew does. */
function skewPenalty(skew: number, usual: number): number {
  return Math.max(0, usual - skew - LEAST_SKEW) / 2;
}

/** A running template of recent pulses. */
export class Likeness {
  private readonly template = new Float64Array(POINTS);
  private readonly previous = new Float64Array(POINTS);
  private templateSkew = 0;
  private previousSkew = 0;
  private previousPeriod = NaN;
  private strangers = 0;

  /** A pulse's correlation with the template, which learns from it if that reaches `enough`. */
  judge(pulse: Pulse, skew: number, usualPeriod: number, enough: number): number {
    const { template, previous } = this;
    // Systole keeps its length when one beat comes early or late, so the shape is not stretched to the beat's own.
    const span = SPAN_PERIODS * usualPeriod;
    for (let i = 0; i < POINTS; i++) shape[i] = pulse.above(pulse.upstroke + span * (i / (POINTS - 1) - LEAD_SHARE));
    normalise(shape);

    let likeness = product(shape, template) - skewPenalty(skew, this.templateSkew);
    const likeLast = product(shape, previous) - skewPenalty(skew, this.previousSkew);
    this.previousSkew = skew;
    // Bumps of movement are like each other too, but they are symmetric and keep no time.
    const period = pulse.end - pulse.foot;
    const skewed = skew >= LEAST_SKEW;
    const alike = likeLast >= (1 + enough) / 2 && (skewed || Math.abs(period / this.previousPeriod - 1) < IN_TIME);
    this.previousPeriod = period;
    this.strangers = likeness < enough && alike ? this.strangers + (skewed ? 1 : SYMMETRIC_WORTH) : 0;
    const relearn = this.strangers >= PULSES_TO_RELEARN - 1;
    if (relearn) likeness = likeLast;
    if (likeness >= enough) {
      const weight = relearn ? 1 : TEMPLATE_WEIGHT;
      for (let i = 0; i < POINTS; i++) template[i] += weight * (shape[i] - template[i]);
      normalise(template);
      this.templateSkew += weight * (skew - this.templateSkew);
    }
    for (let i = 0; i < POINTS; i++) previous[i] = shape[i];
    return likeness;
  }
}

/** The correlation of a pulse with a second wavelength over the same time; NaN where that one is missing. */
export function agreement(pulse: Pulse, second: Wave): number {
  const { wave, foot, end } = pulse;
  const first = second.valueAt(wave.timeOf(foot));
  const climb = second.valueAt(wave.timeOf(end)) - first;
  for (let i = 0; i < POINTS; i++) {
    const share = i / POINTS;
    const index = foot + share * (end - foot);
    shape[i] = pulse.above(index);
    other[i] = pulse.sign * (second.valueAt(wave.timeOf(index)) - first - share * climb);
  }
  normalise(shape);
  normalise(other);
  return product(shape, other);
}
