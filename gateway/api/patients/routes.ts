import { LRUCache } from 'lru-cache';
import type { z } from 'zod';
import { clock } from '../../../queues/clock.js';
import { ComputePlan } from '../../compute/compute-plan.js';
import type { AlertView } from '../../store/alert-view.js';
import { PatientMarkers } from '../../store/patient-markers.js';
import type { PatientRecord } from '../../store/patient-reader.js';
import { csvFileName, historyCsv, type Track } from '../beds/history-csv.js';
import { knownIndices, toColumns } from '../beds/series.js';
import type { ApiContext } from '../context.js';
import { route, type Route } from '../http/route.js';
import { censusRows, pageOf } from './census-list.js';
import { findPatient } from './find-patient.js';
import * as api from './schemas.js';
import { staysOf } from './stays.js';
import { tracksOf } from './tracks.js';

const CACHE_MS = 1000;

const iso = (atMs: number): string => new Date(atMs).toISOString();

export function patientRoutes(context: ApiContext): Route[] {
  const { beds, census, catalogue, config, alerts } = context;
  const { trendMs } = new ComputePlan(config);
  const markers = new PatientMarkers(context);

  // All the screens that show the census share one read of it, until it changes.
  const rows = new LRUCache<number, api.CensusRow[]>({
    max: 1,
    ttl: CACHE_MS,
    perf: clock,
    ignoreFetchAbort: true,
    async fetchMethod() {
      const [occupied, statuses] = await Promise.all([census.occupiedBeds(), beds.list()]);
      return censusRows(occupied, statuses, clock.now() - 1000 * config.console.staleSeconds);
    },
  });

  async function openAlertsOf({ isTheirs }: PatientRecord): Promise<AlertView[]> {
    const [open, views] = await Promise.all([alerts.open(), alerts.openViews()]);
    const ids = new Set(open.filter(({ facts }) => isTheirs(facts.patient)).map(({ facts }) => facts.id));
    return views.filter(({ id }) => ids.has(id));
  }

  function readTracks(record: PatientRecord, { from, to }: z.output<typeof api.patientHistoryQuery>): Promise<Track[]> {
    const [fromMs, toMs] = [from, to].map((time) => (time === undefined ? undefined : Date.parse(time)));
    return tracksOf(beds, record, { fromMs, toMs, withTrend: true, chartable: true });
  }

  return [
    route({
      method: 'get',
      path: '/v1/patients',
      role: 'view',
      summary: 'The census: who is in which bed, since when, and whether a monitor is sending for them',
      query: api.censusQuery,
      response: api.censusPage,
      async handle({ query, noteForAudit }): Promise<api.CensusPage> {
        const page = pageOf(await rows.forceFetch(await census.version()), query);
        noteForAudit({ patientIds: page.patients.map(({ patient }) => patient.id) });
        return page;
      },
    }),
    route({
      method: 'get',
      path: '/v1/patients/:patient',
      role: 'view',
      summary: "One patient's stays, former numbers, open alerts and markers",
      params: api.patientParams,
      query: api.patientQuery,
      response: api.patientView,
      async handle(call): Promise<api.PatientView> {
        const record = await findPatient(context, call);
        const nowMs = clock.now();
        const stays = staysOf(record);
        const { dischargedMs = Infinity, formerNumbers = [] } = record.person ?? {};
        const bed = stays.findLast(({ fromMs, toMs }) => fromMs <= nowMs && nowMs < toMs)?.bed;
        const isDischarged = bed === undefined && dischargedMs <= nowMs;
        return {
          patient: record.patient,
          state: bed !== undefined ? 'in-bed' : isDischarged ? 'discharged' : 'away',
          bed,
          discharged: isDischarged ? iso(dischargedMs) : undefined,
          stays: stays.map(({ fromMs, toMs, ...stay }) => ({
            ...stay,
            from: iso(fromMs),
            to: toMs < Infinity ? iso(toMs) : undefined,
          })),
          formerNumbers: formerNumbers.map(({ patient, how, atMs }) => ({ ...patient, how, at: iso(atMs) })),
          alerts: await openAlertsOf(record),
          markers: await markers.of(record),
        };
      },
    }),
    route({
      method: 'get',
      path: '/v1/patients/:patient/history',
      role: 'view',
      summary: "A patient's indices over time, across their beds",
      params: api.patientParams,
      query: api.patientHistoryQuery,
      response: api.patientHistory,
      async handle(call): Promise<api.PatientHistory> {
        const ids = knownIndices(catalogue, call.query.indices);
        const tracks = await readTracks(await findPatient(context, call), call.query);
        return {
          trendStepMs: trendMs,
          tracks: tracks.map(({ bed, sensor, points }) => ({ bed, sensor, ...toColumns(points, ids) })),
        };
      },
    }),
    route({
      method: 'get',
      path: '/v1/patients/:patient/history.csv',
      role: 'view',
      summary: "A patient's indices across their beds, for a spreadsheet",
      params: api.patientParams,
      query: api.patientHistoryQuery,
      produces: 'text/csv',
      async handle(call): Promise<string> {
        const ids = knownIndices(catalogue, call.query.indices);
        const record = await findPatient(context, call);
        const csv = await historyCsv(await readTracks(record, call.query), ids);
        call.response.attachment(csvFileName(record.patient.id));
        return csv;
      },
    }),
  ];
}
