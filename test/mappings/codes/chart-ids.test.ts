import { expect, test } from 'vitest';
import { controlId, observationId, setId } from '../../../mappings/codes/chart-ids.js';
import { chartSet } from '../../support/chart-sets.js';

const ids = (set) => [observationId(set, 'pi'), setId(set), controlId(set)];

// EHRs hold these. If this fails, an upgrade would chart queued sets a second time.
test('ids never change', () => {
  expect(ids(chartSet('100042'))).toMatchInlineSnapshot(`
    [
      "087eea46-5f73-8f7d-bcbb-898ea086aabb",
      "3448cfa8-29c3-89e7-9978-fae7bac38ef0",
      "ZOao8xzSWztGMLHcj06D",
    ]
  `);
});

test('ids rest on the patient, bed, sensor and instant, and on no detail that can be updated', () => {
  const set = chartSet('A');
  const others = [{ patient: { id: 'B' } }, { bed: 'OR^1^A' }, { sensor: 'ear' }, { atMs: set.atMs + 1000 }];
  expect(new Set([{}, ...others].flatMap((change) => ids({ ...set, ...change }))).size).toBe(15);
  expect(ids({ ...set, patient: { id: 'A', family: 'Smith', visit: 'V1' }, device: 'MON7' })).toEqual(ids(set));
});

test('a withdrawal is the same Observation, in a new message', () => {
  const charted = ids(chartSet('A'));
  const withdrawn = ids(chartSet('A', 1, { retracted: true }));
  expect(withdrawn.map((id, position) => id === charted[position])).toEqual([true, true, false]);
});

test('each restoration and repeated withdrawal is the same Observation, in a new message', () => {
  const all = [undefined, 1, 2].flatMap((revision) =>
    [undefined, true].map((retracted) => ids(chartSet('A', 1, { revision, retracted }))),
  );
  expect([0, 1, 2].map((position) => new Set(all.map((each) => each[position])).size)).toEqual([1, 1, 6]);
});
