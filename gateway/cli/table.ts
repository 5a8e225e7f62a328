import { printable } from '../runtime/terminal.js';

/** Prints rows in columns. The last column may be long. */
export function printTable(rows: (string | number)[][]): void {
  const texts = rows.map((row) => row.map((cell) => printable(String(cell))));
  const widths = texts[0].map((_, column) => Math.max(...texts.map((row) => row[column].length)));
  for (const row of texts)
    console.log(
      row
        .map((cell, column) => cell.padEnd(widths[column]))
        .join('  ')
        .trimEnd(),
    );
}

export const shortTime = (ms: number): string => new Date(ms).toISOString().replace(/\.\d+Z$/, 'Z');

export function patientCell({ patientId, authority }: { patientId: string; authority?: string }): string {
  return authority ? `${patientId} (${authority})` : patientId;
}
