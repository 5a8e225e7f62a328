import type { ChartSet } from '../../mappings/records.js';
import type { Store } from '../../queues/store.js';
import { decodeResult, type Result } from '../store/result-codec.js';
import { reassign, type Reassigned, recordRevision, type Revision } from '../store/revision.js';
import type { BedContext } from './bed-context.js';

/** The part of a set that another doesn't hold for the same patient. */
export function lacking(
  set: ChartSet | undefined,
  other: ChartSet | undefined,
  isSamePatient: boolean,
): ChartSet | undefined {
  if (!set || !other || !isSamePatient) return set;
  const values = Object.entries(set.values).filter(([id]) => !Object.hasOwn(other.values, id));
  return values.length > 0 ? { ...set, values: Object.fromEntries(values) } : undefined;
}

/** Results that are no longer kept can't be withdrawn. The trend, which is kept for longer, shows that there were some. */
function reportTooLate(context: BedContext, old: readonly Reassigned[]): void {
  const wrong = old.flatMap(({ charted, isSamePatient }) => (charted && !isSamePatient ? charted : []));
  if (wrong.length === 0 || context.destinations.length === 0) return;
  const { bed, receivedMs, plan, outputs } = context;
  const times = wrong.map(({ atMs }) => atMs);
  const stretch = { fromMs: Math.min(...times) - plan.trendMs, toMs: Math.max(...times) + plan.trendMs };
  outputs.alert({ type: 'not-withdrawn', bed, patient: wrong[0].patient, receivedMs, ...stretch });
}

/** Charts stored results that now have a patient, and withdraws those that were charted on the wrong one. */
export async function reconcile(store: Store, context: BedContext, revision: Revision): Promise<void> {
  const { plan, census, outputs } = context;
  const { epoch, untilMs } = revision;
  const ledger = recordRevision(census, revision);
  if (outputs.muted) return;

  const layouts = outputs.keys.readLayouts();
  const read = async (list: 'results' | 'trend'): Promise<Result[]> => {
    const key = outputs.keys.ofSensor(list, epoch.bed, epoch.sensor);
    const [stored, known] = await Promise.all([store.redis.lrangeBuffer(key, 0, -1), layouts]);
    const all = [...stored, ...outputs.uncommitted(key)].map((bytes) => decodeResult(bytes, known));
    return all.filter((result) => result.epoch === epoch.id && (result.atMs <= untilMs || untilMs === epoch.toMs));
  };
  const [results, trend] = await Promise.all([read('results'), read('trend')]);
  const compare = (result: Result): Reassigned =>
    reassign(result, revision, ledger, { census, catalogue: plan.catalogue });

  for (const { charted: old, due: now, isSamePatient } of results.map(compare)) {
    for (const destination of context.destinations) {
      const charted = plan.setFor(destination, old);
      const due = plan.setFor(destination, now);
      const withdrawn = lacking(charted, due, isSamePatient);
      const released = lacking(due, charted, isSamePatient);
      if (withdrawn) outputs.chart(destination.name, { ...withdrawn, retracted: true });
      if (released) outputs.chart(destination.name, released);
    }
  }
  const oldestMs = Math.min(...results.map(({ atMs }) => atMs));
  reportTooLate(context, trend.filter(({ atMs }) => atMs < oldestMs).map(compare));
}
