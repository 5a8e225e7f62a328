import { z } from 'zod';
import { readPagerHealth } from '../../alerts/pager-health.js';
import type { Context } from '../../runtime/context.js';
import {
  chartDestinations,
  destinationHealth,
  healthOf,
  readDestinationHealth,
} from '../../store/destination-health.js';
import type { DestinationQueue } from '../../store/destination-queue.js';
import { HttpError } from '../../transport/http-error.js';
import { route, type Route } from '../http/route.js';
import { queueNamed } from './dead-letter-routes.js';
import { affected, destinationList, waitingList } from './schemas.js';

const params = z.object({ name: z.string() });
const MAX_LISTED = 1000;

export function destinationRoutes(context: Context): Route[] {
  const isConfigured = (name: string): boolean => chartDestinations(context).some((each) => each.name === name);

  async function configured(name: string): Promise<DestinationQueue> {
    if (!isConfigured(name) && context.config.destinations.some((each) => each.name === name)) {
      throw new HttpError(409, `${name} is a pager, not a chart destination. To stop pages, silence the alert.`);
    }
    const queue = await queueNamed(context, name);
    if (!isConfigured(name))
      throw new HttpError(409, `${name} is no longer configured. Move or discard what it has left.`);
    return queue;
  }

  async function unconfigured(name: string): Promise<DestinationQueue> {
    if (isConfigured(name)) throw new HttpError(409, `${name} is in use. Take it out of the configuration first.`);
    return queueNamed(context, name);
  }

  return [
    route({
      method: 'get',
      path: '/v1/destinations',
      role: 'view',
      audit: false,
      summary: "Each destination's state, rate, backlog and last error",
      response: destinationList,
      async handle() {
        const [charts, pagers] = await Promise.all([readDestinationHealth(context), readPagerHealth(context)]);
        return { destinations: [...charts, ...pagers] };
      },
    }),
    route({
      method: 'get',
      path: '/v1/destinations/:name/waiting',
      role: 'view',
      summary: `The patients whose sets are parked, and why: the ${MAX_LISTED} that have waited longest`,
      params,
      response: waitingList,
      async handle({ params: { name }, noteForAudit }) {
        const notes = await Promise.all((await queueNamed(context, name)).shards.map((shard) => shard.notes()));
        const waiting = notes
          .flat()
          .filter(({ cause }) => cause !== 'backlog')
          .sort((a, b) => a.sinceMs - b.sinceMs)
          .slice(0, MAX_LISTED)
          .map(({ patientId, assigner, bed, sensor, sets, reason, sinceMs, dueMs: nextTryMs }) => {
            return { patientId, authority: assigner?.authority, bed, sensor, sets, reason, sinceMs, nextTryMs };
          });
        noteForAudit({ patientIds: waiting.map(({ patientId }) => patientId) });
        return { waiting };
      },
    }),
    route({
      method: 'post',
      path: '/v1/destinations/:name/pause',
      role: 'operate',
      summary: 'Stops sending to a chart destination. Its sets are kept',
      params,
      response: destinationHealth,
      async handle({ params: { name } }) {
        const queue = await configured(name);
        await queue.status.pause();
        return healthOf(queue, context);
      },
    }),
    route({
      method: 'post',
      path: '/v1/destinations/:name/resume',
      role: 'operate',
      summary: 'Ends a pause or a back-off, and tries everything that waits',
      params,
      response: destinationHealth,
      async handle({ params: { name } }) {
        const queue = await configured(name);
        await queue.status.resume();
        await Promise.all(context.store.allShards.map((shard) => queue.outbox.queue.wakeNow(String(shard))));
        return healthOf(queue, context);
      },
    }),
    route({
      method: 'post',
      path: '/v1/destinations/:name/move',
      role: 'administer',
      summary: 'Gives the sets and dead letters of a destination that is no longer configured to one that is',
      params,
      body: z.strictObject({ to: z.string() }),
      response: affected,
      handle: async ({ params: { name }, body }) => ({
        count: await (await unconfigured(name)).empty(await configured(body.to)),
      }),
    }),
    route({
      method: 'post',
      path: '/v1/destinations/:name/discard',
      role: 'administer',
      summary: 'Drops the sets and dead letters of a destination that is no longer configured',
      params,
      response: affected,
      handle: async ({ params: { name } }) => ({ count: await (await unconfigured(name)).empty() }),
    }),
  ];
}
