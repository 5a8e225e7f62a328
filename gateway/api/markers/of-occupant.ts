// The markers and values of whoever is in a bed now, from this bed and from their earlier ones.
import { isSameRecord } from '../../../mappings/identifiers.js';
import { patientOf } from '../../clinical/patients/association.js';
import type { HistoryPoint } from '../../store/bed-status.js';
import { type Marker, Markers, type StoredMarker } from '../../store/markers.js';
import { oldestFirst, type Owner, ownerAt, ownerOf, PatientMarkers } from '../../store/patient-markers.js';
import { PatientReader } from '../../store/patient-reader.js';
import type { BedNow } from '../beds/bed-now.js';
import { ofOccupant } from '../beds/current-patient.js';
import type { ApiContext } from '../context.js';
import { tracksOf } from '../patients/tracks.js';

function isOccupant({ patient, body }: Owner, { association, bodies, census }: BedNow): boolean {
  const current = patientOf(association);
  if (patient && current) return census.isSamePatient(patient, current);
  if (body) return bodies.get(body.sensor) === body.sinceMs;
  // Nothing was sent at its time, and the bed is held now.
  return (
    patient !== undefined &&
    association.state === 'conflict' &&
    isSameRecord(patient, association.census ?? association.named)
  );
}

/** Ties a new marker to the bed's occupant, by the first of these times at which they were there. */
export function anchorOf(
  bed: BedNow,
  timesMs: readonly number[],
  nowMs: number,
): Pick<StoredMarker, 'ofMs' | 'byCensus'> {
  const ofMs = timesMs.find((atMs) => isOccupant(ownerAt(bed, atMs), bed));
  return ofMs === undefined ? { ofMs: nowMs, byCensus: true } : { ofMs };
}

export async function markersOfOccupant(context: ApiContext, bed: BedNow): Promise<Marker[]> {
  const patient = patientOf(bed.association);
  const here = (await new Markers(context.store).inBed(bed.bed)).filter((each) => isOccupant(ownerOf(each, bed), bed));
  const record = patient && (await new PatientReader(context).recordOf(patient));
  const elsewhere = record ? await new PatientMarkers(context).of(record, { exceptBed: bed.bed }) : [];
  return oldestFirst([...here.map(({ marker }) => marker), ...elsewhere]);
}

/** By sensor, oldest first. */
export async function pointsOfOccupant(
  context: ApiContext,
  bed: BedNow,
  fromMs: number,
): Promise<Map<string, HistoryPoint[]>> {
  const patient = patientOf(bed.association);
  const record = patient && (await new PatientReader(context).recordOf(patient));
  record?.epochsByBed.delete(bed.bed);
  const here = [...new Set(bed.epochs.map(({ sensor }) => sensor))].map(async (sensor) => {
    const points = await context.beds.history(bed.bed, sensor, { fromMs }, bed.epochs);
    return { sensor, points: ofOccupant(points, sensor, bed) };
  });
  const tracks = await Promise.all([record ? tracksOf(context.beds, record, { fromMs }) : [], ...here]);
  const bySensor = new Map<string, HistoryPoint[]>();
  for (const { sensor, points } of tracks.flat())
    bySensor.set(
      sensor,
      [...(bySensor.get(sensor) ?? []), ...points].sort((a, b) => a.atMs - b.atMs),
    );
  return bySensor;
}
