import type { PageEvent } from '../../mappings/paging/page.js';
import { AlertStore } from '../../queues/alerts/alert-store.js';
import { EventLog } from '../../queues/alerts/event-log.js';
import { clock } from '../../queues/clock.js';
import { PartitionedQueue } from '../../queues/partitioned-queue.js';
import { PRIORITIES } from '../config-types/values.js';
import { isPager } from '../destinations/pagers/index.js';
import type { Context } from '../runtime/context.js';
import { type Alert, type AlertStart, type Chain, nextPage, viewOf } from '../store/alert-record.js';
import type { AlertView } from '../store/alert-view.js';
import type { StreamEvent } from '../store/events.js';
import { type AlertAction, Lifecycle, newAlert, nextDueMs } from './lifecycle.js';
import { chainsFor, type NamedRoute, type Routed, routesOf } from './routing.js';

const destinationsOf = (alert: Alert | undefined): string[] => alert?.pending.map((page) => page.destination) ?? [];

/**
 * The site's alerts. Any process may change any alert: a change is a compare-and-set on its record, retried on a
 * conflict. So an acknowledgement and an escalation that race are applied one after the other.
 */
export class AlertService {
  readonly records: AlertStore;
  readonly events: EventLog;
  /** Partitioned by alert id, as each `pageQueue` is. */
  readonly timers: PartitionedQueue;
  readonly routes: NamedRoute[];
  readonly pagerNames: string[];
  /** Called for each event once it is stored. */
  onEvent?: (event: PageEvent, alert: Alert) => void;

  constructor(private readonly context: Pick<Context, 'store' | 'config'>) {
    const { store, config } = context;
    this.events = new EventLog(store, config.alerts.keepEvents);
    this.records = new AlertStore(store, this.events, config.alerts.keepEnded);
    this.timers = new PartitionedQueue(store, 'escalation');
    this.pagerNames = config.destinations.filter(isPager).map(({ name }) => name);
    this.routes = routesOf(config.alerts, this.pagerNames);
  }

  /** Each pager has a queue of its own, so one that hangs holds up no other. */
  pageQueue(pager: string): PartitionedQueue {
    return new PartitionedQueue(this.context.store, `page-${pager}`);
  }

  chainsFor(alert: Routed): Chain[] {
    return chainsFor(this.routes, alert, clock.now(), this.context.config.alerts.timeZone);
  }

  async read(id: string): Promise<Alert | undefined> {
    const record = await this.records.read(id);
    return record === undefined ? undefined : (JSON.parse(record) as Alert);
  }

  async open(): Promise<Alert[]> {
    return (await this.records.openRecords()).map((record) => JSON.parse(record) as Alert);
  }

  /** The open alerts as the API shows them: the most urgent first, and then the newest. */
  async openViews(): Promise<AlertView[]> {
    const rank = ({ priority }: AlertView): number => PRIORITIES.indexOf(priority);
    const open = (await this.open()).map(viewOf);
    return open.sort((one, other) => rank(one) - rank(other) || other.raisedMs - one.raisedMs);
  }

  /** Starts an alert and pages for it. Undefined when it exists already, or its condition has an alert. */
  raise(start: AlertStart, chains = this.chainsFor(start.facts), detail?: string): Promise<Alert | undefined> {
    const lifecycle = new Lifecycle(newAlert(start, chains, clock.now()), clock.now());
    lifecycle.start(detail);
    return this.add(lifecycle);
  }

  /** Stores a new alert whose lifecycle has been started already. */
  async add(lifecycle: Lifecycle): Promise<Alert | undefined> {
    return (await this.commit(lifecycle, undefined)) ? lifecycle.alert : undefined;
  }

  /** Undefined when there is no such alert. `apply` may be called more than once. */
  async change(id: string, apply: (lifecycle: Lifecycle) => void): Promise<Alert | undefined> {
    for (;;) {
      const previous = await this.records.read(id);
      if (previous === undefined) return undefined;
      const lifecycle = new Lifecycle(JSON.parse(previous) as Alert, clock.now());
      apply(lifecycle);
      if (await this.commit(lifecycle, previous)) return lifecycle.alert;
    }
  }

  /** A condition is over: its alert ends, and it may raise another. */
  async clear(condition: string, id: string, action: AlertAction): Promise<void> {
    await this.change(id, (lifecycle) => lifecycle.end(action));
    await this.records.release(condition);
  }

  private async commit(lifecycle: Lifecycle, previous: string | undefined): Promise<boolean> {
    const { alert } = lifecycle;
    this.failUnconfigured(lifecycle);
    const record = JSON.stringify(alert);
    if (record === previous) return true;

    const { id, bed } = alert.facts;
    const before = previous === undefined ? undefined : (JSON.parse(previous) as Alert);
    const pagers = [...new Set([...destinationsOf(before), ...destinationsOf(alert)])];
    const pageDueMs = (pager: string): number | undefined => {
      const page = nextPage(alert, pager);
      return page && (page.retryAtMs ?? page.atMs);
    };
    const hasNews = JSON.stringify([before?.history, before?.facts]) !== JSON.stringify([alert.history, alert.facts]);
    const types = lifecycle.events.length > 0 ? lifecycle.events : hasNews ? (['updated'] as const) : [];
    const events = types.map((type): StreamEvent => ({ type: `alert.${type}`, bed, alert: viewOf(alert) }));
    // A screen that follows only the old bed must see the alert go.
    if (before && before.facts.bed !== bed)
      events.unshift({ type: 'alert.updated', bed: before.facts.bed, alert: viewOf(alert) });
    const dueMs = nextDueMs(alert);

    const isStored = await this.records.commit({
      id,
      previous,
      record,
      dueMs,
      endedMs: alert.endedMs,
      condition: alert.condition,
      pagesDueMs: new Map(pagers.map((pager) => [pager, pageDueMs(pager)])),
      events: events.length > 0 ? { group: 'alert', json: JSON.stringify(events) } : undefined,
    });
    if (!isStored) return false;

    // If one of these jobs is lost, as in a crash, the workers' sweep finds the work in the indexes just written.
    const isNew = (pager: string): boolean => !destinationsOf(before).includes(pager);
    const wakeUps = pagers.filter(isNew).map((pager) => this.pageQueue(pager).wake(id));
    if (dueMs !== undefined && dueMs !== (before && nextDueMs(before))) {
      wakeUps.push(this.timers.wake(id, dueMs - clock.now()));
    }
    void Promise.allSettled(wakeUps);
    for (const event of lifecycle.events) this.onEvent?.(event, alert);
    return true;
  }

  /** Fails the pages of pagers that have left the configuration, since no worker would ever send them. */
  private failUnconfigured(lifecycle: Lifecycle): void {
    for (;;) {
      const page = lifecycle.alert.pending.find(({ destination }) => !this.pagerNames.includes(destination));
      if (!page) return;
      lifecycle.failed(page.id, { detail: 'it is no longer configured', serious: true, ambiguous: false });
    }
  }
}
