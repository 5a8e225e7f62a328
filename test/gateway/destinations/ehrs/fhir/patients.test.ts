import { expect, test } from 'vitest';
import { chartSet, chartSets, patientIds } from '../../../../support/chart-sets.js';
import { advanceClock } from '../../../../support/clock.js';
import { bundleOf, MRN, outcome, patient, senderFor, startScriptedServer } from './scripted-server.js';

const replacedBy = (reference) => ({ active: false, link: [{ type: 'replaced-by', other: { reference } }] });
const nextPage = (bundle, url) => ({ ...bundle, link: [{ relation: 'next', url }] });
const noResults = { resourceType: 'OperationOutcome', issue: [{ severity: 'warning', code: 'processing' }] };
const search = (...found) => ({ Patient: [200, bundleOf(...found)] });

test.each([
  ['one match', search(patient('a', 'A')), 'a'],
  ['the same patient twice', search(patient('a', 'A'), patient('a', 'A')), 'a'],
  ['a server that ignores the parameter', search(patient('b', 'B'), patient('a', 'A')), 'a'],
  ['a loose match', search(patient('b', 'a'), patient('c', 'A1')), /No patient/],
  [
    'the number in another system',
    search({ ...patient('b', 'A'), identifier: [{ system: 'urn:x', value: 'A' }] }),
    /No patient/,
  ],
  ['an OperationOutcome for no results', search(noResults), /No patient/],
  ['an error beside a match', search(patient('a', 'A'), outcome('too-costly', 'Cut short')), /Cut short/],
  ['two matches', search(patient('a', 'A'), patient('b', 'A')), /2 patients/],
  ['an id that would change the URL', search(patient('../b', 'A')), /can't be read/],
  ['an inactive record', search(patient('a', 'A', { active: false })), /inactive/],
  [
    'a match on the second page',
    { Patient: [200, nextPage(bundleOf(), 'page2')], page2: [200, bundleOf(patient('a', 'A'))] },
    'a',
  ],
  [
    'a second match on the second page',
    { Patient: [200, nextPage(bundleOf(patient('a', 'A')), 'page2')], page2: [200, bundleOf(patient('b', 'A'))] },
    /2 patients/,
  ],
  ['pages without end', { Patient: [200, nextPage(bundleOf(patient('a', 'A')), 'Patient')] }, /over 20 pages/],
  ['a merged record beside its survivor', search(patient('a', 'A', replacedBy('Patient/b')), patient('b', 'A')), 'b'],
  [
    'a merged record',
    { ...search(patient('a', 'A', replacedBy('Patient/b'))), 'Patient/b': [200, patient('b', 'B')] },
    'b',
  ],
  [
    'a merge that is told by a redirect',
    {
      ...search(patient('a', 'A', replacedBy('Patient/b'))),
      'Patient/b': [302, '', { location: '/fhir/Patient/c' }],
      'Patient/c': [200, patient('c', 'C')],
    },
    'c',
  ],
  ['a merge in a circle', search(patient('a', 'A', replacedBy('Patient/a'))), /circle/],
  [
    "a merge into another server's record",
    search(patient('a', 'A', replacedBy('http://127.0.0.1:1/Patient/b'))),
    /not into one record/,
  ],
])('looking up a patient: %s', async (_, responses, expected) => {
  const server = await startScriptedServer(({ path }) => responses[path]);
  const [result] = await senderFor(server).send([chartSet('A')]);
  if (typeof expected === 'string') expect(server.written[0].subject.reference).toBe(`Patient/${expected}`);
  else expect([result, server.written]).toEqual([{ kind: 'unmatched', reason: expect.stringMatching(expected) }, []]);
});

test('a record number is escaped, and the search is strict and uncached', async () => {
  const server = await startScriptedServer(() => [200, bundleOf()]);
  await senderFor(server).send([chartSet('9,2|$\\&x=#')]);
  const [{ query, headers }] = server.requests;
  expect([...query]).toEqual([['identifier', `${MRN}|9\\,2\\|\\$\\\\&x=#`]]);
  expect(headers).toMatchObject({ prefer: 'handling=strict', 'cache-control': 'no-cache' });
});

test('a blank record number is never searched for', async () => {
  const server = await startScriptedServer();
  expect(await senderFor(server).kinds([chartSet(' ')])).toEqual(['refused']);
  expect(server.requests).toEqual([]);
});

test.each([
  [undefined, 'HOSP', MRN],
  [undefined, MRN, MRN],
  [undefined, 'urn:other:mrn', undefined],
  [{ EAST: 'urn:east:mrn' }, 'EAST', 'urn:east:mrn'],
  [{ EAST: 'urn:east:mrn' }, 'WEST', undefined],
  [{ EAST: 'urn:east:mrn' }, 'constructor', undefined],
])('with authorities %j, a number from %s is searched in %s', async (authorities, authority, system) => {
  const server = await startScriptedServer(() => [200, bundleOf()]);
  await senderFor(server, { authorities }).send([chartSet('A', 1, { patient: { id: 'A', authority } })]);
  expect(server.requests[0]?.query.get('identifier')).toBe(system && `${system}|A`);
});

test.each([
  [600, 1],
  [0, 2],
])('with patientCacheSeconds %i, two sets cost %i searches', async (patientCacheSeconds, searches) => {
  const server = await startScriptedServer();
  const { send } = senderFor(server, { patientCacheSeconds });
  for (const set of chartSets(['A'], 2)) await send([set]);
  expect(server.requests.filter(({ method }) => method === 'GET')).toHaveLength(searches);
});

test('a patient is looked up again once patientCacheSeconds have passed', async () => {
  const server = await startScriptedServer();
  const { send } = senderFor(server);
  const searchesAfter = async (seconds) => {
    advanceClock(1000 * seconds);
    await send([chartSet('A')]);
    return server.requests.filter(({ method }) => method === 'GET').length;
  };
  // With jitter, a look-up lasts from 300 to 600 s.
  expect([await searchesAfter(0), await searchesAfter(200), await searchesAfter(400)]).toEqual([1, 1, 2]);
});

test('searches go one by one to a server that takes no batch', async () => {
  const server = await startScriptedServer(({ body }) =>
    body?.type === 'batch' ? [400, outcome('not-supported')] : undefined,
  );
  const { kinds } = senderFor(server, { bundle: 'transaction' });
  expect(await kinds(chartSets(patientIds(3), 1))).toEqual(['delivered', 'delivered', 'delivered']);
  await kinds(chartSets(['X', 'Y'], 1));
  expect(server.requests.filter(({ body }) => body?.type === 'batch')).toHaveLength(1);
});

test.each([400, 403, 500])('a search that gets HTTP %i fails by itself', async (status) => {
  const server = await startScriptedServer(({ url }) =>
    url.endsWith('VIP') ? [status, outcome('processing')] : undefined,
  );
  expect(await senderFor(server).send(chartSets(['VIP', 'A'], 1))).toMatchObject([
    { kind: 'failed', setSpecific: true },
    { kind: 'delivered' },
  ]);
});

const encounter = (id, status, more = {}) => ({
  resourceType: 'Encounter',
  id,
  status,
  subject: { reference: 'Patient/id-A' },
  ...more,
});
const lastYear = { period: { start: '2025-01-01', end: '2025-01-03' } };

test.each([
  ['the one under way', undefined, [encounter('old', 'finished', lastYear), encounter('now', 'in-progress')], 'now'],
  [
    'the finished one that a late set lies in',
    undefined,
    [
      encounter('then', 'finished', { period: { start: '2026-01-01', end: '2026-01-05' } }),
      encounter('now', 'in-progress', { period: { start: '2026-02-01' } }),
    ],
    'then',
  ],
  [
    'the one with the visit number',
    'V2',
    [encounter('a', 'in-progress'), encounter('b', 'in-progress', { identifier: [{ value: 'V2' }] })],
    'b',
  ],
  ['none of two', undefined, [encounter('a', 'in-progress'), encounter('b', 'in-progress')], undefined],
  [
    "not another patient's",
    undefined,
    [encounter('a', 'in-progress', { subject: { reference: 'Patient/id-B' } })],
    undefined,
  ],
])('the encounter is %s', async (_, visit, encounters, id) => {
  const server = await startScriptedServer(({ path }) =>
    path === 'Encounter' ? [200, bundleOf(...encounters)] : undefined,
  );
  const kinds = await senderFor(server, { encounter: 'search' }).kinds([
    chartSet('A', 1, { patient: { id: 'A', visit } }),
  ]);
  expect([kinds[0], server.written[0]?.encounter.reference]).toEqual(
    id ? ['delivered', `Encounter/${id}`] : ['unmatched', undefined],
  );
});

const ofClass = (code) => encounter(code, 'in-progress', { class: { code } });

test.each([
  [['AMB', 'IMP'], undefined, 'IMP'],
  [['EMER', 'IMP', 'local'], undefined, 'IMP'],
  [['AMB', 'EMER'], undefined, 'EMER'],
  [['AMB'], undefined, undefined],
  [['AMB'], ['IMP', 'AMB'], 'AMB'],
])('of encounters of class %j, with encounterClasses %j, the one is %s', async (classes, encounterClasses, id) => {
  const server = await startScriptedServer(({ path }) =>
    path === 'Encounter' ? [200, bundleOf(...classes.map(ofClass))] : undefined,
  );
  const [result] = await senderFor(server, { encounter: 'search', encounterClasses }).send([chartSet('A')]);
  expect(server.written[0]?.encounter.reference ?? result.reason).toMatch(
    id ? `Encounter/${id}` : 'set encounterClasses',
  );
});

test.each([
  [{ authority: '1.2.3', universalId: '1.2.3' }, { WEST: 'urn:oid:1.2.3' }],
  [{ authority: 'Westside', universalId: '1.2.3' }, { WEST: 'urn:oid:1.2.3' }],
  [{ authority: 'urn:oid:1.2.3' }, { WEST: 'urn:oid:1.2.3' }],
  [{ authority: 'Westside', universalId: '9.9.9' }, { '9.9.9': 'urn:oid:1.2.3' }],
])('%j finds its system in %j', async (assigner, authorities) => {
  const server = await startScriptedServer(() => [200, bundleOf()]);
  await senderFor(server, { authorities }).send([chartSet('A', 1, { patient: { id: 'A', ...assigner } })]);
  expect(server.requests[0].query.get('identifier')).toBe('urn:oid:1.2.3|A');
});

test("recordNumbers changes what is searched for and forgotten, and not an Observation's id", async () => {
  const server = await startScriptedServer();
  await senderFor(server).send([chartSet('7')]);
  const { send, opened } = senderFor(server, { recordNumbers: { padTo: 4 } });
  await send([chartSet('7')]);
  expect(server.written[2]).toEqual({ ...server.written[0], subject: { reference: 'Patient/id-0007' } });

  // The EHR may hear of the merge after we do, so the next answers aren't cached either.
  (await opened).forget(['7']);
  for (const at of [2, 3]) await send([chartSet('7', at)]);
  expect(server.requests.filter(({ url }) => url.endsWith('0007'))).toHaveLength(3);
});
