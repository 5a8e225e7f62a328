import type { PartitionWorker } from '../../queues/partition-worker.js';
import type { Service } from '../runtime/context.js';
import { watchCensus } from './clinical/census-watch.js';
import { ClinicalAlerts } from './clinical/clinical-alerts.js';
import type { AlertContext } from './context.js';
import { workOnEvents } from './event-worker.js';
import { workOnInputs } from './input-worker.js';
import { createAlertMetrics } from './metrics.js';
import { workOnPages } from './page-worker.js';
import { workOnPolls } from './poll-worker.js';
import { startHeartbeat } from './technical/heartbeat.js';
import { RedisOutageWatch } from './technical/redis-outage.js';
import { workOnFaults } from './technical/fault-worker.js';
import { workOnTimers } from './timer-worker.js';

/** A page in flight gets this long to finish when the gateway stops. One that is aborted is sent again. */
const SHUTDOWN_GRACE_MS = 2000;

/** The workers that raise, escalate and page alerts, and that feed the event stream. */
export function createAlerts(context: AlertContext): Service {
  const { config, log, store, alerts: alertService, pageSenders } = context;
  const metrics = createAlertMetrics(context.metrics, alertService);
  const outageWatch = new RedisOutageWatch(context, alertService, pageSenders);
  const clinical = new ClinicalAlerts(context);
  let censusWatch: ReturnType<typeof watchCensus> | undefined;
  let workers: PartitionWorker[] = [];
  let heartbeat: ReturnType<typeof startHeartbeat>;

  alertService.onEvent = (event, { facts: { id, rule, priority } }) => {
    metrics.events.inc({ event, rule, priority });
    // Without the bed, which together with the rule would be patient data.
    log.info({ alert: id, rule, priority }, `An alert was ${event}`);
  };
  const problem = (): string | undefined => {
    const stuck = workers.find((worker) => worker.problem);
    return stuck && `alerts: ${stuck.problem}`;
  };

  return {
    problem,
    start() {
      if (!context.roles.has('deliver')) return;
      workers = [
        ...pageSenders.map((sender) => workOnPages(context, alertService, sender, metrics)),
        ...workOnPolls(context, alertService, pageSenders),
        workOnInputs(context, alertService, clinical),
        workOnTimers(context, alertService),
        workOnFaults(context, alertService),
        workOnEvents(context, alertService.events),
      ];
      censusWatch = watchCensus(context, clinical);
      if (config.alerts.technical.redisAway.enabled) outageWatch.start();
      heartbeat = startHeartbeat(context, () => store.available && !problem());
    },
    async stop() {
      outageWatch.stop();
      heartbeat?.stop();
      const closePagers = (): void => pageSenders.forEach(({ pager }) => pager.close());
      const timer = setTimeout(closePagers, SHUTDOWN_GRACE_MS);
      await Promise.all([censusWatch?.stop(), ...workers.map((worker) => worker.stop())]);
      clearTimeout(timer);
      closePagers();
    },
  };
}
