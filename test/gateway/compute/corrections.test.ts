// What a late change to the census sends to the chart.
import { expect, test } from 'vitest';
import { controlId } from '../../../mappings/codes/chart-ids.js';
import { startTestStore } from '../../support/redis.js';
import { adt, at, large, startShard, waves } from './shard-rig.js';
import { calm } from './signals.js';

async function chartedStay(settings = {}) {
  const rig = await startShard(await startTestStore(), settings);
  await rig.feed(adt('admit', 'A', -60), large(10, calm, 0, 120));
  return rig;
}
const enteredAt = (seconds) => ({ recordedMs: at(seconds) });

test('a withdrawal after a merge is under the number that was charted, and a restored set under the new one', async () => {
  const rig = await chartedStay();
  await rig.feed(
    adt('merge', 'B', 120, { formerId: 'A' }),
    large(10, calm, 120, 150),
    adt('discharge', 'B', 90, enteredAt(160)),
  );
  expect([rig.times('A').at(-1), rig.times('B')]).toEqual([90, []]);
  const withdrawn = rig.sets.filter(({ retracted }) => retracted);
  expect(withdrawn[0]).toMatchObject({ patient: { id: 'A' }, successor: { id: 'B' } });
  expect(withdrawn.at(-1).patient.id).toBe('B');

  await rig.feed(adt('cancel-discharge', 'B', 170));
  expect([rig.times('A').at(-1), rig.times('B')[0], rig.times('B').at(-1)]).toEqual([90, 96, 150]);
});

test('every withdrawal and every restoring of a set has a control id of its own', async () => {
  const rig = await chartedStay();
  for (const seconds of [130, 150]) {
    await rig.feed(adt('discharge', 'A', 90, enteredAt(seconds)), adt('cancel-discharge', 'A', seconds + 10));
    await rig.restart();
  }
  const sent = rig.sets.filter(({ atMs }) => atMs === at(102));
  expect(sent.map(({ retracted }) => Boolean(retracted))).toEqual([false, true, false, true, false]);
  expect(new Set(sent.map(controlId)).size).toBe(5);
});

test('a visit that is moved to the right record takes its values along', async () => {
  const rig = await chartedStay();
  const charted = rig.chart('A');
  await rig.feed(adt('correct', 'B', 130, { former: { id: 'A' } }));
  expect([rig.chart('A'), rig.chart('B')]).toEqual([[], charted]);
});

test('a correction that comes after the results have gone says what is left in the chart', async () => {
  const rig = await startShard(await startTestStore(), { history: { hours: 0.02 } });
  await rig.feed(adt('admit', 'A', -60), large(10, calm, 0, 400));
  await rig.feed(adt('discharge', 'A', 200));
  expect(rig.alerts.filter(({ type }) => type === 'not-withdrawn')).toMatchObject([
    { patient: { id: 'A' }, bed: 'ICU^1^A' },
  ]);
});

test.each([
  ['three minutes slow', -180],
  ['40 s fast', 40],
])("a monitor's clock that is %s puts no signal on the wrong side of a change of patient", async (_, offS) => {
  const rig = await startShard(await startTestStore(), { indices: ['pulseRate'] });
  await rig.feed(
    adt('admit', 'A', -600),
    waves(calm, 0, 100, { offS }),
    adt('admit', 'B', 100),
    waves(calm, 100, 400, { offS }),
  );
  const trueTimes = (id) => rig.times(id, 'pulseRate').map((seconds) => seconds - offS);
  expect([Math.max(...trueTimes('A')) <= 100, Math.min(...trueTimes('B')) > 100, trueTimes('B').at(-1) > 390]).toEqual([
    true,
    true,
    true,
  ]);
});
