import { indexConcept, VITAL_SIGNS } from '../../../mappings/fhir/outbound/concepts.js';
import { toObservations } from '../../../mappings/fhir/outbound/observation.js';
import type { CodeableConcept, Observation } from '../../../mappings/fhir/outbound/resources.js';
import type { Catalogue, ChartSet, Patient } from '../../../mappings/records.js';
import { chartValues } from '../../destinations/ehrs/chosen-values.js';
import type { Search } from './search-query.js';
import { matchesToken, type Token } from './search-values.js';

export interface Page {
  /** Over all pages. */
  total: number;
  observations: Observation[];
  next?: Search['cursor'];
}

const fits = (lists: Token[][], { coding = [] }: CodeableConcept): boolean =>
  lists.every((tokens) => tokens.some((token) => coding.some((found) => matchesToken(token, found))));

/** One page of a patient's results. `systemOf` gives the identifier system of a record number, where that is known. */
export function searchObservations(
  sets: ChartSet[],
  search: Search,
  catalogue: Catalogue,
  systemOf: (patient: Patient) => string | undefined,
): Page {
  const { codes, categories, fromMs, toMs, pageSize, cursor } = search;
  const direction = search.newestFirst ? -1 : 1;
  const wanted = [...catalogue.values()].filter((index) => fits(codes, indexConcept(index)));
  const indices = fits(categories, VITAL_SIGNS) ? wanted.map(({ id }) => id) : [];

  const results = sets
    .filter(({ atMs }) => atMs >= fromMs && atMs < toMs)
    .sort((a, b) => direction * (a.atMs - b.atMs) || a.bed.localeCompare(b.bed) || a.sensor.localeCompare(b.sensor))
    .flatMap((set) =>
      Object.entries(chartValues({ indices, absentValues: false }, catalogue, (id) => set.values[id]) ?? {}).map(
        ([id, value]) => ({ set, id, value }),
      ),
    );

  const firstAt = (atMs: number): number => {
    const position = results.findIndex(({ set }) => direction * (set.atMs - atMs) >= 0);
    return position < 0 ? results.length : position;
  };
  // If the cursor's instant has aged out, so have the results that it would skip.
  const isKept = cursor && results.some(({ set }) => set.atMs === cursor.atMs);
  const start = cursor ? firstAt(cursor.atMs) + (isKept ? cursor.skip : 0) : 0;
  const end = start + pageSize;
  const nextMs = pageSize > 0 ? results.at(end)?.set.atMs : undefined;
  return {
    total: results.length,
    observations: results.slice(start, end).flatMap(({ set, id, value }) => {
      const subject = { identifier: { system: systemOf(set.patient), value: set.patient.id } };
      return toObservations({ ...set, values: { [id]: value } }, { catalogue, subject });
    }),
    next: nextMs === undefined ? undefined : { atMs: nextMs, skip: end - firstAt(nextMs) },
  };
}
