// What a change to the census will chart and withdraw. It is what compute's reconciliation does, with nothing sent.
import { isSameRecord } from '../../../../mappings/identifiers.js';
import type { ChartSet } from '../../../../mappings/records.js';
import type { ComputePlan } from '../../../compute/compute-plan.js';
import { lacking } from '../../../compute/reconcile.js';
import { toChartSet } from '../../../store/attribution.js';
import type { BedReader } from '../../../store/bed-reader.js';
import type { BedNow } from '../bed-now.js';
import type { Outcome, SetsOfPatient } from './schemas.js';

type Effects = Pick<Outcome, 'charted' | 'withdrawn' | 'tooOld'>;

function byPatient(sets: readonly ChartSet[]): SetsOfPatient[] {
  const groups: SetsOfPatient[] = [];
  for (const { patient, bed, atMs } of sets.toSorted((a, b) => a.atMs - b.atMs)) {
    const group = groups.find((each) => each.bed === bed && isSameRecord(each.patient, patient));
    if (group) Object.assign(group, { sets: group.sets + 1, toMs: atMs });
    else groups.push({ patient, bed, sets: 1, fromMs: atMs, toMs: atMs });
  }
  return groups;
}

/** Each pair is one bed, before and after the change. */
export async function chartEffects(
  beds: BedReader,
  plan: ComputePlan,
  pairs: readonly [BedNow, BedNow][],
): Promise<Effects> {
  const found: Record<keyof Effects, ChartSet[]> = { charted: [], withdrawn: [], tooOld: [] };
  for (const [before, after] of pairs) {
    const destinations = plan.destinationsOf(before.bed);
    const revised = before.epochs
      .map((epoch, at) => ({ epoch, next: after.epochs[at] }))
      .filter(({ epoch, next }) => JSON.stringify(epoch.spans) !== JSON.stringify(next.spans));
    for (const sensor of new Set(destinations.length > 0 ? revised.map(({ epoch }) => epoch.sensor) : [])) {
      const [kept, all] = await Promise.all(
        [false, true].map((withTrend) => beds.results(before.bed, sensor, { withTrend })),
      );
      const keptTimes = new Set(kept.map(({ atMs }) => atMs));
      for (const result of all) {
        const revision = revised.find(({ epoch }) => epoch.id === result.epoch);
        if (!revision) continue;
        const [old, now] = [revision.epoch, revision.next].map((epoch) => toChartSet(result, epoch, plan.catalogue));
        const isSame = old !== undefined && now !== undefined && after.census.isSamePatient(old.patient, now.patient);
        if (!keptTimes.has(result.atMs)) {
          if (old && !isSame) found.tooOld.push(old);
          continue;
        }
        const sent = destinations.map((destination) => [old, now].map((set) => plan.setFor(destination, set)));
        if (old && sent.some(([charted, due]) => lacking(charted, due, isSame))) found.withdrawn.push(old);
        if (now && sent.some(([charted, due]) => lacking(due, charted, isSame))) found.charted.push(now);
      }
    }
  }
  const tooOld = byPatient(found.tooOld).map(({ patient, bed, fromMs, toMs }) => ({ patient, bed, fromMs, toMs }));
  return { charted: byPatient(found.charted), withdrawn: byPatient(found.withdrawn), tooOld };
}
