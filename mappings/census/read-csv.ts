// A census from a CSV.
import { toPatient } from '../inbound/patient-identifiers.js';
import { abbreviate } from '../inbound/strings.js';
import type { Patient } from '../records.js';
import { type Column, readTable, type TableRow } from './csv-table.js';
import { dateOrderOf, readSince, type TimeOptions } from './list-times.js';
import {
  type BedParts,
  type CensusList,
  type ListOptions,
  placeOf,
  readRow,
  RowProblem,
  splitBedName,
} from './listed-stay.js';

const BLANK = /^(|-+|–|—|n\/?a|null|none|empty|vacant|free|unoccupied)$/i;
/** What a spreadsheet makes of an identifier that it takes for a number. It keeps 15 digits. */
const AS_NUMBER = /^\d+([.,]\d+)?E[+-]\d+$|^\d[.,]\d+E\d+$|^\d+[.,]0+$|^\d{1,3}([ ,.'’]\d{3})+([.,]\d+)?$|^\d{15,}0$/i;
const AS_DATE = /^\d{1,2}[-. ]+(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)\b|^\d{1,4}\/\d{1,2}\/\d{2,4}$/i;
const REMEDY = 'Export the list again, with that column as text.';

const unlessBlank = (cell: string): string => (BLANK.test(cell) ? '' : cell);

function identifier(cell: string, what: string): string | undefined {
  if (BLANK.test(cell)) return undefined;
  if (AS_NUMBER.test(cell) || AS_DATE.test(cell))
    throw new RowProblem(`A spreadsheet has changed the ${what} to ${cell}. ${REMEDY}`);
  if (!/\d/.test(cell) || /[ ^]/.test(cell)) throw new RowProblem(`${abbreviate(cell)} is not a ${what}.`);
  return cell;
}

function patientIn({ cells }: TableRow, id: string, { source }: ListOptions): Patient {
  return {
    ...toPatient({ id, types: [], namespace: unlessBlank(cells.authority) }, source, 'The record number'),
    visit: identifier(cells.visit, 'visit number'),
    account: identifier(cells.account, 'account number'),
    family: abbreviate(cells.family) || undefined,
    given: abbreviate(cells.given) || undefined,
  };
}

function bedIn({ cells }: TableRow, columns: Set<Column>, { bedPattern, source }: ListOptions): BedParts {
  const [unit, room, bed, facility] = [cells.unit, cells.room, cells.bed, cells.facility].map(unlessBlank);
  const changed = [unit, room, bed].find((cell) => AS_DATE.test(cell) || AS_NUMBER.test(cell));
  if (changed) throw new RowProblem(`A spreadsheet has changed the bed's name to ${changed}. ${REMEDY}`);
  if (!room && !bed) throw new RowProblem('It names no bed.');
  if (columns.has('facility') && !facility && !source.facility) throw new RowProblem('It names no facility.');
  const isWhole = bedPattern !== undefined || bed.includes('^') || !(columns.has('unit') || columns.has('room'));
  if (!isWhole) {
    // As under a merged cell, where only the first of a unit's rows names it.
    if (columns.has('unit') && !unit) throw new RowProblem('It names no unit.');
    return { unit, room, bed, facility };
  }
  const parts = splitBedName(bed, bedPattern);
  return { ...parts, facility: parts.facility || facility };
}

/** Throws an InputError if the file as a whole can't be read. */
export function readCensusCsv(bytes: Buffer, options: ListOptions & TimeOptions, nowMs: number): CensusList {
  const { rows, columns, unread } = readTable(bytes);
  const dateOrder = options.dateOrder ?? dateOrderOf(rows.map(({ cells }) => cells.since));
  return {
    warnings: unread.length > 0 ? [`These columns are not read: ${unread.join(', ')}.`] : [],
    rows: rows.map((tableRow) => {
      const { line, cells, overflows } = tableRow;
      const row = `line ${line}`;
      return readRow(row, (known) => {
        if (overflows)
          throw new RowProblem('It has more cells than the header. Put quotes round any that holds a comma.');
        if (/^totals?\b/i.test(cells.patient)) return { row, outcome: 'skipped', reason: 'It is a total.' };
        if (BLANK.test(cells.patient)) {
          if (unlessBlank(cells.family) || unlessBlank(cells.visit)) throw new RowProblem('It has no record number.');
          return { row, outcome: 'skipped', reason: 'It names no patient.' };
        }
        const place = placeOf(bedIn(tableRow, columns, options), options.source);
        Object.assign(known, place);
        const patient = patientIn(tableRow, identifier(cells.patient, 'record number') ?? '', options);
        known.patient = patient;
        const since = [cells.since, cells.sinceTime].map(unlessBlank).join(' ').trim();
        return { row, ...place, patient, sinceMs: readSince(since, { ...options, dateOrder }, nowMs) };
      });
    }),
  };
}
