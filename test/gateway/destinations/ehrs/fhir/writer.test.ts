import { expect, test } from 'vitest';
import { chartSet, chartSets, patientIds } from '../../../../support/chart-sets.js';
import { bundleOf, outcome, senderFor, startScriptedServer } from './scripted-server.js';

const about = (resource) =>
  `${resource?.subject?.reference.slice('Patient/id-'.length)} ${resource?.code?.coding.at(-1).code}`;
const isWrite = ({ body }) => body?.entry[0].resource !== undefined;

test('a batch that gets HTTP 200 is judged entry by entry', async () => {
  const responses = {
    'BAD pvi': [422, outcome('invalid', 'No such row')],
    'BUSY pvi': [503, outcome('transient')],
    'VIP pi': [403, outcome('forbidden')],
  };
  const server = await startScriptedServer(({ resource }) => responses[about(resource)]);
  const { send, kinds } = senderFor(server);
  expect(await send(chartSets(['GOOD', 'BAD', 'BUSY', 'VIP'], 1))).toMatchObject([
    { kind: 'delivered' },
    { kind: 'refused', reason: 'HTTP 422: No such row', indices: ['pvi'] },
    { kind: 'failed', setSpecific: true },
    { kind: 'refused', indices: ['pi'] },
  ]);

  delete responses['BUSY pvi'];
  server.written.length = 0;
  expect(await kinds(chartSets(['BUSY'], 1))).toEqual(['delivered']);
  expect(server.written.map(about)).toEqual(['BUSY pvi']);
});

test.each([
  ['too few entries', [200, { resourceType: 'Bundle', entry: [{ response: { status: '201' } }] }], 'ambiguous'],
  ['entries with no status', [200, { resourceType: 'Bundle', entry: [{}, null] }], 'ambiguous'],
  [
    '403 in every entry',
    [200, { resourceType: 'Bundle', entry: Array(2).fill({ response: { status: '403' } }) }],
    'misconfigured',
  ],
  ['no body', [200, ''], 'misconfigured'],
  ['null', [200, 'null'], 'ambiguous'],
  ['a sign-in page', [200, '<html>Sign in</html>'], 'misconfigured'],
  ["a proxy's 400 page", [400, '<html>Plain HTTP was sent to an HTTPS port</html>'], 'misconfigured'],
  ["a proxy's 502 page", [502, '<html>Bad gateway</html>'], 'transient'],
  ['"batches are not supported"', [400, outcome('not-supported')], 'misconfigured'],
  ['422', [422, outcome('invalid')], 'refused'],
])('a batch whose response has %s is not delivered', async (_, response, kind) => {
  const server = await startScriptedServer((request) => (isWrite(request) ? response : undefined));
  expect(await senderFor(server).kinds([chartSet('A')])).toEqual([kind]);
});

test('a refused transaction is halved until the set at fault is alone', async () => {
  const server = await startScriptedServer(({ body }) =>
    body?.entry.some(({ resource }) => about(resource) === 'P5 pi') ? [400, outcome('invalid', 'No')] : undefined,
  );
  const kinds = await senderFor(server, { bundle: 'transaction' }).kinds(chartSets(patientIds(8), 1));
  expect(kinds).toEqual(patientIds(8).map((id) => (id === 'P5' ? 'refused' : 'delivered')));
  expect(server.written).toHaveLength(14);
});

test('Bundles shrink for a server that finds them too large', async () => {
  const server = await startScriptedServer((request) =>
    isWrite(request) && request.body.entry.length > 8 ? [413, '<html>Too large</html>'] : undefined,
  );
  const { opened, kinds } = senderFor(server);
  const sender = await opened;
  expect(new Set(await kinds(chartSets(patientIds(16), 1)))).toEqual(new Set(['delivered']));
  expect(sender.roundSize).toBeLessThan(8);
});

test('nothing is written once the lock is lost', async () => {
  const server = await startScriptedServer();
  const sender = await senderFor(server).opened;
  const outcomes = await sender.send([{ set: chartSet('A'), inDoubt: false }], async () => false);
  expect([outcomes, server.written]).toEqual([[{ kind: 'untried' }], []]);
});

const row = (code) => ({ system: 'urn:oid:1.2.3', code });
const flowsheet = { indices: ['pi', 'pvi'], codes: { pi: row('301'), pvi: row('302') } };
const stay = { resourceType: 'Encounter', id: 'e1', status: 'in-progress', subject: { reference: 'Patient/id-A' } };

test("the epic preset posts one by one with the site's row and the encounter, and takes 'reading exists' as done", async () => {
  const responses = {
    'A 302': [
      400,
      outcome('processing', 'Exists', { details: { coding: [{ code: '59189' }] }, expression: ['code/instant'] }),
    ],
  };
  const server = await startScriptedServer(({ path, resource }) =>
    path === 'Encounter' ? [200, bundleOf(stay)] : responses[about(resource)],
  );
  const { kinds } = senderFor(server, { preset: 'epic', ...flowsheet });
  expect(await kinds([chartSet('A')])).toEqual(['delivered']);
  expect(server.requests.map(({ method, path }) => `${method} ${path}`)).toEqual([
    'GET Patient',
    'GET Encounter',
    'POST Observation',
    'POST Observation',
  ]);
  expect(server.written).toMatchObject([{ code: { coding: [row('301')] }, encounter: { reference: 'Encounter/e1' } }]);
  expect(server.written[0].id).toBeUndefined();

  responses['A 302'][1].issue[0].expression = ['valueQuantity'];
  expect(await kinds([chartSet('A', 2)])).toEqual(['refused']);
});

test('a flowsheet that keeps no identifier is searched by code, time and value before a resend', async () => {
  const server = await startScriptedServer(({ method, path }) => {
    if (method !== 'GET' || path !== 'Observation') return undefined;
    return [200, bundleOf({ ...server.written[0], id: 'theirs', identifier: undefined })];
  });
  const { kinds } = senderFor(server, { write: 'create', ...flowsheet, onlySiteCodes: true });
  await kinds([chartSet('A')]);
  expect(await kinds([chartSet('A')], true)).toEqual(['delivered']);
  expect(server.written.map(about)).toEqual(['A 301', 'A 302', 'A 302']);
});

test("a withdrawal that can't find its value is refused, and posts nothing", async () => {
  const server = await startScriptedServer();
  const [result] = await senderFor(server, { write: 'create' }).send([chartSet('A', 1, { retracted: true })]);
  expect([result.reason, server.written]).toEqual([expect.stringContaining("can't be found"), []]);
});

test('a device tree goes first, in a transaction, once', async () => {
  const server = await startScriptedServer();
  const { send } = senderFor(server, { device: 'tree' });
  for (const at of [1, 2]) await send([chartSet('A', at), chartSet('A', at, { sensor: 'ear' })]);
  expect(server.requests.filter(isWrite).map(({ body }) => body.type)).toEqual([
    'transaction',
    'transaction',
    'batch',
    'batch',
  ]);
  const known = new Set();
  for (const { resourceType, id, device, parent, source } of server.written) {
    for (const target of [device, parent, source].filter(Boolean)) expect(known).toContain(target.reference);
    known.add(`${resourceType}/${id}`);
  }
});
