import { setImmediate } from 'node:timers/promises';
import { stringify } from 'csv-stringify/sync';
import type { HistoryPoint } from '../../store/bed-status.js';

// Without it, Excel reads a name's UTF-8 as Windows-1252.
const BYTE_ORDER_MARK = '\uFEFF';
const ROWS_PER_SLICE = 200;
const PATIENT_HEADINGS = ['patient_id', 'family_name', 'given_name'];

// Numbers are passed as numbers, so a negative one isn't taken for a formula.
// A spreadsheet also breaks at a lone CR or LF, and in some locales at a semicolon or tab.
const toCsv = (rows: unknown[][]): string =>
  stringify(rows, { escape_formulas: true, quoted_match: /[\r\n;\t]/, record_delimiter: 'windows' });

export function csvHeading(ids: readonly string[]): string {
  return (
    BYTE_ORDER_MARK +
    toCsv([['time', 'bed', 'sensor', ...PATIENT_HEADINGS, ...ids, ...ids.map((id) => `${id}_reason`)]])
  );
}

/** A row a point: the values, then the reasons for those that are absent. A held value is left out. */
export function csvRows(bed: string, sensor: string, points: readonly HistoryPoint[], ids: readonly string[]): string {
  return toCsv(
    points.map(({ atMs, patient, values }) => {
      const cells = ids.map((id) => values[id]);
      return [
        new Date(atMs).toISOString(),
        bed,
        sensor,
        patient?.id,
        patient?.family,
        patient?.given,
        ...cells.map((cell) => (typeof cell?.value === 'number' ? Number(cell.value.toPrecision(5)) : null)),
        ...cells.map((cell) => (cell?.value === null ? cell.reason : null)),
      ];
    }),
  );
}

/** One sensor's points in one bed. */
export interface Track {
  bed: string;
  sensor: string;
  points: HistoryPoint[];
}

export async function historyCsv(tracks: readonly Track[], ids: readonly string[]): Promise<string> {
  let csv = csvHeading(ids);
  for (const { bed, sensor, points } of tracks) {
    for (let row = 0; row < points.length; row += ROWS_PER_SLICE) {
      csv += csvRows(bed, sensor, points.slice(row, row + ROWS_PER_SLICE), ids);
      // Yields to the event loop, since this thread also sends the monitors' ACKs.
      await setImmediate();
    }
  }
  return csv;
}

export const csvFileName = (name: string): string => `plethgate-${name.replace(/[^\w-]+/g, '-').slice(0, 60)}.csv`;
