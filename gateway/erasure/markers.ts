import type { Patient } from '../../mappings/records.js';
import { Markers } from '../store/markers.js';
import { PatientMarkers } from '../store/patient-markers.js';
import { PatientReader } from '../store/patient-reader.js';
import { eraseEvents } from './alerts.js';
import type { ErasureContext } from './context.js';

/** Only the census and the beds say whose a marker is, and only the marker says whose its event is. So this comes first. */
export async function eraseMarkers(
  context: ErasureContext,
  patient: Patient,
): Promise<Record<'markers' | 'events', number>> {
  const theirs = await new PatientMarkers(context).of(await new PatientReader(context).recordOf(patient));
  if (theirs.length === 0) return { markers: 0, events: 0 };
  const events = await eraseEvents(context, () => false, new Set(theirs.map(({ id }) => id)));
  await Promise.all(theirs.map(({ bed, id }) => new Markers(context.store).remove(bed, id)));
  return { markers: theirs.length, events };
}
