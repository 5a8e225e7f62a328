import { Column, Flag, type BeatTable } from '../pulses/beat-table.js';
import type { GainWatch } from '../pulses/gain.js';

/** 2.5 Hz: over twice the fastest breathing, and three cells a step. */
export const CELL_MS = 400;
const CELLS = 256;
export const CELL_MASK = CELLS - 1;
/** An ectopic beat takes three beats with it. A line is drawn across so many, and no more. */
const MAX_SKIPPED_BEATS = 3;
const MAX_JOIN_MS = 4500;

/** One feature of the beats, joined by straight lines on an even grid. Cell `i` is at `i × CELL_MS`. */
export class BeatTrace {
  readonly cells = new Float32Array(CELLS).fill(NaN);
  private lastMs = NaN;
  private lastValue = NaN;

  /** The newest cell that may hold a value. */
  get newest(): number {
    return Math.floor(this.lastMs / CELL_MS);
  }

  add(atMs: number, value: number, joined: boolean): void {
    const { lastMs, lastValue } = this;
    if (joined && atMs - lastMs <= MAX_JOIN_MS) {
      const slope = (value - lastValue) / (atMs - lastMs);
      for (let cell = this.newest + 1; cell * CELL_MS <= atMs; cell++) {
        this.cells[cell & CELL_MASK] = lastValue + slope * (cell * CELL_MS - lastMs);
      }
    }
    this.lastMs = atMs;
    this.lastValue = value;
  }

  clear(fromCell: number, toCell: number): void {
    for (let cell = fromCell; cell <= toCell; cell++) this.cells[cell & CELL_MASK] = NaN;
  }

  scale(factor: number): void {
    for (let i = 0; i < CELLS; i++) this.cells[i] *= factor;
  }

  /** The change into a cell from the one before. Working on changes leaves out levels, and steps across holes. */
  change(cell: number): number {
    return this.cells[cell & CELL_MASK] - this.cells[(cell - 1) & CELL_MASK];
  }
}

/** The top and bottom traces, and the interval between beats, over the last 100 s. */
export class Traces {
  readonly top = new BeatTrace();
  readonly bottom = new BeatTrace();
  readonly interval = new BeatTrace();
  private skipped = Infinity;

  /** Empties the cells of the step that is about to be analysed, which still hold what is 100 s old. */
  open(nowMs: number): void {
    this.#clear(nowMs / CELL_MS - 2, nowMs / CELL_MS);
  }

  add(beats: BeatTable, beat: number): void {
    if (!beats.comparable(beat)) {
      // A beat with no interval ran into a gap, which is never bridged.
      this.skipped += Number.isNaN(beats.get(beat, Column.interval)) ? Infinity : 1;
      return;
    }
    const joined = this.skipped <= MAX_SKIPPED_BEATS && !beats.has(beat, Flag.newGain);
    this.skipped = 0;
    this.top.add(beats.peakMs(beat), beats.get(beat, Column.top), joined);
    this.bottom.add(beats.footMs(beat), beats.get(beat, Column.bottom), joined);
    this.interval.add(beats.peakMs(beat), beats.get(beat, Column.interval), joined);
  }

  /** Cuts out the change, and brings what came before it to the new scale. */
  gainChanged({ fromMs, factor }: GainWatch): void {
    this.#clear(Math.floor(fromMs / CELL_MS) - 2, this.top.newest);
    this.top.scale(factor);
    this.bottom.scale(factor);
    this.skipped = Infinity;
  }

  #clear(fromCell: number, toCell: number): void {
    this.top.clear(fromCell, toCell);
    this.bottom.clear(fromCell, toCell);
    this.interval.clear(fromCell, toCell);
  }
}
