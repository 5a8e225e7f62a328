import { z } from 'zod';
import { HttpError } from '../../transport/http-error.js';
import { readTimeRange, readTokens, type TimeRange, type Token } from './search-values.js';

const MAX_PAGE_SIZE = 1000;
const PATIENT_PARAMETERS = /^(patient|subject)([:.]identifier)?$/;

const repeatable = z.union([z.string(), z.array(z.string())]).optional();

export const searchParameters = z.looseObject({
  patient: z
    .string()
    .optional()
    .describe("`Patient/ID` at a FHIR destination. A bare value is a record number here, and not a Patient's id."),
  'patient:identifier': z.string().optional().describe('system|number. This or patient is required.'),
  code: repeatable.describe("An index's id, or its LOINC or MDC code, with or without system|. A comma means or."),
  category: repeatable.describe('Every result is in vital-signs.'),
  date: repeatable.describe('A day or a time, after eq, gt, ge, lt or le. Repeat it for a range.'),
  _count: z.coerce.number().int().min(0).default(100).describe(`Results on a page; at most ${MAX_PAGE_SIZE}.`),
  _sort: z.enum(['date', '-date']).default('-date').describe('-date is newest first.'),
  _cursor: z
    .string()
    .regex(/^-?\d+_\d+$/, 'must be as the next link gave it')
    .optional()
    .describe('Set by the next link.'),
  _format: z.string().regex(/json/, 'only JSON is served').optional().describe('Only JSON is served.'),
});

export interface Search extends TimeRange {
  /** A record number, or a reference to an EHR's Patient. */
  patient: Token | string;
  /** Every list must have a token that matches. */
  codes: Token[][];
  categories: Token[][];
  pageSize: number;
  newestFirst: boolean;
  /** The page starts at this instant, after so many of its results. Results that come meanwhile don't shift it. */
  cursor?: { atMs: number; skip: number };
  /** The parameters that were not understood. */
  unknown: string[];
}

const valuesOf = (value: unknown): string[] => [value].flat().filter((each) => typeof each === 'string');

function readPatient(parameters: Record<string, unknown>): Search['patient'] {
  const names = Object.keys(parameters).filter((name) => PATIENT_PARAMETERS.test(name));
  const tokens = names.flatMap((name) => valuesOf(parameters[name]).flatMap((value) => readTokens(name, value)));
  if (tokens.length !== 1 || !tokens[0].code) {
    throw new HttpError(400, 'Name one patient, as in patient:identifier=urn:example:mrn|100042.');
  }
  // An EHR's id for a patient could be someone else's record number.
  const isReference = !names[0].endsWith('identifier') && /(^|\/)Patient\//.test(tokens[0].code);
  return isReference ? tokens[0].code : tokens[0];
}

export function readSearch(parameters: z.output<typeof searchParameters>): Search {
  const { code, category, date, _count, _sort, _cursor } = parameters;
  const ranges = valuesOf(date).map(readTimeRange);
  const [atMs, skip] = _cursor?.split('_').map(Number) ?? [];
  return {
    patient: readPatient(parameters),
    codes: valuesOf(code).map((value) => readTokens('code', value)),
    categories: valuesOf(category).map((value) => readTokens('category', value)),
    fromMs: Math.max(...ranges.map(({ fromMs }) => fromMs)),
    toMs: Math.min(...ranges.map(({ toMs }) => toMs)),
    pageSize: Math.min(_count, MAX_PAGE_SIZE),
    newestFirst: _sort === '-date',
    cursor: _cursor ? { atMs, skip } : undefined,
    unknown: Object.keys(parameters).filter(
      (name) => !Object.hasOwn(searchParameters.shape, name) && !PATIENT_PARAMETERS.test(name) && name !== '_pretty',
    ),
  };
}
