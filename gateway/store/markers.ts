import { z } from 'zod';
import type { Store } from '../../queues/store.js';

const MAX_PER_BED = 200;
const KEEP_SECONDS = 7 * 86_400;

const ADD = `
-- KEYS: the bed's list of markers
-- ARGV: the marker's JSON
-- Returns: nothing
local markers, json = KEYS[1], ARGV[1]
redis.call('RPUSH', markers, json)
redis.call('LTRIM', markers, -${MAX_PER_BED}, -1)
redis.call('EXPIRE', markers, ${KEEP_SECONDS})`;

export const markerView = z.object({
  id: z.string(),
  bed: z.string(),
  kind: z.enum(['fluid', 'bronchodilator', 'note']),
  text: z.string(),
  atMs: z.number(),
  by: z.string(),
});
export type Marker = z.output<typeof markerView>;

/** It names no patient, since the census may yet say otherwise. patient-markers.ts works out whose it is. */
export interface StoredMarker {
  marker: Marker;
  /** It belongs to whoever was in its bed at this instant: its own time, unless that is outside their stay there. */
  ofMs?: number;
  /** It was set for a patient of whom the bed's monitor had sent nothing, so the census alone says who that was. */
  byCensus?: true;
  /** Format 1 has no `ofMs`, and has the record number that the bed had then. */
  patientId?: string;
  madeMs: number;
}

/** Each bed's recent treatment markers, as they are stored. */
export class Markers {
  constructor(private readonly store: Store) {}

  async add(stored: StoredMarker): Promise<void> {
    await this.store.run(ADD, [this.key(stored.marker.bed)], [JSON.stringify(stored)]);
  }

  async inBed(bed: string): Promise<StoredMarker[]> {
    return (await this.store.redis.lrange(this.key(bed), 0, -1)).map((json) => JSON.parse(json) as StoredMarker);
  }

  /** Whether there was such a marker. */
  async remove(bed: string, id: string): Promise<boolean> {
    const { redis } = this.store;
    const all = await redis.lrange(this.key(bed), 0, -1);
    const json = all.find((each) => (JSON.parse(each) as StoredMarker).marker.id === id);
    return json !== undefined && (await redis.lrem(this.key(bed), 1, json)) > 0;
  }

  private key(bed: string): string {
    return this.store.key(`markers:${bed}`);
  }
}
