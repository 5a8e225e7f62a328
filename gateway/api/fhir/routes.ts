// The FHIR read API: the CapabilityStatement, definitions and recent results. POST /fhir is in ../ingest/routes.ts.
import type { Request } from 'express';
import { z } from 'zod';
import { capabilityStatement } from '../../../conformance/fhir/capability-statement.js';
import { type Definition, definitions } from '../../../conformance/fhir/definitions.js';
import type { Config } from '../../config/schema.js';
import type { Context } from '../../runtime/context.js';
import { HttpError } from '../../transport/http-error.js';
import type { ApiContext } from '../context.js';
import { route, type Route } from '../http/route.js';
import { searchObservations } from './observation-search.js';
import { findSets } from './search-patient.js';
import { readSearch, searchParameters } from './search-query.js';

const FHIR_GET = { method: 'get', produces: 'application/fhir+json' } as const;
const DEFINITION_TYPES = ['CodeSystem', 'ValueSet', 'StructureDefinition'] as const;

function baseUrl({ http }: Config, request: Request): string {
  return `${http.publicUrl ? new URL(http.publicUrl).origin : `${request.protocol}://${request.get('host')}`}/fhir`;
}

type Entry = { fullUrl: string; resource: object };

function searchset(total: number, links: Record<string, string | undefined>, entries: Entry[]): object {
  const link = Object.entries(links).flatMap(([relation, url]) => (url ? [{ relation, url }] : []));
  const entry = entries.map((each) => ({ ...each, search: { mode: 'match' } }));
  return { resourceType: 'Bundle', type: 'searchset', total, link, ...(entry.length > 0 && { entry }) };
}

function observationRoute(context: ApiContext): Route {
  const { config, catalogue } = context;
  return route({
    ...FHIR_GET,
    path: '/fhir/Observation',
    role: 'view',
    summary: "A patient's recent results, as a paged FHIR searchset",
    query: searchParameters,
    async handle({ query, request, noteForAudit }) {
      const search = readSearch(query);
      // Strict handling by default: ignoring an unknown parameter would return too much, and look right.
      if (search.unknown.length > 0 && !/handling=lenient/.test(request.get('prefer') ?? '')) {
        throw new HttpError(400, `There is no search by ${search.unknown.join(', ')}. Use patient, code and date.`);
      }
      const asked = typeof search.patient === 'string' ? [] : [search.patient.code];
      noteForAudit({ patientIds: asked });
      const { sets, systemOf } = await findSets(context, search.patient);
      noteForAudit({ patientIds: [...new Set([...asked, ...sets.map(({ patient }) => patient.id)])] });
      const { total, observations, next } = searchObservations(sets, search, catalogue, systemOf);

      const url = new URL(`${baseUrl(config, request)}/Observation`);
      url.search = new URL(request.originalUrl, url).search;
      for (const name of search.unknown) url.searchParams.delete(name);
      const self = url.href;
      if (next) url.searchParams.set('_cursor', `${next.atMs}_${next.skip}`);
      const entries = observations.map((resource) => ({ fullUrl: `urn:uuid:${resource.id}`, resource }));
      return searchset(total, { self, next: next && url.href }, entries);
    },
  });
}

function definitionRoutes({ config }: Context, type: string, all: Definition[]): Route[] {
  const common = { ...FHIR_GET, role: 'view', audit: false } as const;
  return [
    route({
      ...common,
      path: `/fhir/${type}`,
      summary: `Our ${type} resources, made from this site's indices`,
      query: z.object({ url: z.string().optional().describe('Only the one with this canonical URL.') }),
      handle({ query, request }) {
        const base = `${baseUrl(config, request)}/${type}`;
        const found = all.filter(({ url }) => query.url === undefined || url === query.url);
        const self = query.url === undefined ? base : `${base}?url=${encodeURIComponent(query.url)}`;
        const entries = found.map((resource) => ({ fullUrl: `${base}/${resource.id}`, resource }));
        return searchset(found.length, { self }, entries);
      },
    }),
    route({
      ...common,
      path: `/fhir/${type}/:id`,
      summary: `One ${type}`,
      params: z.object({ id: z.string() }),
      handle({ params }) {
        const found = all.find(({ id }) => id === params.id);
        if (!found) throw new HttpError(404, `There is no such ${type}. GET /fhir/${type} lists them.`);
        return found;
      },
    }),
  ];
}

export function fhirRoutes(context: ApiContext): Route[] {
  const { config, catalogue } = context;
  const published = definitions(catalogue);
  const metadata = route({
    ...FHIR_GET,
    path: '/fhir/metadata',
    // Clients read it to learn how to call, before they have signed in.
    role: 'public',
    summary: 'The FHIR CapabilityStatement',
    handle: ({ request }) => capabilityStatement(catalogue, baseUrl(config, request)),
  });
  const ofType = (type: string): Definition[] => published.filter(({ resourceType }) => resourceType === type);
  return [
    metadata,
    observationRoute(context),
    ...DEFINITION_TYPES.flatMap((type) => definitionRoutes(context, type, ofType(type))),
  ];
}
