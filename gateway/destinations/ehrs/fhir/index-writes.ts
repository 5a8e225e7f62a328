// What to send for one Observation, given the copies that the server already has.
import { putEntry, type RequestEntry } from '../../../../mappings/fhir/outbound/requests.js';
import type { Observation } from '../../../../mappings/fhir/outbound/resources.js';
import type { FoundObservation } from '../../../../mappings/fhir/outbound/responses.js';
import type { Write } from './writer.js';

export type IndexWrite = Write & { indexId: string; observation: Observation };

export const isStruck = ({ status }: FoundObservation): boolean => status === 'entered-in-error';

/** Replaces a copy under the server's own id. With `ifUnchanged`, not if someone has edited it since it was found. */
export function overwrite(
  copy: FoundObservation,
  observation: Observation,
  { baseUrl, ifUnchanged }: { baseUrl: string; ifUnchanged: boolean },
): RequestEntry {
  const entry = putEntry({ ...observation, id: copy.id }, baseUrl);
  if (ifUnchanged && copy.meta?.versionId) entry.request.ifMatch = `W/"${copy.meta.versionId}"`;
  return entry;
}

/** Ours, on the patient and encounter that the copy has now. */
export function inPlaceOf({ subject, encounter }: FoundObservation, observation: Observation): Observation {
  return {
    ...observation,
    subject: subject?.reference ? subject : observation.subject,
    encounter: encounter?.reference ? encounter : observation.encounter,
  };
}
