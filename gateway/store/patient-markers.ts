// Whose a marker is. Like a value, it belongs to whoever was in its bed at its time, as the census stands now.
import type { Patient } from '../../mappings/records.js';
import type { Store } from '../../queues/store.js';
import { patientOf } from '../clinical/patients/association.js';
import type { Census } from '../clinical/patients/census.js';
import { occupancyAt } from '../clinical/patients/occupancy.js';
import { bodySinceMs, spanBefore } from '../clinical/patients/spans.js';
import { isErased } from './attribution.js';
import type { BedReader } from './bed-reader.js';
import type { CensusRegistry } from './census-registry.js';
import { type Marker, Markers, type StoredMarker } from './markers.js';
import type { PatientRecord } from './patient-reader.js';
import type { SignalEpoch } from './signal-epoch.js';

/** What says who was in a bed. */
export interface BedEvidence {
  bed: string;
  census: Census;
  epochs: readonly SignalEpoch[];
}

/** A named patient, the body that a sensor was on, both or neither. */
export interface Owner {
  patient?: Patient;
  body?: { sensor: string; sinceMs: number };
}

export function ownerAt({ bed, census, epochs }: BedEvidence, atMs: number, byCensus = false): Owner {
  const occupancy = occupancyAt(census.occupancy(`bed:${bed}`), atMs);
  const covering = epochs.filter(({ fromMs, toMs = Infinity }) => fromMs < atMs && atMs <= toMs);
  // A sensor that was taken off stays open for a while, so the newest has the last word.
  const epoch = covering.sort((a, b) => a.fromMs - b.fromMs).at(-1);
  if (!epoch || (byCensus && occupancy?.patient)) return { patient: occupancy?.patient };
  if (isErased(epoch, atMs)) return {};

  const span = spanBefore(epoch.spans, atMs);
  const body = { sensor: epoch.sensor, sinceMs: bodySinceMs(span) };
  // With two names for one bed, it may be either's.
  if (span.ownership.state === 'conflict' && span.ownership.census) return { body };
  const ofBody = epochs
    .flatMap(({ sensor, spans }) => (sensor === body.sensor ? spans : []))
    .filter((each) => bodySinceMs(each) === body.sinceMs);
  return { patient: [span, ...ofBody].flatMap(({ ownership }) => patientOf(ownership) ?? []).at(0), body };
}

export function ownerOf({ marker, ofMs, byCensus, patientId, madeMs }: StoredMarker, evidence: BedEvidence): Owner {
  if (ofMs !== undefined) return ownerAt(evidence, ofMs, byCensus);
  // Format 1 let a user set a marker from before the patient's time in the bed.
  const [then, whenMade] = [marker.atMs, madeMs].map((atMs) => ownerAt(evidence, atMs));
  if (patientId !== undefined && whenMade.patient?.id === patientId) return whenMade;
  return then.patient || then.body ? then : { patient: patientId === undefined ? undefined : { id: patientId } };
}

export const oldestFirst = (markers: Marker[]): Marker[] => markers.sort((one, other) => one.atMs - other.atMs);

/** A patient's markers, from all their beds. */
export class PatientMarkers {
  readonly #markers: Markers;

  constructor(private readonly parts: { store: Store; census: CensusRegistry; beds: BedReader }) {
    this.#markers = new Markers(parts.store);
  }

  /** Oldest first. */
  async of({ person, epochsByBed, isTheirs }: PatientRecord, { exceptBed = '' } = {}): Promise<Marker[]> {
    const stayedIn = (person?.stays ?? []).flatMap(({ place }) => (place.startsWith('bed:') ? place.slice(4) : []));
    const beds = [...new Set([...epochsByBed.keys(), ...stayedIn])].filter((bed) => bed !== exceptBed);
    const found = beds.map(async (bed) => {
      const stored = await this.#markers.inBed(bed);
      if (stored.length === 0) return [];
      const census = await this.parts.census.read({ places: [`bed:${bed}`] });
      const evidence = { bed, census, epochs: epochsByBed.get(bed) ?? (await this.parts.beds.epochs(bed)) };
      return stored.filter((each) => isTheirs(ownerOf(each, evidence).patient)).map(({ marker }) => marker);
    });
    return oldestFirst((await Promise.all(found)).flat());
  }
}
