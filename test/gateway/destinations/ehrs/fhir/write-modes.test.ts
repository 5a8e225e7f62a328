import { expect, test } from 'vitest';
import { chartSet, chartSets } from '../../../../support/chart-sets.js';
import { startDelivery } from '../../../delivery/rig.js';
import { startMedplum } from './medplum.js';
import { senderFor } from './scripted-server.js';

const modes = ['put', 'conditional-update', 'conditional-create', 'create'].flatMap((write) =>
  ['batch', 'transaction', 'none'].map((bundle) => [write, bundle]),
);

test.each(modes)('write: %s, bundle: %s charts a repeat once, and can withdraw', async (write, bundle) => {
  const server = await startMedplum();
  const { kinds } = senderFor(server, { write, bundle });
  for (const inDoubt of [false, true])
    expect(await kinds(chartSets(['9,2', '2'], 1, 1), inDoubt)).toEqual(['delivered', 'delivered']);
  expect(await kinds([chartSet('2', 1, { retracted: true })])).toEqual(['delivered']);
  expect(await server.stored()).toEqual([
    'Patient/nine pi final',
    'Patient/nine pvi final',
    'Patient/two pi entered-in-error',
    'Patient/two pvi entered-in-error',
  ]);
});

test.each(['batch', 'none'])('a plain POST whose response is lost is not posted again (bundle: %s)', async (bundle) => {
  let writes = 0;
  const server = await startMedplum(
    ({ method, body }) => method === 'POST' && body?.entry[0].request.method !== 'GET' && ++writes % 2 === 1,
  );
  const rig = await startDelivery([{ ...server.destination, write: 'create', bundle }]);
  await rig.add(chartSets(['9,2', '2'], 2));
  await expect.poll(rig.health).toMatchObject({ backlog: 0, delivered: 4 });
  expect(await server.stored()).toHaveLength(8);
});
