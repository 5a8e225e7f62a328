import { isSameRecord } from '../../../mappings/identifiers.js';
import { patientOf } from '../../clinical/patients/association.js';
import type { HistoryPoint } from '../../store/bed-status.js';
import type { Occupant } from './bed-now.js';

/**
 * The points of a sensor's history that a bed may show: those that the chart's rule gives to its patient, and the held
 * ones from the same body. While the bed has no patient, that body's named points count too.
 */
export function ofOccupant(
  points: readonly HistoryPoint[],
  sensor: string,
  { association, bodies }: Occupant,
): HistoryPoint[] {
  const current = patientOf(association);
  return points.filter(({ patient, bodyMs }) =>
    patient && current ? isSameRecord(patient, current) : bodyMs === bodies.get(sensor),
  );
}

/** Since when the results have had no patient, if the latest has none. */
export function heldSinceMs(points: readonly HistoryPoint[]): number | undefined {
  return points.at(points.findLastIndex(({ patient }) => patient) + 1)?.atMs;
}
