import { describe, expect, test } from 'vitest';
import { chartSet } from '../../../../support/chart-sets.js';
import { startMedplum } from './medplum.js';
import { bundleOf, MRN, outcome, patient, senderFor, startScriptedServer } from './scripted-server.js';

const values = { pi: { value: 2.4, method: 'device' } };
const set = (more = {}) => chartSet('2', 1, { values, ...more });
const withdrawal = (more = {}) => set({ retracted: true, ...more });
const successor = { id: '9,2' };
const WEST = 'urn:example:west';

describe.each(['put', 'conditional-update', 'conditional-create', 'create'])('write: %s', (write) => {
  async function start(settings = {}) {
    const server = await startMedplum();
    const { opened, kinds } = senderFor(server, { write, patientCacheSeconds: 0, ...settings });
    const deliver = async (...sets) => {
      for (const each of sets) expect(await kinds([each])).toEqual(['delivered']);
    };
    return { ...server, opened, kinds, deliver };
  }

  test.each(['batch', 'transaction', 'none'])(
    'a value is withdrawn and restored twice over (bundle: %s)',
    async (bundle) => {
      const { deliver, stored } = await start({ bundle });
      await deliver(set());
      for (const revision of [1, 2]) {
        await deliver(withdrawal({ revision: revision - 1 }));
        expect(await stored()).toEqual(['Patient/two pi entered-in-error']);
        await deliver(set({ revision }), set({ revision }));
        expect(await stored()).toEqual(['Patient/two pi final']);
      }
    },
  );

  test('a set with a revision that was never sent is charted once', async () => {
    const { deliver, stored } = await start();
    await deliver(set({ revision: 3 }));
    expect(await stored()).toEqual(['Patient/two pi final']);
  });

  const fates = {
    merged: (repository) =>
      repository.updateResource(
        patient('two', '2', { link: [{ type: 'replaced-by', other: { reference: 'Patient/nine' } }] }),
      ),
    gone: (repository) => repository.updateResource(patient('two', 'retired')),
    "someone else's": async (repository) => {
      await fates.gone(repository);
      await repository.createResource(patient('stranger', '2'));
    },
  };
  const cases = Object.keys(fates).flatMap((fate) => ['two', 'nine'].map((holder) => [fate, holder]));

  test.each(cases)('when the number is %s, a value is struck where it is, on Patient/%s', async (fate, holder) => {
    const { deliver, stored, repository } = await start();
    await deliver(set());
    await fates[fate](repository);
    const observation = await repository.searchOne({ resourceType: 'Observation' });
    await repository.updateResource({ ...observation, subject: { reference: `Patient/${holder}` } });
    await deliver(withdrawal({ successor }));
    expect(await stored()).toEqual([`Patient/${holder} pi entered-in-error`]);
  });

  test("the withdrawal of what was never sent waits for no one, and puts nothing on the number's next owner", async () => {
    const { kinds, stored } = await start();
    const done = write === 'create' ? 'refused' : 'delivered';
    expect(await kinds([withdrawal({ successor }), chartSet('UNKNOWN', 1, { retracted: true })])).toEqual([done, done]);
    expect((await stored()).join()).not.toMatch(/two|final/);
  });

  test("values go to the same number of another authority, and the first one's withdrawal can't take them back", async () => {
    const { deliver, stored, repository, opened } = await start({ authorities: { EAST: MRN, WEST } });
    await repository.createResource({ ...patient('west', '2'), identifier: [{ system: WEST, value: '2' }] });
    const [east, west] = ['EAST', 'WEST'].map((authority) => ({ id: '2', authority }));
    const fromEast = withdrawal({ patient: east, successor: west });
    await deliver(set({ patient: east }), fromEast, set({ patient: west, revision: 1 }));
    await (await opened).send([{ set: fromEast, inDoubt: true, replayed: true }], async () => true);
    expect((await stored()).filter((each) => each.endsWith('final'))).toEqual(['Patient/west pi final']);
  });
});

test.each([
  ['the successor', { id: 'NEW' }, { reference: 'Patient/id-NEW' }],
  ['no one', { id: 'UNKNOWN' }, { display: expect.any(String) }],
])("where Observations can't be searched, a replaced number's withdrawal names %s", async (_, { id }, subject) => {
  const server = await startScriptedServer(({ method, path, url }) => {
    if (method === 'GET' && path === 'Observation') return [403, outcome('forbidden')];
    return url.endsWith('UNKNOWN') ? [200, bundleOf()] : undefined;
  });
  expect(await senderFor(server).kinds([withdrawal({ successor: { id } })])).toEqual(['delivered']);
  expect(server.written).toMatchObject([{ status: 'entered-in-error', subject }]);
});

describe('a flowsheet', () => {
  const row = (code) => ({ system: 'urn:oid:1.2.3', code });
  const epic = { preset: 'epic', encounter: 'none', indices: ['pi', 'pvi'], codes: { pi: row('1'), pvi: row('2') } };
  const filed = (id, code, value, more = {}) => ({
    resourceType: 'Observation',
    id: `${id}-${code}`,
    status: 'final',
    subject: { reference: `Patient/id-${id}` },
    code: { coding: [row(code)] },
    effectiveDateTime: '2026-01-05T10:01:00Z',
    valueQuantity: { value },
    ...more,
  });
  const startFlowsheet = (rows, onWrite = () => undefined) =>
    startScriptedServer(({ method, path }) =>
      method !== 'GET' ? onWrite() : path === 'Observation' ? [200, bundleOf(...rows)] : undefined,
    );

  test("strikes the survivor's copies, and not an equal value of the number's next owner", async () => {
    const server = await startFlowsheet([
      filed('A', '1', 2.4),
      filed('A', '2', 30),
      filed('B', '1', 2.4),
      filed('B', '2', 11),
    ]);
    await senderFor(server, epic).send([chartSet('A', 1, { retracted: true, successor: { id: 'B' } })]);
    expect(server.written.map(({ id, subject }) => `${id} ${subject.reference}`)).toEqual([
      'B-1 Patient/id-B',
      'B-2 Patient/id-B',
    ]);
  });

  test('that allows no update refuses a restoration, and is not asked for ever', async () => {
    const server = await startFlowsheet([filed('2', '1', 2.4, { status: 'entered-in-error' })], () => [
      405,
      outcome('not-supported'),
    ]);
    expect(await senderFor(server, epic).kinds([set({ revision: 1 })])).toEqual(['refused']);
  });

  test("that hides a struck value isn't believed when it calls the restoration a duplicate", async () => {
    const duplicate = outcome('processing', 'Exists', {
      details: { coding: [{ code: '59189' }] },
      expression: ['code/instant'],
    });
    const server = await startFlowsheet([], () => [400, duplicate]);
    expect(await senderFor(server, epic).kinds([set({ revision: 1 })])).toEqual(['refused']);
  });
});
