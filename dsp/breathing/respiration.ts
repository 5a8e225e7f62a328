// The breathing rate from the pulses alone. Breathing moves their baseline, their height and their interval, each
// more or less in different patients. So the three spectra are added, each weighted by how peaked it is, and the sum is
// averaged over time.
import FFT from 'fft.js';
import { vertexOffset } from '../pulses/upstroke-finder.js';
import { hannWindow } from '../statistics.js';
import { CELL_MS, type Traces } from './traces.js';
import { K } from '../tune.js';

const SIZE = 256;
const BIN_PER_MINUTE = 60_000 / CELL_MS / SIZE;
const LOWEST_BIN = Math.floor(4 / BIN_PER_MINUTE);
const HIGHEST_BIN = Math.ceil(70 / BIN_PER_MINUTE);
const WINDOW_CELLS = K.wc ?? 100;
const MIN_CELLS = K.mc ?? 55;
/** The pole of the high-pass that keeps slow changes of vascular tone from passing as breaths. */
const LEAK = K.leak ?? 0.75;
const MEMORY = K.mem ?? 0.8;
const PEAK_HALF_WIDTH = K.phw ?? 3;
const CREDIBLE_SHARE = K.cred ?? 0.3;

const fft = new FFT(SIZE);
const hann = hannWindow(WINDOW_CELLS);
const input = new Float64Array(SIZE);
const output = new Float64Array(2 * SIZE);
const changes = new Float64Array(WINDOW_CELLS);
const power = new Float64Array(SIZE / 2);
const fused = new Float64Array(SIZE / 2);

function powerAround(spectrum: Float64Array | Float32Array, bin: number): number {
  let sum = 0;
  const last = Math.min(HIGHEST_BIN, bin + PEAK_HALF_WIDTH);
  for (let i = Math.max(0, bin - PEAK_HALF_WIDTH); i <= last; i++) sum += spectrum[i];
  return sum;
}

/** Adds the spectrum of `changes` to the fused one, and returns the weight that it was given. */
function fuse(highestBin: number, prior: number): number {
  let count = 0;
  let size = 0;
  for (let i = 0; i < WINDOW_CELLS; i++) {
    if (Number.isNaN(changes[i])) continue;
    count++;
    size += Math.abs(changes[i]);
  }
  if (count < MIN_CELLS || size === 0) return 0;
  // One jolt would otherwise spread over the whole spectrum.
  const limit = ((K.lim ?? 2.5) * size) / count;
  let level = 0;
  for (let i = 0; i < WINDOW_CELLS; i++) {
    const change = changes[i];
    level = LEAK * level + (change > limit ? limit : change < -limit ? -limit : change || 0);
    input[i] = level * hann[i];
  }
  fft.realTransform(output, input);

  let total = 0;
  let peak = LOWEST_BIN;
  power.fill(0);
  for (let bin = LOWEST_BIN - 1; bin <= highestBin; bin++) {
    power[bin] = output[2 * bin] * output[2 * bin] + output[2 * bin + 1] * output[2 * bin + 1];
    total += power[bin];
    if (power[bin] > power[peak]) peak = bin;
  }
  const weight = prior * (powerAround(power, peak) / total) ** (K.wp ?? 2);
  for (let bin = LOWEST_BIN - 1; bin <= highestBin; bin++) fused[bin] += (weight * power[bin]) / total;
  return weight;
}

export class Respiration {
  /** Breaths a minute, or NaN where no rate is credible. */
  rate = NaN;
  private readonly spectrum = new Float32Array(SIZE / 2);
  private weight = 0;

  update({ top, bottom, interval }: Traces, nowMs: number, pulseRate: number): void {
    // Beats sample the breathing, so they can't show one that is faster than half their own rate.
    const highestBin = Math.min(HIGHEST_BIN, Math.floor(pulseRate / 2 / BIN_PER_MINUTE));
    const first = nowMs / CELL_MS - 3 - WINDOW_CELLS;
    let weight = 0;
    fused.fill(0);
    if (highestBin > LOWEST_BIN) {
      for (let i = 0; i < WINDOW_CELLS; i++)
        changes[i] = bottom.change(first + i) + (K.tv ?? 0) * top.change(first + i);
      weight += fuse(highestBin, K.w1 ?? 1);
      for (let i = 0; i < WINDOW_CELLS; i++) changes[i] = top.change(first + i) - bottom.change(first + i);
      weight += fuse(highestBin, K.w2 ?? 1);
      for (let i = 0; i < WINDOW_CELLS; i++) changes[i] = interval.change(first + i);
      weight += fuse(highestBin, K.w3 ?? 1);
    }
    const { spectrum } = this;
    let peak = LOWEST_BIN;
    for (let bin = LOWEST_BIN - 1; bin <= HIGHEST_BIN; bin++) {
      spectrum[bin] = MEMORY * spectrum[bin] + fused[bin];
      if (bin >= LOWEST_BIN && spectrum[bin] > spectrum[peak]) peak = bin;
    }
    this.weight = MEMORY * this.weight + weight;

    const fundamental = this.#fundamentalOf(peak);
    let share = powerAround(spectrum, fundamental);
    if (fundamental > 2 * PEAK_HALF_WIDTH) share += (K.hs ?? 0.5) * powerAround(spectrum, 2 * fundamental);
    const offset = vertexOffset(spectrum[fundamental - 1], spectrum[fundamental], spectrum[fundamental + 1]);
    this.rate = weight > 0 && share >= CREDIBLE_SHARE * this.weight ? (fundamental + offset) * BIN_PER_MINUTE : NaN;
  }

  /** A ventilator's short inspiration and long pause can make the second harmonic the tallest peak. */
  #fundamentalOf(peak: number): number {
    const { spectrum } = this;
    for (let bin = Math.max(K.hmin ?? LOWEST_BIN, Math.ceil(peak / 2 - 1)); bin <= peak / 2 + 1; bin++) {
      const isPeak = spectrum[bin] >= spectrum[bin - 1] && spectrum[bin] >= spectrum[bin + 1];
      if (isPeak && spectrum[bin] > (K.sub ?? 0.5) * spectrum[peak]) return bin;
    }
    return peak;
  }
}
