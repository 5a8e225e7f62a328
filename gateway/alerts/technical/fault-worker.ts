import { clock, systemTimeMs } from '../../../queues/clock.js';
import type { PartitionWorker } from '../../../queues/partition-worker.js';
import { PartitionedQueue } from '../../../queues/partitioned-queue.js';
import type { TechnicalSettings } from '../../config/alerts/technical-settings.js';
import { type AdtFeed, AdtFeeds } from '../../store/adt-feeds.js';
import { earliest } from '../../store/alert-record.js';
import { readDestinationHealth } from '../../store/destination-health.js';
import type { AlertService } from '../alert-service.js';
import type { AlertContext } from '../context.js';
import { MONITOR_CONDITION, releaseExpiredAlarms } from '../monitor-alarms.js';
import { readPagerHealth } from '../pager-health.js';
import { findBedFaults, type WatchState } from './bed-faults.js';
import { findAdtClocks, findSilentAdt, findUnknownEvents } from './census-faults.js';
import { conditionOf, type Finding, startOf } from './finding.js';
import { findGatewayFaults } from './gateway-faults.js';

const PARTITIONS = { site: 'site', adtClocks: 'adt-clocks' };
const ADT_CLOCK_CONDITION = conditionOf({ fault: 'adtClock', subject: '' });
/** Each message with a wrong time holds another bed, and looking costs little. */
const ADT_CLOCK_PAUSE_MS = 2000;
const LONGEST_PAUSE_MS = 10_000;
const SHORTEST_PAUSE_MS = 100;
/** Longer than a pause plus the recovery of a stalled job. A longer gap between checks means the gateway was down. */
const DOWNTIME_MS = 20_000;
const CLEARED = { detail: 'no longer holds' };

function pauseOf({ silentBed, silentAdt, destinationDown, backlog }: TechnicalSettings): number {
  const delays = [silentBed, silentAdt, destinationDown, backlog].map(({ afterSeconds }) => afterSeconds);
  const shortestMs = 1000 * Math.min(...delays);
  return Math.max(SHORTEST_PAUSE_MS, Math.min(LONGEST_PAUSE_MS, shortestMs / 4));
}

/** A source that has left the configuration is not expected to send. */
async function readAdtFeeds({ store, config }: AlertContext): Promise<AdtFeed[]> {
  const feeds = await new AdtFeeds(store).list(clock.now());
  return feeds.filter(({ source }) => [...config.sources, config.api].some(({ name }) => name === source));
}

async function findFaults(context: AlertContext, state: WatchState): Promise<Finding[]> {
  const [beds, backlog, charts, pagers, feeds, census] = await Promise.all([
    context.beds.list({ watch: false }),
    context.beds.backlog(),
    readDestinationHealth(context),
    readPagerHealth(context),
    readAdtFeeds(context),
    context.census.occupiedBeds(),
  ]);
  const nowMs = clock.now();
  // This comes from a stream id, so it is in Redis's time and not the gateway clock's.
  const oldestEntryMs = earliest(backlog.map(({ oldestMs }) => oldestMs));
  const gateway = {
    nowMs,
    destinations: [...charts, ...pagers],
    oldestInputMs: oldestEntryMs === undefined ? undefined : nowMs - (systemTimeMs() - oldestEntryMs),
    memory: context.store.memory(),
  };
  const findings = [
    ...findBedFaults(beds, state),
    ...findUnknownEvents(census, beds),
    ...findSilentAdt(feeds, nowMs, state),
    ...findGatewayFaults(gateway, state),
  ];
  return findings.filter(({ fault }) => state.settings[fault].enabled);
}

/**
 * Makes the technical alerts agree with the faults that are present. Its state is in Redis, so a crash loses nothing.
 */
async function reconcileAlerts(context: AlertContext, alertService: AlertService): Promise<void> {
  const { redis } = context.store;
  const key = context.store.key('alerts:watch');
  const settings = context.config.alerts.technical;
  const [conditions, times] = await Promise.all([
    alertService.records.conditions(),
    redis.hmget(key, 'lookedMs', 'sinceMs', 'feedBackMs'),
  ]);
  const [lookedMs, sinceMs, feedBackMs] = times.map(Number);
  const nowMs = clock.now();
  const watchingSinceMs = nowMs - lookedMs > DOWNTIME_MS ? nowMs : sinceMs;
  const findings = await findFaults(context, {
    settings,
    alerted: new Set(conditions.keys()),
    watchingSinceMs,
    feedBackMs,
  });

  const present = new Set(findings.map(conditionOf));
  const cleared = [...conditions].filter(
    ([condition]) =>
      !present.has(condition) && ![MONITOR_CONDITION, ADT_CLOCK_CONDITION].some((other) => condition.startsWith(other)),
  );
  const isFeedBack = cleared.some(([condition]) =>
    condition.startsWith(conditionOf({ fault: 'silentFeed', subject: '' })),
  );
  await redis.hset(key, { lookedMs: nowMs, sinceMs: watchingSinceMs, feedBackMs: isFeedBack ? nowMs : feedBackMs });
  await Promise.all([
    ...findings
      .filter((each) => !conditions.has(conditionOf(each)))
      .map((each) => alertService.raise(startOf(each, settings, nowMs))),
    ...cleared.map(([condition, id]) => alertService.clear(condition, id, CLEARED)),
    releaseExpiredAlarms(alertService, conditions),
  ]);
}

async function reconcileAdtClocks(context: AlertContext, alertService: AlertService): Promise<void> {
  const settings = context.config.alerts.technical;
  const [conditions, feeds] = await Promise.all([alertService.records.conditions(), readAdtFeeds(context)]);
  const findings = settings.adtClock.enabled ? findAdtClocks(feeds) : [];
  for (const finding of findings)
    if (!conditions.delete(conditionOf(finding))) await alertService.raise(startOf(finding, settings, clock.now()));
  for (const [condition, id] of conditions)
    if (condition.startsWith(ADT_CLOCK_CONDITION)) await alertService.clear(condition, id, CLEARED);
}

/** One process at a time looks for technical faults, every few seconds. */
export function workOnFaults(context: AlertContext, alertService: AlertService): PartitionWorker {
  const partitions = Object.values(PARTITIONS);
  const options = {
    concurrency: partitions.length,
    waiting: () => Promise.resolve(partitions),
    onError: (err: unknown) => context.log.warn({ err }, 'Looking for technical faults was interrupted'),
  };
  return new PartitionedQueue(context.store, 'faults').work(options, async ({ partition }) => {
    if (partition === PARTITIONS.adtClocks) {
      await reconcileAdtClocks(context, alertService);
      return ADT_CLOCK_PAUSE_MS;
    }
    await reconcileAlerts(context, alertService);
    return pauseOf(context.config.alerts.technical);
  });
}
