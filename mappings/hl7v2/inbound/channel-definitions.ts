// HL7's own way to send waveforms: a CD row defines channels, a TS row gives their start, an NA or MA row their samples.
import { parseDecimal } from '../../inbound/decimal.js';
import type { Coding } from '../../inbound/meanings.js';
import { brief, Refused } from '../../inbound/notes.js';
import type { Segment } from '../message.js';

const MAX_CHANNELS = 64;

export interface ChannelDefinition {
  /** The channel's label and its source. */
  names: Coding[];
  sensitivity?: number;
  unit: string;
  baseline: number;
  skewMs: number;
  rateHz?: number;
}

/** A channel takes its sensitivity, unit and rate from the one before it when it gives none. */
export function channelsDefinedBy(row: Segment): ChannelDefinition[] {
  const repetitions = row.repetitions(5);
  if (repetitions.length > MAX_CHANNELS)
    throw new Refused('too-large', `A CD row defines over ${MAX_CHANNELS} channels.`);
  let [sensitivity, rateHz]: (number | undefined)[] = [];
  let unit = '';
  return repetitions.map((repetition) => {
    const text = (component: number, part: number): string =>
      brief(row.message.component(repetition, component, part).trim());
    const number = (component: number, part: number): number | undefined =>
      text(component, part) ? parseDecimal(text(component, part)) : undefined;
    sensitivity = number(3, 1) ?? sensitivity;
    unit = text(3, 2) || unit;
    rateHz = number(5, 1) ?? rateHz;
    return {
      names: [text(1, 2), text(2, 1)].filter(Boolean).map((name) => ({ code: name, name: '', system: '' })),
      sensitivity: sensitivity === undefined ? undefined : sensitivity * (number(4, 1) ?? 1),
      unit,
      baseline: number(4, 2) ?? 0,
      skewMs: 1000 * (number(4, 3) || 0),
      rateHz,
    };
  });
}

/** Finds the CD or TS row that goes with a row of samples. */
export class CompanionRows {
  readonly #byKey = new Map<string, Segment>();

  add(row: Segment): void {
    this.#byKey.set(`${row.get(3, 1, 1)}|${row.raw(4)}`, row);
    // With the standard's suffixes, OBX-4 alone ties the rows, and a definition holds until the next.
    if (row.get(3, 1, 2)) this.#byKey.set(row.raw(4), row).set('last', row);
  }

  of(row: Segment): Segment | undefined {
    const byKey = this.#byKey;
    return byKey.get(`${row.get(3, 1, 1)}|${row.raw(4)}`) ?? byKey.get(row.raw(4)) ?? byKey.get('last');
  }
}
