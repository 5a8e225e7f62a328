// Finds the table in a CSV as people save it: any delimiter or encoding, with a title above and empty rows within.
import { CsvError, parse } from 'csv-parse/sync';
import iconv from 'iconv-lite';
import { InputError } from '../input-error.js';

/** Each column's headings, in lower case without punctuation. Where two columns qualify, the earlier line wins. */
const HEADINGS = {
  patient: [
    /^(patient )?(mrn|(medical )?record (number|no)|hospital (number|no))$/,
    /^(patient|pat) ?(id|identifier|number|no)$/,
    /^patient$/,
  ],
  authority: [/^(assigning )?authority$/],
  facility: [/^(facility|hospital|site)$/],
  unit: [/^((nursing )?unit|ward|point of care)( (id|code))?$/, /^(department|dept|(unit|ward) name)$/],
  room: [/^room( (number|no|id|name))?$/],
  bed: [/^bed( (number|no|id|name|label))?$/, /^(location|room bed)$/],
  visit: [/^((visit|encounter)( (number|no|id))?|csn)$/],
  account: [/^account( (number|no))?$/],
  family: [/^(family( name)?|last ?name|surname)$/],
  given: [/^(given( name)?|first ?name|forename)$/],
  // An admission's time is no bed's: the patient may have been in others since.
  since: [/^((in )?bed )?since( date)?$/],
  sinceTime: [/^((in )?bed )?since time$/],
} satisfies Record<string, RegExp[]>;

export type Column = keyof typeof HEADINGS;

export interface TableRow {
  line: number;
  cells: Record<Column, string>;
  /** It has more cells than the header, so they may have slipped into the wrong columns. */
  overflows: boolean;
}

export interface Table {
  rows: TableRow[];
  columns: Set<Column>;
  unread: string[];
}

const DELIMITERS = [',', ';', '\t', '|'];
const HEADER_WITHIN_LINES = 50;

function decode(bytes: Buffer): string {
  if (bytes.subarray(0, 4).equals(Buffer.from('PK\x03\x04')) || bytes.subarray(0, 2).toString('hex') === 'd0cf')
    throw new InputError('This is a workbook, not a CSV. Save it as CSV.');
  // UTF-16 writes a heading's first letter with a zero byte.
  if (bytes.subarray(0, 4).includes(0)) return iconv.decode(bytes, 'utf-16');
  const text = iconv.decode(bytes, 'utf-8');
  return text.includes('\uFFFD') ? iconv.decode(bytes, 'windows-1252') : text;
}

/** Without padding, or the marks by which a spreadsheet is told that a cell is text. */
const tidy = (cell: string): string =>
  cell
    .normalize('NFKC')
    .replace(/[\u200B\uFEFF]/g, '')
    .replace(/[\s\p{Cc}]+/gu, ' ')
    .trim()
    .replace(/^=?"(.*)"$|^'(.*?)'?$/, '$1$2')
    .trim();

const wordsOf = (heading: string): string =>
  heading
    .replace(/\(.*\)/, '')
    .replace(/([a-z])([A-Z])/g, '$1 $2')
    .toLowerCase()
    .replace(/[^a-z\d]+/g, ' ')
    .trim();

function split(text: string, delimiter: string): { line: number; cells: string[] }[] {
  const options = { delimiter, record_delimiter: '\n', relax_quotes: true, relax_column_count: true };
  const records = parse(text, { ...options, ltrim: delimiter !== '\t', info: true }) as unknown as {
    record: string[];
    info: { lines: number };
  }[];
  return records.map(({ record, info }) => ({ line: info.lines, cells: record.map(tidy) }));
}

/** For each column, the positions of the best headings that it has. */
function positionsIn(header: string[]): Map<Column, number[]> {
  const words = header.map(wordsOf);
  const positions = new Map<Column, number[]>();
  for (const [column, patterns] of Object.entries(HEADINGS)) {
    const best = patterns.find((pattern) => words.some((each) => pattern.test(each)));
    if (best)
      positions.set(
        column as Column,
        words.flatMap((each, position) => (best.test(each) ? [position] : [])),
      );
  }
  return positions;
}

function isHeader(line: string, delimiter: string): boolean {
  const positions = positionsIn(line.split(delimiter).map(tidy));
  return positions.has('patient') && (positions.has('bed') || positions.has('room'));
}

export function readTable(bytes: Buffer): Table {
  const lines = decode(bytes).split(/\r*\n|\r/);
  for (const [above, line] of lines.slice(0, HEADER_WITHIN_LINES).entries()) {
    const delimiter = DELIMITERS.find((each) => isHeader(line, each));
    if (!delimiter) continue;
    try {
      // The lines above are emptied, not dropped, so that rows keep their line numbers.
      return toTable(split('\n'.repeat(above) + lines.slice(above).join('\n'), delimiter).slice(above));
    } catch (error) {
      if (!(error instanceof CsvError)) throw error;
      throw new InputError('A quotation mark in the list is never closed, so its rows run together.');
    }
  }
  throw new InputError(
    'The list has no header with a record number and a bed. Head those columns MRN and Bed, or MRN, Unit, Room and Bed.',
  );
}

function toTable([{ cells: header }, ...records]: ReturnType<typeof split>): Table {
  const positions = positionsIn(header);
  for (const found of positions.values()) {
    const headings = found.map((position) => header[position]).join(' and ');
    if (found.length > 1) throw new InputError(`The columns ${headings} mean the same. Remove or rename one.`);
  }
  const used = [...positions.values()].flat();
  const rows = records
    .filter(({ cells }) => cells.some(Boolean) && !used.every((position) => cells[position] === header[position]))
    .map(({ line, cells }) => {
      const named = Object.keys(HEADINGS).map((column) => [
        column,
        cells[positions.get(column as Column)?.[0] ?? -1] ?? '',
      ]);
      return {
        line,
        cells: Object.fromEntries(named) as TableRow['cells'],
        overflows: cells.slice(header.length).some(Boolean),
      };
    });
  const unread = header.filter((heading, position) => heading && !used.includes(position));
  return { rows, columns: new Set(positions.keys()), unread };
}
