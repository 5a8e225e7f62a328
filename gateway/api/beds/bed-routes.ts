import type { BedStatus, HistoryPoint, SensorStatus } from '../../store/bed-status.js';
import { HttpError } from '../../transport/http-error.js';
import type { ApiContext } from '../context.js';
import { route, type Route } from '../http/route.js';
import { type BedNow, readBedNow, statusNow } from './bed-now.js';
import { heldSinceMs, ofOccupant } from './current-patient.js';
import { findMonitoredBed, noMonitor } from './find-bed.js';
import { csvFileName, historyCsv } from './history-csv.js';
import {
  bedHistory,
  type BedHistory,
  bedParams,
  csvQuery,
  historyQuery,
  liveBed,
  spanQuery,
  type SpanQuery,
  spectrogram,
  type Spectrogram,
} from './schemas.js';
import { knownIndices, toColumns } from './series.js';
import { patientIdsOf } from './shared-with-console.js';

function sensorOf({ sensors }: BedStatus, name: string | undefined): SensorStatus {
  const found = sensors.find(({ sensor }) => name === undefined || sensor === name);
  if (found) return found;
  const names = sensors.map(({ sensor }) => JSON.stringify(sensor)).join(', ');
  throw new HttpError(404, `This bed has no such sensor. It has ${names || 'none yet'}.`);
}

const startOf = ({ fromMs, lastSeconds }: SpanQuery, { atMs }: SensorStatus): number | undefined =>
  fromMs ?? (lastSeconds === undefined ? undefined : Math.max(0, atMs - lastSeconds * 1000));

export function bedRoutes(context: ApiContext): Route[] {
  const { beds, catalogue, config } = context;
  const spectrumWindowMs = 1000 * config.analysis.bloodLoss.spectrumSeconds;

  const readPoints = async (bed: BedNow, sensor: SensorStatus, span: SpanQuery): Promise<HistoryPoint[]> => {
    const points = await beds.history(bed.bed, sensor.sensor, { fromMs: startOf(span, sensor) }, bed.epochs);
    // The status can be some seconds older than the history.
    const fromMs = startOf(span, { ...sensor, atMs: Math.max(sensor.atMs, points.at(-1)?.atMs ?? 0) }) ?? -Infinity;
    return ofOccupant(points, sensor.sensor, bed).filter(
      ({ atMs }) => atMs >= fromMs && atMs <= (span.toMs ?? Infinity),
    );
  };

  return [
    route({
      method: 'get',
      path: '/v1/beds/:bed',
      role: 'view',
      summary: 'One bed with all its indices, and the last seconds of its waveform and beats',
      params: bedParams,
      response: liveBed,
      async handle({ params: { bed }, noteForAudit }) {
        const published = await beds.live(bed);
        if (!published) throw noMonitor();
        const live = statusNow(published, await readBedNow(context, bed, published, { onlyOpen: true }));
        noteForAudit({ patientIds: patientIdsOf(live.ownership) });
        return live;
      },
    }),
    route({
      method: 'get',
      path: '/v1/beds/:bed/history',
      role: 'view',
      summary: "One sensor's indices over time, for the patient now in the bed",
      params: bedParams,
      query: historyQuery,
      response: bedHistory,
      async handle(call): Promise<BedHistory> {
        const ids = knownIndices(catalogue, call.query.indices);
        const bed = await findMonitoredBed(context, call);
        const sensor = sensorOf(bed.status, call.query.sensor);
        const points = await readPoints(bed, sensor, call.query);
        return { sensor: sensor.sensor, ...toColumns(points, ids), heldSinceMs: heldSinceMs(points) };
      },
    }),
    route({
      method: 'get',
      path: '/v1/beds/:bed/history.csv',
      role: 'view',
      summary: "The current patient's indices over time, for a spreadsheet",
      params: bedParams,
      query: csvQuery,
      produces: 'text/csv',
      async handle(call): Promise<string> {
        const ids = knownIndices(catalogue, call.query.indices);
        const bed = await findMonitoredBed(context, call);
        const sensors =
          call.query.sensor === undefined ? bed.status.sensors : [sensorOf(bed.status, call.query.sensor)];
        // A patient's export has what their chart has, and so nothing that is held.
        const isExported = ({ patient }: HistoryPoint): boolean =>
          patient !== undefined || bed.association.state !== 'known';
        const tracks = sensors.map(async (sensor) => {
          const points = (await readPoints(bed, sensor, call.query)).filter(isExported);
          return { bed: bed.bed, sensor: sensor.sensor, points };
        });
        const csv = await historyCsv(await Promise.all(tracks), ids);
        call.response.attachment(csvFileName(bed.bed));
        return csv;
      },
    }),
    route({
      method: 'get',
      path: '/v1/beds/:bed/spectrogram',
      role: 'view',
      summary: "One sensor's spectra over time, for the patient now in the bed",
      params: bedParams,
      query: spanQuery,
      response: spectrogram,
      async handle(call): Promise<Spectrogram> {
        const bed = await findMonitoredBed(context, call);
        const sensor = sensorOf(bed.status, call.query.sensor);
        // Spectra name no patient, so the point of the same instant says whose each is.
        const isWhole = ({ atMs, epoch, bodyMs }: HistoryPoint): boolean =>
          bodyMs <= Math.max(atMs - spectrumWindowMs, bed.epochs.find(({ id }) => id === epoch)?.reachMs ?? 0);
        const times = (await readPoints(bed, sensor, call.query)).filter(isWhole).map(({ atMs }) => atMs);
        const spectra = times.length > 0 ? await beds.spectra(bed.bed, sensor.sensor, times[0]) : [];
        const own = new Set(times);
        return {
          sensor: sensor.sensor,
          columns: spectra
            .filter(({ atMs }) => own.has(atMs))
            .map(({ atMs, binHz, levels }) => ({ atMs, binHz, levels: Buffer.from(levels).toString('base64') })),
        };
      },
    }),
  ];
}
