import { expect, test } from 'vitest';
import { bedAsOf } from '../../../../../gateway/api/beds/bed-now.js';
import { planChanges } from '../../../../../gateway/api/beds/by-hand/changes.js';
import { Census } from '../../../../../gateway/clinical/patients/census.js';
import { occupancyAt } from '../../../../../gateway/clinical/patients/occupancy.js';

const MINUTE_MS = 60_000;
const [BEDS, IDS] = [
  ['ICU^1', 'ICU^2', 'ICU^3'],
  ['A', 'B', 'C', 'D'],
];

test('whatever came before, the last entry holds from its time until now, unless ADT moved that patient later', () => {
  for (let seed = 1; seed <= 400; seed++) {
    let state = seed * 7919;
    const below = (limit) => (state = (state * 48_271) % 2_147_483_647) % limit;
    const census = new Census();
    const reported = [];
    let nowMs = Date.UTC(2026, 0);
    for (let step = 0; step < 12; step++) {
      nowMs += (2 + below(3)) * MINUTE_MS;
      const [bed, id] = [BEDS[below(3)], IDS[below(4)]];
      if (below(4) === 0) {
        reported.push({ action: 'transfer', patient: { id }, bed, atMs: nowMs, receivedMs: nowMs });
        census.apply(reported.slice(-1));
        continue;
      }
      const occupantAt = (atMs) => occupancyAt(census.occupancy(`bed:${bed}`), atMs)?.patient?.id;
      const patient = below(4) > 0 ? { id } : undefined;
      const isCorrection = patient && occupantAt(nowMs) && below(3) === 0;
      const entry = isCorrection ? { kind: 'correction' } : { atMs: nowMs - below(15) * MINUTE_MS };
      const { atMs, changes } = planChanges(bedAsOf(census, bed, []), patient, entry, nowMs);
      census.apply(changes.map((change) => ({ ...change, receivedMs: nowMs })));

      const later = reported.find((move) => move.patient.id === patient?.id && move.bed !== bed && move.atMs > atMs);
      for (let ms = atMs; ms <= nowMs && ms < (later?.atMs ?? Infinity); ms += MINUTE_MS)
        expect(occupantAt(ms), `seed ${seed}, step ${step}`).toBe(patient?.id);
    }
  }
});
