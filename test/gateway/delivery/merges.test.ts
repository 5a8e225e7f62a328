import { describe, expect, test } from 'vitest';
import { CensusRegistry } from '../../../gateway/store/census-registry.js';
import { announceMerge } from '../../../gateway/store/merge-notices.js';
import { chartSet, minute } from '../../support/chart-sets.js';
import { startDelivery, startEhr } from './rig.js';

const change = (action, id, at, more = {}) => ({
  action,
  patient: { id },
  atMs: minute(at),
  receivedMs: minute(at),
  ...more,
});
const merge = [change('admit', 'TRAUMA1', 0, { bed: 'ER^1' }), change('merge', '70', 5, { formerId: 'TRAUMA1' })];
const minutesOf = (ehr, id) => ehr.chart.of(id, 'pvi').map(({ atMs }) => (atMs - minute(0)) / 60_000);

describe.each(['fhir', 'hl7v2'])('%s', (type) => {
  test('sets that are parked under a stand-in number go to the survivor of its merge', async () => {
    const ehr = await startEhr(type);
    ehr.knows = (id) => id === '70';
    const rig = await startDelivery([ehr.destination]);
    await rig.add([chartSet('TRAUMA1', 1), chartSet('TRAUMA1', 2)]);
    await expect.poll(rig.health).toMatchObject({ waiting: 2 });
    await new CensusRegistry(rig.store).add(merge);
    await expect.poll(() => minutesOf(ehr, '70')).toEqual([1, 2]);
  });

  test("a set that waited while its number was merged and used again is not the next owner's", async () => {
    const ehr = await startEhr(type);
    const idle = await startDelivery([ehr.destination], { roles: [] });
    await idle.add([chartSet('TRAUMA1', 1), chartSet('TRAUMA1', 11)]);
    await new CensusRegistry(idle.store).add([...merge, change('admit', 'TRAUMA1', 10, { bed: 'ER^2' })]);
    await announceMerge(idle.store, 'TRAUMA1');
    await startDelivery([ehr.destination], { store: idle.store });
    await expect.poll(() => [minutesOf(ehr, '70'), minutesOf(ehr, 'TRAUMA1')]).toEqual([[1], [11]]);
  });
});
