// A row of a list of who is in which bed, whatever format the list came in.
import { bedName, type BedPlace, facilityName, renamed } from '../inbound/identity.js';
import { Refused } from '../inbound/refused.js';
import type { Patient } from '../records.js';
import type { SourceSettings } from '../source-settings.js';

export interface ListedStay extends BedPlace {
  /** Where to find it in the list, such as `line 7` or `Encounter/123`. */
  row: string;
  patient: Patient;
  /** From when the patient is known to have been in this bed. */
  sinceMs?: number;
}

/** A `skipped` row puts no one in a bed, as for an empty bed. A `refused` one would, but can't be trusted. */
export interface UnusedRow extends Partial<Omit<ListedStay, 'row'>> {
  row: string;
  outcome: 'skipped' | 'refused';
  reason: string;
}

export type ListedRow = ListedStay | UnusedRow;

export interface CensusList {
  rows: ListedRow[];
  warnings: string[];
}

export interface ListOptions {
  /** Its names for beds, facilities, authorities and record numbers apply. */
  source: SourceSettings;
  /** How a bed's name in the list divides, such as `{unit}-{room}-{bed}`. */
  bedPattern?: string;
}

export const isUsable = (row: ListedRow): row is ListedStay => !('outcome' in row);

/** Why one row can't be used. */
export class RowProblem extends Error {}

/** Runs `read`, which fills in a row. If it finds a problem, the row is refused with what was read until then. */
export function readRow(row: string, read: (known: Partial<ListedStay>) => ListedRow): ListedRow {
  const known: Partial<ListedStay> = {};
  try {
    return read(known);
  } catch (error) {
    if (!(error instanceof RowProblem || error instanceof Refused)) throw error;
    return { ...known, row, outcome: 'refused', reason: error.message };
  }
}

export interface BedParts {
  unit?: string;
  room?: string;
  bed?: string;
  facility?: string;
}

const MAX_NAME_LENGTH = 100;
const PART = /\{(unit|room|bed|facility)\}/g;

export function isBedPattern(pattern: string): boolean {
  const parts = [...pattern.matchAll(PART)].map(([, name]) => name);
  const isSeparated = !/[{}]/.test(pattern.replace(PART, '')) && !pattern.includes('}{');
  return isSeparated && parts.includes('unit') && new Set(parts).size === parts.length;
}

/** The parts of a name that fits the pattern in one way only. Without a pattern, `^` divides them, as in PV1-3. */
export function splitBedName(name: string, pattern: string | undefined): BedParts {
  if (!pattern) {
    const [unit, room, bed, facility] = name.split('^').map((part) => part.trim());
    return { unit, room, bed, facility };
  }
  const literal = pattern.replace(/[\\^$.*+?()[\]|]/g, '\\$&');
  const [shortest, longest] = ['.+?', '.+'].map((any) =>
    name.length > MAX_NAME_LENGTH
      ? undefined
      : new RegExp(`^${literal.replace(PART, `(?<$1>${any})`)}$`).exec(name)?.groups,
  );
  if (!shortest) throw new RowProblem(`The bed ${name} doesn't fit the pattern ${pattern}.`);
  if (JSON.stringify(shortest) !== JSON.stringify(longest))
    throw new RowProblem(`The bed ${name} fits the pattern ${pattern} in more than one way.`);
  return shortest;
}

/** The bed that a source's PV1-3 with these parts would name. */
export function placeOf(
  { unit = '', room = '', bed = '', facility: sent }: BedParts,
  source: SourceSettings,
): BedPlace {
  const name = bed ? `${unit}^${room}^${bed}` : room ? `${unit}^${room}` : unit;
  if (!name) throw new RowProblem('It names no bed.');
  const facility = facilityName(source, sent);
  const fullName = (last: string | undefined): string | undefined => last && `${unit}^${room}^${bed}^${last}`;
  const siteName = renamed(source.beds, fullName(sent), fullName(facility));
  return { bed: siteName ?? bedName(name, source, { isUnique: unit !== '' }), facility };
}
