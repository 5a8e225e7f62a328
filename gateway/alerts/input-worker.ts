import type { PageStatusRecord } from '../../mappings/records.js';
import { clock } from '../../queues/clock.js';
import type { OutboxEntry } from '../../queues/outbox.js';
import type { PartitionWorker } from '../../queues/partition-worker.js';
import { isPager, pagerKindOf } from '../destinations/pagers/index.js';
import type { Context } from '../runtime/context.js';
import { alertIdIn } from '../store/alert-record.js';
import { type AlertInput, alertsOutbox } from '../store/outboxes.js';
import type { AlertService } from './alert-service.js';
import type { ClinicalAlerts } from './clinical/clinical-alerts.js';
import { episodeIdOf, factsOf, OVER_BEFORE_PAGED } from './episode-facts.js';
import { endMonitorAlarms, handleMonitorAlarm } from './monitor-alarms.js';
import { raiseNotWithdrawn } from './technical/not-withdrawn.js';

type RuleInput = Extract<AlertInput, { type: 'rule' }>;

const BATCH = 500;
const CONCURRENCY = 16;
/** An episode that was queued for this long, and is already over, is recorded but pages no one. */
const LATE_MS = 300_000;

/** A rule that is not clinical is about the sensor, so its alert stays with the bed. */
async function handleSensorRule(
  context: Context,
  alertService: AlertService,
  input: RuleInput,
  isOver: boolean,
): Promise<void> {
  const { phase, why } = input.change;
  if (phase === 'end') await alertService.change(episodeIdOf(input), (lifecycle) => lifecycle.end({ detail: why }));
  else if (isOver) await alertService.raise({ facts: factsOf(input, context) }, [], OVER_BEFORE_PAGED);
  else await alertService.raise({ facts: factsOf(input, context) });
}

/** A PCD-05 doesn't say which destination sent it. It quotes a page's id, which only one alert manager was given. */
async function handlePageStatus(
  { config }: Context,
  alertService: AlertService,
  status: PageStatusRecord,
): Promise<void> {
  const id = alertIdIn(status.reference);
  const isManager = (name: string): boolean =>
    config.destinations.filter(isPager).some((each) => each.name === name && pagerKindOf(each).reportsByPcd05);
  await alertService.change(id, (lifecycle) => {
    const managers = lifecycle.alert.called.filter(({ destination }) => isManager(destination));
    const called = managers.find(({ firstId }) => firstId === status.reference.toLowerCase()) ?? managers[0];
    if (called) lifecycle.status(called.destination, status);
  });
}

/** Turns what compute found into alerts. Every step is idempotent, and entries are removed only afterwards. */
export function workOnInputs(context: Context, alertService: AlertService, clinical: ClinicalAlerts): PartitionWorker {
  const outbox = alertsOutbox(context.store);

  async function handle({ id, value: input }: OutboxEntry<AlertInput>, ended: Set<string>): Promise<void> {
    if (input.type === 'rule' || input.type === 'watch') {
      const isOver = ended.has(episodeIdOf(input)) && clock.now() - input.receivedMs > LATE_MS;
      if (input.type === 'watch' || input.change.clinical) await clinical.take(input, id, { isOver });
      else await handleSensorRule(context, alertService, input, isOver);
    } else if (input.type === 'page-status') await handlePageStatus(context, alertService, input.status);
    else if (input.type === 'not-withdrawn') await raiseNotWithdrawn(alertService, context.config.alerts, input);
    else if (input.type === 'device-alarm' && context.config.alerts.monitorAlarms)
      await handleMonitorAlarm(alertService, input);
    else if (input.type === 'bed-reset' && input.why === 'patient-changed') {
      await endMonitorAlarms(alertService, input.bed);
    }
  }

  /** A bed's entries are handled in order, and beds concurrently, so that a burst shares its round trips. */
  async function handleAll(entries: OutboxEntry<AlertInput>[]): Promise<void> {
    const inputs = entries.map(({ value }) => value);
    const ended = new Set(
      inputs.flatMap((input) => (input.type === 'rule' && input.change.phase === 'end' ? episodeIdOf(input) : [])),
    );
    const byBed = new Map<string | undefined, Promise<void>>();
    for (const entry of entries) {
      const bed = 'bed' in entry.value ? entry.value.bed : undefined;
      byBed.set(
        bed,
        (byBed.get(bed) ?? Promise.resolve()).then(() => handle(entry, ended)),
      );
    }
    await Promise.all(byBed.values());
  }

  const onError = (err: unknown): void => context.log.warn({ err }, 'Raising alerts was interrupted');
  return outbox.work({ concurrency: CONCURRENCY, onError }, async ({ partition }) => {
    const entries = await outbox.read(Number(partition), BATCH);
    await handleAll(entries);
    await outbox.remove(
      Number(partition),
      entries.map(({ id }) => id),
    );
    return entries.length === BATCH ? 0 : undefined;
  });
}
