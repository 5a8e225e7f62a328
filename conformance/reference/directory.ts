// The reference FHIR server's own Patients, Encounters and Locations. It ignores _include, as a server may.
import type { Bundle, Resource } from '@medplum/fhirtypes';

const PAGE_SIZE = 2;

/** A resource by its id, or a page of the Encounters of one status. */
export function lookUp(directory: Resource[], path: string, query: string): Resource | undefined {
  if (!/(^|\/)Encounter$/.test(path))
    return directory.find(({ resourceType, id }) => `/${path}`.endsWith(`/${resourceType}/${id}`));
  const parameters = new URLSearchParams(query);
  const found = directory.filter(
    (each) => each.resourceType === 'Encounter' && each.status === parameters.get('status'),
  );
  const end = Number(parameters.get('_offset')) + PAGE_SIZE;
  parameters.set('_offset', String(end));
  const bundle: Bundle = { resourceType: 'Bundle', type: 'searchset', total: found.length };
  if (found.length > 0) bundle.entry = found.slice(end - PAGE_SIZE, end).map((resource) => ({ resource }));
  if (end < found.length) bundle.link = [{ relation: 'next', url: `Encounter?${parameters.toString()}` }];
  return bundle;
}
