import { openSender } from '../destinations/ehrs/index.js';
import type { Context, Service } from '../runtime/context.js';
import { chartDestinations, readDestinationHealth } from '../store/destination-health.js';
import { DestinationQueue } from '../store/destination-queue.js';
import { DeliveryWorker } from './delivery-worker.js';
import { DeliveryMetrics } from './metrics.js';

/** Charting: a delivery worker for each EHR destination. */
export async function createDelivery(context: Context): Promise<Service> {
  const { store, catalogue, log, roles } = context;
  const destinations = chartDestinations(context);
  const metrics = new DeliveryMetrics(context.metrics, () => readDestinationHealth(context));
  const workers: DeliveryWorker[] = [];
  for (const destination of roles.has('deliver') ? destinations : []) {
    const queue = new DestinationQueue(store, destination.name);
    const sender = await openSender(destination, catalogue, queue.status);
    workers.push(new DeliveryWorker(destination, queue, sender, log.child({ destination: destination.name }), metrics));
  }

  return {
    async start() {
      await Promise.all(destinations.map(({ name }) => new DestinationQueue(store, name).outbox.register()));
      for (const { name, state, backlog, deadLetters } of await readDestinationHealth(context)) {
        const about = { destination: name, backlog, deadLetters };
        if (state === 'paused') log.warn(about, 'a destination is paused: see `plethgate destinations resume`');
        if (state !== 'unconfigured') continue;
        log.warn(
          about,
          'sets are kept for a destination that is no longer configured: see `plethgate destinations move`',
        );
      }
      for (const worker of workers) worker.start();
    },
    async stop() {
      await Promise.all(workers.map((worker) => worker.stop()));
    },
    problem: () => workers.find(({ problem }) => problem)?.problem,
  };
}
