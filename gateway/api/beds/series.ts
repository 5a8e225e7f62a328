// Stored points as the API's columns.
import type { Catalogue } from '../../../mappings/records.js';
import type { HistoryPoint } from '../../store/bed-status.js';
import { HttpError } from '../../transport/http-error.js';
import type { BedHistory } from './schemas.js';

export function knownIndices(catalogue: Catalogue, ids = [...catalogue.keys()]): string[] {
  const unknown = ids.find((id) => !catalogue.has(id));
  if (unknown === undefined) return [...new Set(ids)];
  throw new HttpError(
    400,
    `${JSON.stringify(unknown)} is not an index. Choose from ${[...catalogue.keys()].join(', ')}.`,
  );
}

function toSeries(points: readonly HistoryPoint[], id: string): BedHistory['series'][string] {
  const cells = points.map(({ values }) => values[id]);
  return {
    values: cells.map((cell) => (typeof cell?.value === 'number' ? Number(cell.value.toPrecision(4)) : null)),
    reasons: cells.map((cell) => (cell?.value === null ? cell.reason : null)),
  };
}

export const toColumns = (
  points: readonly HistoryPoint[],
  ids: readonly string[],
): Pick<BedHistory, 'atMs' | 'series'> => ({
  atMs: points.map(({ atMs }) => atMs),
  series: Object.fromEntries(ids.map((id) => [id, toSeries(points, id)])),
});
