import fc from 'fast-check';
import iconv from 'iconv-lite';
import { stringify } from 'csv-stringify/sync';
import { expect, test } from 'vitest';
import { checkList } from '../../../mappings/census/check-list.js';
import { readCensusCsv } from '../../../mappings/census/read-csv.js';
import { InputError } from '../../../mappings/input-error.js';
import { readOptions } from '../../../mappings/source-settings.js';

const NOW_MS = Date.parse('2026-11-20T12:00Z');
const read = (text, { source = {}, present = [], ...options } = {}) =>
  checkList(readCensusCsv(Buffer.from(text), { source: readOptions(source).source, ...options }, NOW_MS), present).rows;
const said = (rows) => rows.map(({ reason, patient, bed }) => reason ?? `${patient.id} ${bed}`);

test.each([
  ['plain', 'MRN,Bed,Surname\n007,ICU^1^A,Müller\n'],
  ['in parts', 'Ward;Room No.;Bed;PatientID;Last Name\r\nICU;1;A;007;Müller\r\n;;;;\r\n'],
  ['under a title', 'sep=,\nCensus of "today\n\nMRN, Location, Surname\n="007", "ICU^1^A", Müller'],
  ['UTF-16', iconv.encode("MRN\tBed\tSurname\r\n'007\tICU^1^A\tMüller", 'utf-16')],
  [
    'Windows-1252, over two pages',
    iconv.encode('MRN|Bed|Surname\rMRN|Bed|Surname\r007|ICU^1^A|Müller', 'windows-1252'),
  ],
])('a list is read: %s', (_, text) => {
  expect(read(text)).toMatchObject([{ patient: { id: '007', family: 'Müller' }, bed: 'ICU^1^A' }]);
});

test.each([
  ['1.2E+07,ICU^1^A', /spreadsheet has changed the record number/],
  ['"100,042",ICU^1^A', /spreadsheet/],
  ['100042.0,ICU^1^A', /spreadsheet/],
  ['#REF!,ICU^1^A', /not a record number/],
  ['7,3-Jan', /changed the bed's name/],
  ['7,', /no bed/],
  ['7,ICU^1^A,,more', /more cells/],
  [',ICU^1^A', /no patient/],
  ['7,ICU^1^A,2026-01-05 10:00', /Give the time zone/],
  ['7,ICU^1^A,01/02/2026 10:00Z', /Give the date order/],
  ['7,ICU^1^A,2026-02-30 10:00Z', /not a date/],
  ['7,ICU^1^A,10:00', /not a date/],
])('the row %s is not used', (row, reason) => {
  expect(read(`MRN,Bed,Since\n${row}`)).toMatchObject([{ row: 'line 2', reason: expect.stringMatching(reason) }]);
});

test.each([
  ['2026-01-13T10:30:00+02:00', '2026-01-13T08:30Z'],
  ['13.01.2026 10:30', '2026-01-13T09:30Z'],
  ['1/13/26 2:30 PM', '2026-01-13T13:30Z'],
  ['13-Jan-2026 10:30:00', '2026-01-13T09:30Z'],
  ['202601131030', '2026-01-13T09:30Z'],
  ['46035.4375', '2026-01-13T09:30Z'],
  ['2026-01-13', '2026-01-13T23:00Z'],
  ['2026-10-25 02:30', '2026-10-25T01:30Z'],
  ['2026-11-20', undefined],
])('in Berlin, since %s is at the latest %s', (since, expected) => {
  const [row] = read(`MRN,Bed,In bed since\n7,ICU^1^A,${since}`, { timeZone: 'Europe/Berlin' });
  expect([row.reason, row.sinceMs]).toEqual([undefined, expected && Date.parse(expected)]);
});

test("an admission's time is not taken for the bed's", () => {
  expect(read('MRN,Bed,Admitted\n7,ICU^1^A,2026-01-13T10:30Z')[0].sinceMs).toBeUndefined();
});

test('rows that contradict each other are all refused, and the same names at two hospitals are no contradiction', () => {
  const rows = ['1,E,A^1,E', '2,E,A^1,E', '3,E,A^2,E', '3,E,A^3,E', '4,E,A^4,E', '4,W,A^4,W', '4,W,A^4,W'];
  expect(said(read(['MRN,Authority,Bed,Facility', ...rows].join('\n')))).toEqual([
    'The list has another patient in this bed: line 3.',
    'The list has another patient in this bed: line 2.',
    'The list has this patient in another bed: line 5.',
    'The list has this patient in another bed: line 4.',
    '4 A^4',
    '4 A^4',
    'It repeats line 7.',
  ]);
});

test("a number that is shorter than the site's padded ones is refused, unless the source pads it", () => {
  const present = [{ id: '000123', authority: 'HOSP' }];
  expect(said(read('MRN,Bed\n42,A^1', { present }))[0]).toMatch(/lost its leading zeros/);
  const source = { recordNumbers: { padTo: 6 }, beds: { 'A^1': 'ICU^1^A' } };
  expect(said(read('MRN,Bed\n42,A^1', { present, source }))).toEqual(['000042 ICU^1^A']);
});

test('a pattern divides a name only where it fits in one way', () => {
  expect(said(read('MRN,Bed\n1,ICU-3-A\n2,ICU-W-3-A\n3,Hall', { bedPattern: '{unit}-{room}-{bed}' }))).toEqual([
    '1 ICU^3^A',
    expect.stringContaining('more than one way'),
    expect.stringContaining("doesn't fit"),
  ]);
});

test.each([
  ['7,ICU^1^A', /no header/],
  ['MRN,Record number,Bed\n7,8,A', /mean the same/],
  ['MRN,Bed\n"7,A\n8,B', /quotation mark/],
])('%j is refused whole', (text, cause) => {
  expect(() => read(text)).toThrow(cause);
});

test('whatever other columns hold, each patient stays with their bed', () => {
  const notes = fc.array(fc.string({ unit: fc.constantFrom(...'a1 ,;"\t\n|é') }), { minLength: 1, maxLength: 5 });
  const property = fc.property(notes, fc.constantFrom(',', ';', '\t', '|'), (texts, delimiter) => {
    const rows = texts.map((text, nth) => [text, `10${nth}`, `ICU^${nth}`]);
    expect(said(read(stringify([['Note', 'MRN', 'Bed'], ...rows], { delimiter })))).toEqual(
      rows.map(([, id, bed]) => `${id} ${bed}`),
    );
  });
  fc.assert(property, { seed: 12 });
});

test('any bytes under a header give rows or an InputError', () => {
  const property = fc.property(
    fc.string({ unit: fc.constantFrom(...'0123456789,,,"\n^:/-. TZEa\0'), maxLength: 60 }),
    (text) => {
      try {
        for (const { sinceMs } of read(`MRN,Bed,Since\n7,A,${text}`, { timeZone: 'UTC' }))
          expect(sinceMs).not.toBeNaN();
      } catch (error) {
        if (!(error instanceof InputError)) throw error;
      }
    },
  );
  fc.assert(property, { seed: 12, numRuns: 1000 });
});
