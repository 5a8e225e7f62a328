// Patients who are in bed when the gateway goes live send no admission, so they are loaded from a list.
import type { CensusList, ListOptions } from '../../../mappings/census/listed-stay.js';
import { readCensusCsv } from '../../../mappings/census/read-csv.js';
import { readCensusEncounters } from '../../../mappings/census/read-encounters.js';
import { clock } from '../../../queues/clock.js';
import type { Config } from '../../config/schema.js';
import { readOpenEncounters } from '../../destinations/ehrs/fhir/directory.js';
import { sourceFor } from '../../ingest/sources.js';
import { HttpError } from '../../transport/http-error.js';
import type { ApiContext } from '../context.js';
import { askEhr, fhirDestinations } from '../destinations/ask-ehr.js';
import { type Call, route, type Route } from '../http/route.js';
import { loadCensus } from './load.js';
import { csvQuery, encounterQuery, type LoadQuery, type LoadReport, loadReport } from './schemas.js';

function listOptions(
  config: Config,
  { source: name, bedPattern, stripPrefix, stripLeadingZeros, padTo }: LoadQuery,
): ListOptions {
  const source = sourceFor(config, 'json', name);
  const given = Object.entries({ stripPrefix, stripLeadingZeros, padTo }).filter(([, value]) => value !== undefined);
  if (given.length === 0) return { source, bedPattern };
  return {
    source: { ...source, recordNumbers: { ...source.recordNumbers, ...Object.fromEntries(given) } },
    bedPattern,
  };
}

export function censusRoutes(context: ApiContext): Route[] {
  const { config } = context;
  const load = (list: CensusList, { query, noteForAudit }: Call<undefined, LoadQuery>): Promise<LoadReport> => {
    noteForAudit({ patientIds: [...new Set(list.rows.flatMap(({ patient }) => patient?.id ?? []))] });
    return loadCensus(context, list, query.dryRun);
  };

  return [
    route({
      method: 'post',
      path: '/v1/census/csv',
      role: 'operate',
      summary: 'Put the patients of a CSV in their beds, except where the census knows better',
      query: csvQuery,
      rawBody: { mediaTypes: ['text/csv'] },
      response: loadReport,
      handle(call) {
        const { query, bytes } = call;
        const options = listOptions(config, query);
        // UTC is also what a source has when no one has set its zone.
        const timeZone = query.timeZone ?? (options.source.timeZone === 'UTC' ? undefined : options.source.timeZone);
        return load(readCensusCsv(bytes, { ...options, timeZone, dateOrder: query.dateOrder }, clock.now()), call);
      },
    }),
    route({
      method: 'post',
      path: '/v1/census/encounters',
      role: 'operate',
      summary:
        "Put the patients of a FHIR destination's open Encounters in their beds, except where the census knows better",
      query: encounterQuery,
      response: loadReport,
      async handle(call) {
        const { destination: name, bedFrom, locationSystem } = call.query;
        const all = fhirDestinations(config);
        const destination = all.find((each) => each.name === name);
        if (!destination) {
          const names = all.map((each) => each.name).join(', ') || 'none';
          throw new HttpError(404, `No FHIR destination is named ${name}. There are: ${names}.`);
        }
        const options = { ...listOptions(config, call.query), bedFrom, locationSystem };
        if (destination.recordNumbers && !options.source.recordNumbers) {
          throw new HttpError(
            400,
            `${name} writes record numbers in its own way. Say how to turn them back: strip or pad them, or name a source that does.`,
          );
        }
        const open = await askEhr(destination, readOpenEncounters);
        return load(readCensusEncounters(open, destination, options), call);
      },
    }),
  ];
}
