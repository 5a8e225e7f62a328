import type { Config } from '../../config/schema.js';
import type { FhirDestination } from '../../destinations/ehrs/fhir/kind.js';
import { Failure } from '../../transport/failure.js';
import { HttpError } from '../../transport/http-error.js';

export function fhirDestinations({ destinations }: Config): FhirDestination[] {
  return destinations.filter((each) => each.type === 'fhir');
}

/** For a route that needs an EHR's answer. Its failure is a 502 that says why. */
export async function askEhr<T>(
  destination: FhirDestination,
  ask: (destination: FhirDestination) => Promise<T>,
): Promise<T> {
  try {
    return await ask(destination);
  } catch (error) {
    throw error instanceof Failure ? new HttpError(502, `${destination.name} can't be read: ${error.message}.`) : error;
  }
}
