import { LRUCache } from 'lru-cache';
import { clock } from '../../../queues/clock.js';
import { isSameAssociation } from '../../clinical/patients/association.js';
import { bodySinceMs } from '../../clinical/patients/spans.js';
import type { BedReader } from '../../store/bed-reader.js';
import type { HistoryPoint } from '../../store/bed-status.js';
import { ofOccupant } from './current-patient.js';
import type { TileTrends, WardBed } from './schemas.js';
import { MAIN_INDICES } from './shared-with-console.js';

const SPAN_MS = 10 * 60_000;
const CACHE_MS = 10_000;
const MAX_CACHED_BEDS = 2000;

/** Slots that end at the latest point. One that no point falls in is null, so a gap stays a gap. */
export function toTileTrends(points: readonly HistoryPoint[], slotMs: number): TileTrends {
  const slots = Math.max(1, Math.round(SPAN_MS / slotMs));
  const endMs = points.at(-1)?.atMs ?? 0;
  const trends = MAIN_INDICES.map((id): [string, (number | null)[]] => {
    const trend = Array<number | null>(slots).fill(null);
    for (const { atMs, values } of points) {
      const slot = slots - 1 - Math.round((endMs - atMs) / slotMs);
      const value = values[id]?.value ?? null;
      if (slot >= 0) trend[slot] = value === null ? null : Number(value.toPrecision(3));
    }
    return [id, trend];
  });
  return Object.fromEntries(trends);
}

/** Reads a tile's sparklines. They change slowly, so they are cached for all the screens that show the bed. */
export function tileTrendReader(beds: BedReader, historyEveryMs: number): (bed: WardBed) => Promise<TileTrends> {
  const cache = new LRUCache<string, TileTrends>({ max: MAX_CACHED_BEDS, ttl: CACHE_MS, perf: clock });
  return async ({ bed, ownership, sensors }) => {
    if (sensors.length === 0) return {};
    const [{ sensor, atMs }] = sensors;
    const key = JSON.stringify([bed, sensor, ownership]);
    let trends = cache.get(key);
    if (!trends) {
      const epochs = await beds.epochs(bed);
      const points = await beds.history(bed, sensor, { fromMs: atMs - SPAN_MS }, epochs);
      const open = epochs.find((epoch) => epoch.sensor === sensor && epoch.toMs === undefined);
      // The tile's name may be ahead of the signal, or behind it.
      const span = open?.spans.findLast((each) => isSameAssociation(each.ownership, ownership));
      const bodies = new Map(span ? [[sensor, bodySinceMs(span)]] : []);
      trends = toTileTrends(ofOccupant(points, sensor, { association: ownership, bodies }), historyEveryMs);
      cache.set(key, trends);
    }
    return trends;
  };
}
