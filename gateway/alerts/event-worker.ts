import type { EventLog } from '../../queues/alerts/event-log.js';
import type { PartitionWorker } from '../../queues/partition-worker.js';
import type { Context } from '../runtime/context.js';
import type { StreamEvent } from '../store/events.js';
import { eventsOutbox, type EventInput } from '../store/outboxes.js';

const BATCH = 100;
/** Values are not urgent and arrive constantly. A pause after each job lets the next one copy a larger batch. */
const PAUSE_MS = 500;

function toEvents(input: EventInput): StreamEvent[] {
  if (input.type === 'values') {
    return input.points.map(({ patient, ...point }) => ({
      type: 'values',
      ...point,
      patientId: patient?.id,
      authority: patient?.authority,
    }));
  }
  const { bed, sensor, patient, atMs, from = null, to } = input;
  const suspectBaseline = to.value === null ? undefined : to.suspectBaseline;
  return [
    {
      type: 'stage',
      bed,
      sensor,
      patientId: patient?.id,
      authority: patient?.authority,
      atMs,
      index: 'bloodLossStage',
      from,
      to: to.value,
      suspectBaseline,
    },
  ];
}

/** Copies the shards' values and stage changes into the site's one log. */
export function workOnEvents({ store, log }: Context, events: EventLog): PartitionWorker {
  const outbox = eventsOutbox(store);
  const onError = (err: unknown): void => log.warn({ err }, 'Publishing events was interrupted');
  return outbox.work({ concurrency: 2, onError }, async ({ partition }) => {
    const shard = Number(partition);
    const entries = await outbox.read(shard, BATCH);
    if (entries.length === 0) return undefined;
    await events.copy(
      shard,
      entries.map(({ id, value }) => ({ fromId: id, group: value.type, json: JSON.stringify(toEvents(value)) })),
    );
    await outbox.remove(
      shard,
      entries.map(({ id }) => id),
    );
    return entries.length === BATCH ? 0 : PAUSE_MS;
  });
}
