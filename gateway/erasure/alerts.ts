// A patient's alerts and events. An alert stays, with no patient, since its pagers must still hear that it has ended.
import type { Lifecycle } from '../alerts/lifecycle.js';
import type { Alert } from '../store/alert-record.js';
import type { StreamEvent } from '../store/events.js';
import type { ErasureContext, IsErased } from './context.js';

const READ_STEP = 500;

function mentions({ facts, watch }: Alert, isErased: IsErased): boolean {
  return [facts, watch?.census, ...(watch?.reports ?? [])].some((part) => isErased(part?.patient));
}

function takePatientOff(lifecycle: Lifecycle, isErased: IsErased): void {
  const { facts, watch, history, pending } = lifecycle.alert;
  for (const report of watch?.reports ?? []) if (isErased(report.patient)) report.patient = undefined;
  if (watch && isErased(watch.census?.patient)) watch.census = undefined;
  if (!isErased(facts.patient)) return;
  facts.patient = undefined;
  // A person's note, and a reply from a pager, may name them.
  for (const entry of history) if (entry.by !== undefined || entry.destination !== undefined) entry.detail = undefined;
  for (const page of pending) if (page.event === 'acknowledged') page.why = undefined;
  if (facts.kind === 'clinical') lifecycle.end({ detail: 'the patient was erased' });
}

/** Returns the ids of the alerts that named them. */
export async function eraseFromAlerts({ alerts }: ErasureContext, isErased: IsErased): Promise<Set<string>> {
  const ids = new Set<string>();
  const find = (all: Alert[]): void =>
    all.filter((alert) => mentions(alert, isErased)).forEach(({ facts }) => ids.add(facts.id));
  // An alert that ends meanwhile goes to the front of the ended ones, so none is missed in this order.
  find(await alerts.open());
  for (
    let offset = 0, records;
    (records = await alerts.records.endedRecords(undefined, offset, READ_STEP)).length > 0;
    offset += READ_STEP
  )
    find(records.map((record) => JSON.parse(record) as Alert));
  for (const id of ids) await alerts.change(id, (lifecycle) => takePatientOff(lifecycle, isErased));
  return ids;
}

/** `ids` are those of their alerts and markers, whose events may be from before anyone knew whose they were. */
export async function eraseEvents(
  { alerts }: ErasureContext,
  isErased: IsErased,
  ids: ReadonlySet<string>,
): Promise<number> {
  function isTheirs(event: StreamEvent): boolean {
    if (event.type === 'gap') return false;
    const about = 'alert' in event ? event.alert : event;
    if ('patientId' in about && about.patientId) return isErased({ id: about.patientId, authority: about.authority });
    if (event.type === 'marker') return ids.has(event.marker.id);
    // Those with no note stay, so that a screen still sees the alert end.
    return 'alert' in event && ids.has(event.alert.id) && event.alert.history.some(({ by, detail }) => by && detail);
  }
  const parse = (json: string): StreamEvent[] => JSON.parse(json) as StreamEvent[];

  let count = 0;
  for await (const batches of alerts.events.pages())
    count += batches.flatMap(({ json }) => parse(json)).filter(isTheirs).length;
  if (count > 0) await alerts.events.rewrite((json) => JSON.stringify(parse(json).filter((event) => !isTheirs(event))));
  return count;
}
