// What is wrong with a list's rows when they are seen together.
import { isSameRecord } from '../identifiers.js';
import type { Patient } from '../records.js';
import { type CensusList, isUsable, type ListedRow, type ListedStay } from './listed-stay.js';

const DIGITS = /^\d+$/;

function groupBy(
  rows: ListedRow[],
  keyOf: (row: ListedRow) => string | undefined,
): Map<string | undefined, ListedRow[]> {
  const groups = new Map<string | undefined, ListedRow[]>();
  for (const row of rows) {
    const key = keyOf(row);
    if (!groups.get(key)?.push(row)) groups.set(key, [row]);
  }
  return groups;
}

const isSameBed = (one: ListedRow, other: ListedRow): boolean =>
  one.bed === other.bed &&
  (!one.facility || !other.facility || one.facility.toUpperCase() === other.facility.toUpperCase());
const isSamePatient = ({ patient }: ListedStay, other: ListedRow): boolean =>
  other.patient !== undefined && isSameRecord(patient, other.patient);

/** For each authority, the width to which its numbers are padded with zeros, where those in the census show none shorter. */
function paddedWidths(listed: Patient[], present: Patient[]): Map<string, number> {
  const widths = new Map<string, number>();
  for (const { id, authority = '' } of [...listed, ...present]) {
    if (!/^0\d+$/.test(id)) continue;
    for (const name of [authority, '']) widths.set(name, Math.min(widths.get(name) ?? Infinity, id.length));
  }
  for (const { id, authority = '' } of present.filter(({ id }) => DIGITS.test(id))) {
    for (const name of [authority, '']) if (id.length < (widths.get(name) ?? 0)) widths.delete(name);
  }
  return widths;
}

/** Refuses rows that contradict each other, and numbers that have lost their zeros. `present` are in the census now. */
export function checkList({ rows, warnings }: CensusList, present: Patient[]): CensusList {
  const byBed = groupBy(rows, ({ bed }) => bed);
  const byNumber = groupBy(rows, ({ patient }) => patient?.id);
  const listed = rows.filter(isUsable).map(({ patient }) => patient);
  const widths = paddedWidths(listed, present);

  const check = (stay: ListedStay): ListedRow => {
    const refused = (reason: string): ListedRow => ({ ...stay, outcome: 'refused', reason });
    const { id, authority = '' } = stay.patient;
    const width = widths.get(authority) ?? 0;
    if (DIGITS.test(id) && id.length < width)
      return refused(
        `Other record numbers are padded to ${width} digits, so this one may have lost its leading zeros. If so, pad it.`,
      );
    const inBed = (byBed.get(stay.bed) ?? []).filter((other) => isSameBed(stay, other));
    const rival = inBed.find((other) => !isSamePatient(stay, other));
    if (rival) return refused(`The list has another patient in this bed: ${rival.row}.`);
    const elsewhere = byNumber.get(id)?.find((other) => isSamePatient(stay, other) && !isSameBed(stay, other));
    if (elsewhere) return refused(`The list has this patient in another bed: ${elsewhere.row}.`);
    // Of repeats, the one that claims least is kept.
    const kept = inBed.filter(isUsable).reduce((a, b) => ((b.sinceMs ?? Infinity) > (a.sinceMs ?? Infinity) ? b : a));
    return kept === stay ? stay : { ...stay, outcome: 'skipped', reason: `It repeats ${kept.row}.` };
  };

  const lengths = new Set(listed.filter(({ id }) => DIGITS.test(id)).map(({ id }) => id.length));
  const mayHaveLostZeros = lengths.size > 1 && widths.size === 0;
  return {
    rows: rows.map((row) => (isUsable(row) ? check(row) : row)),
    warnings: mayHaveLostZeros
      ? [
          ...warnings,
          'The record numbers differ in length, and none begins with 0. Check that no spreadsheet has dropped their zeros.',
        ]
      : warnings,
  };
}
