// Finds the server's copies of Observations that we may have written before.
import {
  foundObservation,
  referencedPatientId,
  type FoundObservation,
} from '../../../../mappings/fhir/outbound/responses.js';
import { searchToken } from '../../../../mappings/fhir/outbound/requests.js';
import type { Observation } from '../../../../mappings/fhir/outbound/resources.js';
import { Failure } from '../../../transport/failure.js';
import type { Searches } from './searches.js';

/** For each of our Observations, in their order, the server's copies. A plain POST can have made several. */
export type Copies = FoundObservation[][];

export const subjectOf = ({ subject }: Pick<FoundObservation, 'subject'>): string | undefined =>
  referencedPatientId(subject?.reference);

export function carriesOurId(found: FoundObservation, { identifier: [ours] }: Observation): boolean {
  return found.identifier.some(({ system, value }) => system === ours.system && value === ours.value);
}

function isCopyOf(found: FoundObservation, ours: Observation): boolean {
  if (found.identifier.some(({ system }) => system === ours.identifier[0].system)) return carriesOurId(found, ours);
  // Flowsheets keep no identifier.
  const [code] = ours.code.coding;
  return (
    found.code.coding.some((each) => each.system === code.system && each.code === code.code) &&
    Date.parse(found.effectiveDateTime ?? '') === Date.parse(ours.effectiveDateTime) &&
    found.valueQuantity?.value === ours.valueQuantity?.value
  );
}

/**
 * Searches one patient's chart for each set's Observations, by code and time. A server that doesn't offer this search
 * shows no copies.
 */
export async function findInCharts(
  searches: Searches,
  sets: { patientId: string; observations: Observation[] }[],
): Promise<(Copies | Failure)[]> {
  const queries = sets.map(({ patientId, observations }) => {
    const codes = observations.map(({ code }) => searchToken(code.coding[0].system, code.coding[0].code));
    return `Observation?patient=Patient/${patientId}&date=${observations[0].effectiveDateTime}&code=${codes.join()}`;
  });
  const results = await searches.all(queries, foundObservation).catch((error: unknown) => {
    if (error instanceof Failure && [404, 405, 501].includes(error.status ?? 0)) return queries.map(() => []);
    throw error;
  });
  return results.map((found, position) => {
    const { patientId, observations } = sets[position];
    if (found instanceof Failure && found.kind === 'ambiguous') return found;
    const theirs = found instanceof Failure ? [] : found.filter((each) => subjectOf(each) === patientId);
    return observations.map((ours) => theirs.filter((each) => isCopyOf(each, ours)));
  });
}

/**
 * Searches all charts by our identifier. Undefined when the server won't say, as for an account that may only write.
 * Throws a `Failure` when it is unavailable.
 */
export async function findByIdentifier(searches: Searches, observations: Observation[]): Promise<Copies | undefined> {
  const tokens = observations.map(({ identifier: [{ system, value }] }) => searchToken(system, value));
  const [found] = await searches
    .all([`Observation?identifier=${tokens.join()}`], foundObservation)
    .catch((error: unknown) => {
      if (error instanceof Failure && error.kind === 'misconfigured') return [error];
      throw error;
    });
  if (found instanceof Failure) return undefined;
  return observations.map((ours) => found.filter((each) => carriesOurId(each, ours)));
}
