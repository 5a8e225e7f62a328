// Reads who is who, and who is where, from a FHIR destination. It writes nothing.
import { MAX_LEVELS } from '../../../../mappings/census/encounter-beds.js';
import {
  listedLocation,
  type ListedPatient,
  listedPatient,
  openEncounter,
  type OpenEncounters,
} from '../../../../mappings/census/encounter-resources.js';
import { getEntry } from '../../../../mappings/fhir/outbound/requests.js';
import { Failure } from '../../../transport/failure.js';
import { inParallel } from '../sender.js';
import type { FhirDestination } from './kind.js';
import { type Resource, Searches } from './searches.js';
import { FhirServer, responseFailure, succeeded } from './server.js';

const OPEN = 'Encounter?status=in-progress&_count=200';
const INCLUDES = '&_include=Encounter:patient&_include=Encounter:location';

/** Signs in for reading these types alone, unless the site has set the scope. */
async function withServer<T>(
  destination: FhirDestination,
  types: string[],
  work: (server: FhirServer) => Promise<T>,
): Promise<T> {
  const { auth } = destination;
  const scope = types.map((type) => `system/${type}.rs`).join(' ');
  const server = new FhirServer(
    auth?.type === 'smart' && !auth.scope ? { ...destination, auth: { ...auth, scope } } : destination,
  );
  try {
    return await work(server);
  } finally {
    await server.close();
  }
}

/** `Type/id`, if the reference is to such a resource on this server. Another server's id would name someone else here. */
function pathOf(type: string, reference: string, { baseUrl }: FhirServer): string | undefined {
  const relative = reference.startsWith(`${baseUrl}/`) ? reference.slice(baseUrl.length + 1) : reference;
  return new RegExp(`^(${type}/(?!\\.+(?:/|$))[\\w.-]{1,256})(/_history/[\\w.-]+)?$`).exec(relative)?.[1];
}

/** Undefined for a resource that is gone, moved or restricted. */
async function read(server: FhirServer, path: string): Promise<Resource | undefined> {
  const response = await server.send(getEntry(path));
  if (succeeded(response)) {
    const resource = response.body as Resource | undefined;
    return `${resource?.resourceType}/${String(resource?.id)}` === path ? resource : undefined;
  }
  if (response.status < 400 || [403, 404, 410].includes(response.status)) return undefined;
  throw responseFailure(response);
}

/** Throws a `Failure` when the server doesn't answer. */
export function readPatient(destination: FhirDestination, reference: string): Promise<ListedPatient | undefined> {
  return withServer(destination, ['Patient'], async (server) => {
    const path = pathOf('Patient', reference, server);
    return path ? listedPatient.safeParse(await read(server, path)).data : undefined;
  });
}

/** Throws a `Failure` unless the server gives every page. */
export function readOpenEncounters(destination: FhirDestination): Promise<OpenEncounters> {
  return withServer(destination, ['Encounter', 'Patient', 'Location'], async (server) => {
    const searches = new Searches(server, destination);
    let found = await searches.everything(OPEN + INCLUDES);
    if (found instanceof Failure) found = await searches.everything(OPEN);
    if (found instanceof Failure) throw found;
    const byPath = new Map<string, Resource | undefined>(
      found.map((each) => [`${each.resourceType}/${String(each.id)}`, each]),
    );
    const encounters = [...byPath.values()].filter((each) => each?.resourceType === 'Encounter');

    async function resolve<T>(
      type: string,
      references: (string | undefined)[],
      parse: (resource: unknown) => T | undefined,
    ): Promise<[string, T][]> {
      const paths = new Map(
        references.filter((each) => each !== undefined).map((each) => [each, pathOf(type, each, server) ?? '']),
      );
      const missing = [...new Set(paths.values())].filter((path) => path && !byPath.has(path));
      await inParallel(missing, destination.connections, async (path) =>
        Boolean(byPath.set(path, await read(server, path))),
      );
      return [...paths].flatMap(([reference, path]) => {
        const resource = parse(byPath.get(path));
        return resource ? [[reference, resource]] : [];
      });
    }

    const readable = encounters.flatMap((each) => openEncounter.safeParse(each).data ?? []);
    const subjects = readable.map(({ subject }) => subject?.reference);
    const patients = new Map(await resolve('Patient', subjects, (each) => listedPatient.safeParse(each).data));
    const locations: OpenEncounters['locations'] = new Map();
    let wanted = readable.flatMap(({ location }) =>
      location.filter(({ period }) => !period?.end).map((each) => each.location?.reference),
    );
    for (let level = 0; level < MAX_LEVELS && wanted.length > 0; level++) {
      const resolved = await resolve('Location', wanted, (each) => listedLocation.safeParse(each).data);
      for (const [reference, location] of resolved) locations.set(reference, location);
      wanted = resolved.map(([, { partOf }]) => partOf?.reference).filter((each) => each && !locations.has(each));
    }
    return { encounters, patients, locations };
  });
}
