import { WAVE_MASK, type Wave } from '../stream/wave.js';

/** Long enough to hold an upstroke of the slowest pulse. */
const BLOCK_SECONDS = 2.4;
const DECISIVE = 0.5;
const MAX_UNDECIDED_BLOCKS = 3;
/** Evidence saturates here, so that a wave that turns over is followed within about half a minute. */
const MAX_EVIDENCE = 4;
const FLIP_EVIDENCE = 1.5;

/** Finds which way systole points on a display pleth: a pulse rises faster than it falls. */
export class Polarity {
  /** 1 where systole points up, −1 where it points down, and 0 until that is known. */
  sign: number;
  readonly #fixed: boolean;
  private evidence = 0;
  private blocks = 0;
  private next = 0;

  constructor(sign: number) {
    this.sign = sign;
    this.#fixed = sign !== 0;
  }

  update(wave: Wave): void {
    const length = Math.round(BLOCK_SECONDS * wave.rateHz);
    this.next = Math.max(this.next, wave.oldest);
    if (this.#fixed || wave.count - this.next < length) return;
    const skew = skewOfSlope(wave, this.next, wave.count);
    this.next = wave.count - 1;
    if (Number.isNaN(skew)) return;
    this.blocks++;
    this.evidence = Math.max(-MAX_EVIDENCE, Math.min(MAX_EVIDENCE, this.evidence + skew));
    if (this.sign === 0) {
      const decided = Math.abs(this.evidence) >= DECISIVE || this.blocks >= MAX_UNDECIDED_BLOCKS;
      if (decided) this.sign = this.evidence < 0 ? -1 : 1;
    } else if (this.sign * this.evidence < -FLIP_EVIDENCE) {
      this.sign = -this.sign;
    }
  }
}

/** From −1 to 1. Every block counts alike however large it is, so that one artefact can't outvote the pulses. */
function skewOfSlope({ samples }: Wave, from: number, to: number): number {
  let signed = 0;
  let total = 0;
  for (let i = from + 2; i < to; i += 2) {
    const slope = samples[i & WAVE_MASK] - samples[(i - 2) & WAVE_MASK];
    if (Number.isNaN(slope)) continue;
    const cube = slope * slope * slope;
    signed += cube;
    total += Math.abs(cube);
  }
  return signed / total;
}
