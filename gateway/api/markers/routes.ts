import { randomUUID } from 'node:crypto';
import { z } from 'zod';
import { clock } from '../../../queues/clock.js';
import type { StreamEvent } from '../../store/events.js';
import { type Marker, Markers, markerView } from '../../store/markers.js';
import { HttpError } from '../../transport/http-error.js';
import type { BedNow } from '../beds/bed-now.js';
import { type BedCall, findBed } from '../beds/find-bed.js';
import type { ApiContext } from '../context.js';
import { route, type Route } from '../http/route.js';
import { anchorOf, markersOfOccupant, pointsOfOccupant } from './of-occupant.js';
import { responsesOf } from './report.js';
import * as api from './schemas.js';

const bedParams = z.object({ bed: z.string() });
const markerParams = bedParams.extend({ id: z.string() });
/** A marker further than this from the signal is a mistake, such as seconds for milliseconds. */
const FURTHEST_MS = 7 * 86_400_000;

/** After this long without a message, the latest value's time is no longer this moment. */
const SILENT_MS = 10_000;

const noMarker = (): HttpError => new HttpError(404, 'This bed has no marker with that id.');

export function markerRoutes(context: ApiContext): Route[] {
  const { store, catalogue, config } = context;
  const markers = new Markers(store);
  const silentMs = Math.min(SILENT_MS, 1000 * config.console.staleSeconds);

  /** `latestMs` is the time of its latest value, and `momentMs` is this moment on the clock of its trend. */
  async function findMarkable(call: BedCall): Promise<BedNow & { latestMs: number; momentMs: number }> {
    const { status, ...bed } = await findBed(context, call);
    if (!status && bed.association.state === 'none') throw new HttpError(404, 'No monitor has sent for this bed.');
    const nowMs = clock.now();
    const latestMs = Math.max(0, ...(status?.sensors ?? []).map(({ atMs }) => atMs)) || nowMs;
    const isSending = status !== undefined && nowMs - status.receivedMs < silentMs && bed.bodies.size > 0;
    return { ...bed, latestMs, momentMs: isSending ? latestMs : nowMs };
  }

  return [
    route({
      method: 'post',
      path: '/v1/beds/:bed/markers',
      role: 'operate',
      summary: 'Mark a treatment on the trend',
      params: bedParams,
      body: api.markerBody,
      response: markerView,
      status: 201,
      async handle(call) {
        const found = await findMarkable(call);
        const { bed, latestMs, momentMs } = found;
        const { kind, text, atMs = momentMs } = call.body;
        if (Math.min(Math.abs(atMs - latestMs), Math.abs(atMs - momentMs)) > FURTHEST_MS) {
          throw new HttpError(400, "atMs is over a week from this bed's signal. Give milliseconds since 1970.");
        }
        const marker: Marker = { id: randomUUID(), bed, kind, text, atMs, by: call.actor.name };
        const madeMs = clock.now();
        await markers.add({ marker, ...anchorOf(found, [Math.min(atMs, momentMs), momentMs, madeMs], madeMs), madeMs });
        await context.alerts.events.add({
          group: 'marker',
          json: JSON.stringify([{ type: 'marker', bed, marker } satisfies StreamEvent]),
        });
        return marker;
      },
    }),
    route({
      method: 'get',
      path: '/v1/beds/:bed/markers',
      role: 'view',
      summary: "The markers of a bed's current patient, those from their earlier beds included",
      params: bedParams,
      response: api.markerList,
      handle: async (call) => ({ markers: await markersOfOccupant(context, await findMarkable(call)) }),
    }),
    route({
      method: 'delete',
      path: '/v1/beds/:bed/markers/:id',
      role: 'operate',
      summary: 'Remove a marker that was set by mistake',
      params: markerParams,
      async handle(call) {
        const { bed, id } = call.params;
        const own = (await markersOfOccupant(context, await findBed(context, call))).find((marker) => marker.id === id);
        if (!(await markers.remove(own?.bed ?? bed, id))) throw noMarker();
      },
    }),
    route({
      method: 'get',
      path: '/v1/beds/:bed/markers/:id/report',
      role: 'view',
      summary: "Each index's median before and after a marker, and whether it changed",
      params: markerParams,
      query: api.reportQuery,
      response: api.markerReport,
      async handle(call): Promise<api.MarkerReport> {
        const bed = await findMarkable(call);
        const marker = (await markersOfOccupant(context, bed)).find(({ id }) => id === call.params.id);
        if (!marker) throw noMarker();
        const { windowSeconds, settleSeconds } = call.query;
        const span = {
          fromMs: marker.atMs - 1000 * windowSeconds,
          toMs: marker.atMs + 1000 * (settleSeconds + windowSeconds),
        };
        const responses = [...(await pointsOfOccupant(context, bed, span.fromMs))].flatMap(([sensor, points]) =>
          responsesOf(sensor, points, marker.atMs, catalogue, call.query),
        );
        return { marker, complete: bed.latestMs >= span.toMs, responses };
      },
    }),
  ];
}
