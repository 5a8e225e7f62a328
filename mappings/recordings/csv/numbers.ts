// Numbers as devices and spreadsheets write them.
import type { Row } from './row-scanner.js';

export type DecimalMark = '.' | ',';

const MISSING = /^(|-+|[–—?.]|[+-]?(nan|inf(inity)?|∞)|n\/?a|null|none|nil|missing|#[\w/]+[!?]?)$/i;
const PLAIN = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;
const UNIT_AFTER = /(?<=\d)\s*[\p{L}%][\p{L}%/.]*$/u;
const GROUPED = { '.': /^[+-]?[1-9]\d{0,2}([,' ]\d{3})+(\.\d*)?$/, ',': /^[+-]?[1-9]\d{0,2}([.' ]\d{3})+(,\d*)?$/ };
const POWERS_OF_TEN = Array.from({ length: 16 }, (_, power) => 10 ** power);

export const isMissing = (cell: string): boolean => MISSING.test(cell);

/** NaN for a cell that says the sample is missing; undefined for one that is no number. */
export function parseNumber(cell: string, mark: DecimalMark): number | undefined {
  if (isMissing(cell)) return NaN;
  let text = cell
    .normalize('NFKC')
    .replace(/[−–]/g, '-')
    .replaceAll('’', "'")
    .replace(UNIT_AFTER, '')
    .replace(/^\((.*)\)$|^(.*\d)-$/, '-$1$2');
  if (GROUPED[mark].test(text)) text = text.replace(mark === '.' ? /[,' ]/g : /[.' ]/g, '');
  if (mark === ',') text = text.replace(',', '.');
  if (!PLAIN.test(text)) return undefined;
  const value = Number(text);
  return Number.isFinite(value) ? value : NaN;
}

/** `parseNumber` of a cell, with no allocation for plain digits. */
export function numberIn(row: Row, index: number, mark: DecimalMark): number | undefined {
  if (index >= row.length) return NaN;
  const { text } = row;
  const markCode = mark.charCodeAt(0);
  let at = row.starts[index];
  let end = row.ends[index];
  while (at < end && text.charCodeAt(at) === 32) at++;
  if (text.charCodeAt(at) === 34 && text.charCodeAt(end - 1) === 34) {
    at++;
    end--;
  }
  const negative = text.charCodeAt(at) === 45;
  if (negative) at++;
  const first = at;
  let digits = 0;
  let markAt = -1;
  for (; at < end; at++) {
    const code = text.charCodeAt(at);
    if (code >= 48 && code <= 57) digits = digits * 10 + (code - 48);
    else if (code === markCode && markAt < 0) markAt = at;
    else break;
  }
  const count = end - first - (markAt < 0 ? 0 : 1);
  // Up to 15 digits are exact in a double, so one division rounds as `Number` would.
  if (at === end && count > 0 && count < POWERS_OF_TEN.length) {
    const value = markAt < 0 ? digits : digits / POWERS_OF_TEN[end - markAt - 1];
    return negative ? -value : value;
  }
  const cell = row.cell(index);
  const plain = mark === '.' && PLAIN.test(cell) ? Number(cell) : NaN;
  return Number.isFinite(plain) ? plain : parseNumber(cell, mark);
}

/** The decimal mark that these cells prove; `unclear` where each comma could also be a thousands separator. */
export function decimalMarkOf(cells: string[]): DecimalMark | 'unclear' {
  const proving = (mark: DecimalMark, other: DecimalMark): number =>
    cells.filter(
      (cell) =>
        cell.includes(mark) &&
        parseNumber(cell, mark) !== undefined &&
        !isMissing(cell) &&
        !GROUPED[other].test(cell.normalize('NFKC')),
    ).length;
  const commas = proving(',', '.');
  const points = proving('.', ',');
  if (commas > 0 || points > 0) return commas > points ? ',' : '.';
  return cells.some((cell) => /^[+-]?\d{1,3},\d{3}$/.test(cell)) ? 'unclear' : '.';
}
