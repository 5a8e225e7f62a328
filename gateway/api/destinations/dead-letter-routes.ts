import { z } from 'zod';
import type { DeadLetter } from '../../../queues/delivery/dead-letters.js';
import { allDestinationQueues, chartDestinations, type Site } from '../../store/destination-health.js';
import type { DestinationQueue, QueuedSet } from '../../store/destination-queue.js';
import { HttpError } from '../../transport/http-error.js';
import { route, type Route } from '../http/route.js';
import { affected, deadLetterChoice, type DeadLetterChoice, deadLetterList, type DeadLetterView } from './schemas.js';

const listQuery = z.object({
  destination: z.string().optional(),
  limit: z.coerce.number().int().min(1).max(1000).default(100),
  offset: z.coerce.number().int().min(0).max(10_000).default(0),
});

function view(destination: string, { id, refusedMs, reason, value: set }: DeadLetter<QueuedSet>): DeadLetterView {
  const { patient, bed, sensor, atMs, retracted = false } = set;
  const values = Object.fromEntries(Object.entries(set.values).map(([index, { value }]) => [index, value]));
  const whose = { patientId: patient.id, authority: patient.authority, successorId: set.successor?.id };
  return { id, destination, refusedMs, reason, ...whose, bed, sensor, atMs, values, retracted };
}

export async function queueNamed(site: Site, name: string): Promise<DestinationQueue> {
  const queues = await allDestinationQueues(site);
  const queue = queues.find((each) => each.name === name);
  if (queue) return queue;
  const names = chartDestinations(site).map((each) => each.name);
  throw new HttpError(404, `No chart destination is named ${name}. There are: ${names.join(', ') || 'none'}.`);
}

/** The queues that hold the chosen dead letters, and the patients that those are about. */
async function locate(
  site: Site,
  { ids, destination }: DeadLetterChoice,
): Promise<{ queues: DestinationQueue[]; patientIds: string[] }> {
  if (!ids) return { queues: [await queueNamed(site, destination ?? '')], patientIds: [] };
  const all = await allDestinationQueues(site);
  const lettersByQueue = await Promise.all(all.map((queue) => queue.deadLetters.get(ids)));
  const found = new Set(lettersByQueue.flat().map(({ id }) => id));
  const missing = ids.find((id) => !found.has(id));
  if (missing !== undefined) throw new HttpError(404, `No dead letter has the id ${missing}. Nothing was changed.`);
  const patientIds = [...new Set(lettersByQueue.flat().map(({ value }) => value.patient.id))];
  return { queues: all.filter((_, position) => lettersByQueue[position].length > 0), patientIds };
}

const total = (counts: number[]): number => counts.reduce((sum, count) => sum + count, 0);

export function deadLetterRoutes(site: Site): Route[] {
  return [
    route({
      method: 'get',
      path: '/v1/dead-letters',
      role: 'view',
      summary: 'The sets that a destination refused permanently, with its reasons',
      query: listQuery,
      response: deadLetterList,
      async handle({ query: { destination, limit, offset }, noteForAudit }) {
        const queues = destination ? [await queueNamed(site, destination)] : await allDestinationQueues(site);
        const counts = await Promise.all(queues.map((queue) => queue.deadLetters.count()));
        const newest = await Promise.all(queues.map((queue) => queue.deadLetters.newest(offset + limit)));
        const deadLetters = newest
          .flatMap((letters, position) => letters.map((letter) => view(queues[position].name, letter)))
          .sort((a, b) => b.refusedMs - a.refusedMs)
          .slice(offset, offset + limit);
        noteForAudit({ patientIds: [...new Set(deadLetters.map(({ patientId }) => patientId))] });
        return { total: total(counts), deadLetters };
      },
    }),
    route({
      method: 'post',
      path: '/v1/dead-letters/replay',
      role: 'operate',
      summary: 'Sends dead letters again, under the same ids',
      body: deadLetterChoice,
      response: affected,
      async handle({ body, noteForAudit }) {
        const { queues, patientIds } = await locate(site, body);
        const unconfigured = queues.find((queue) => !chartDestinations(site).some(({ name }) => name === queue.name));
        if (unconfigured)
          throw new HttpError(409, `${unconfigured.name} is no longer configured. First move what it has left.`);
        noteForAudit({ patientIds });
        return { count: total(await Promise.all(queues.map((queue) => queue.replay(body.ids)))) };
      },
    }),
    route({
      method: 'post',
      path: '/v1/dead-letters/discard',
      role: 'operate',
      summary: 'Drops dead letters permanently',
      body: deadLetterChoice,
      response: affected,
      async handle({ body, noteForAudit }) {
        const { queues, patientIds } = await locate(site, body);
        noteForAudit({ patientIds });
        return { count: total(await Promise.all(queues.map((queue) => queue.discardLetters(body.ids)))) };
      },
    }),
  ];
}
