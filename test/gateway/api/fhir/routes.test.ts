import { Client } from 'fhir-kit-client';
import request from 'supertest';
import { expect, onTestFinished, test } from 'vitest';
import { FhirValidator } from '../../../../conformance/fhir/validate.js';
import { connectMonitor, SimulatedMonitor } from '../../../../conformance/monitor/index.js';
import { MRN_SYSTEM, startFhirServer } from '../../../../conformance/reference/index.js';
import { startTestGateway } from '../../../support/gateway.js';

const START_MS = Math.floor(Date.now() / 60_000) * 60_000 - 240_000;
const timeAt = (seconds) => new Date(START_MS + 1000 * seconds).toISOString().replace('.000', '');
const resourcesIn = ({ entry = [] }) => entry.map(({ resource }) => resource);
const linkOf = ({ link }, name) => link.find(({ relation }) => relation === name)?.url;

/** Patients `9,2` and `2`, each with results up to 90 s. */
async function ward() {
  const ehr = await startFhirServer();
  onTestFinished(ehr.close);
  const gateway = await startTestGateway({ destinations: [{ name: 'ehr', ...ehr.destination, everySeconds: 30 }] });
  const connection = await connectMonitor(gateway.mllpPort);
  onTestFinished(connection.close);
  const monitors = [
    new SimulatedMonitor({ bed: 'ICU^1^A', patientId: '9,2', startMs: START_MS }),
    new SimulatedMonitor({ bed: 'ICU^2^A', patientId: '2', startMs: START_MS, scenario: 'asthma' }),
  ];
  const search = async (query) => (await request(gateway.url).get(`/fhir/Observation?${query}`).expect(200)).body;
  async function sendUntil(seconds) {
    for (const monitor of monitors)
      await connection.sendAll(monitor.messages(seconds + 5 - (monitor.nextMs - START_MS) / 1000));
    for (const id of ['9\\,2', '2']) {
      await expect.poll(async () => (await search(`patient=${id}&code=pi&date=${timeAt(seconds)}`)).total).toBe(1);
    }
  }
  await sendUntil(90);
  return { ...gateway, ehr, search, sendUntil };
}

test("a search gives one patient's results by code and date, as the EHR got them", async () => {
  const { context, ehr, search } = await ward();
  const range = `date=gt${timeAt(30)}&date=le${timeAt(90)}`;
  const bundle = await search(`patient:identifier=${MRN_SYSTEM}|9\\,2&code=pvi,http://loinc.org|61006-3&${range}`);
  const found = resourcesIn(bundle).map(({ id, code, effectiveDateTime, valueQuantity }) => ({
    id,
    index: code.coding.at(-1).code,
    atMs: Date.parse(effectiveDateTime),
    value: valueQuantity.value,
  }));
  expect(found.map(({ index, atMs }) => `${index} ${(atMs - START_MS) / 1000}`)).toEqual([
    'pi 90',
    'pvi 90',
    'pi 60',
    'pvi 60',
  ]);
  await expect.poll(() => found.map(({ index, atMs }) => ehr.chart.at('9,2', index, atMs))).toMatchObject(found);
  expect(new FhirValidator(context.catalogue).validate(bundle).findings).toEqual([]);

  for (const query of [
    'patient=9',
    'patient:identifier=urn:other|2',
    'patient=2&category=laboratory',
    'patient=2&code=pi&code=pvi',
  ]) {
    expect(await search(query), query).toEqual(expect.objectContaining({ total: 0 }));
  }
});

test.for(['date', '-date'])('pages sorted by %s give each result once, though more arrive meanwhile', async (sort) => {
  const { url, search, sendUntil } = await ward();
  const before = resourcesIn(await search(`patient=2&_sort=${sort}&_count=1000`));
  const client = new Client({ baseUrl: `${url}/fhir` });
  let bundle = await client.search({
    resourceType: 'Observation',
    searchParams: { patient: '2', _sort: sort, _count: 7 },
  });
  expect(bundle.total).toBe(before.length);
  await sendUntil(120);

  const paged = resourcesIn(bundle);
  while (linkOf(bundle, 'next')) paged.push(...resourcesIn((bundle = await client.nextPage({ bundle }))));
  expect(before.length).toBeGreaterThan(21);
  expect(paged).toEqual(sort === 'date' ? resourcesIn(await search('patient=2&_sort=date&_count=1000')) : before);
});

test('a malformed or ambiguous search is refused with its cause', async () => {
  const { url } = await startTestGateway();
  for (const [query, cause] of [
    ['code=pi', /Name one patient/],
    ['patient=9,2', /Name one patient/],
    ['patient=', /patient must be/],
    ['patient=https://other.example/Patient/2', /not by reference/],
    ['patient=2&cod=pi', /no search by cod/],
    ['patient=2&date=today', /date must be/],
    ['patient=2&_count=many', /_count/],
  ]) {
    const { body } = await request(url).get(`/fhir/Observation?${query}`).expect(400);
    expect(body.resourceType).toBe('OperationOutcome');
    expect(JSON.stringify(body.issue), query).toMatch(cause);
  }
  const { body } = await request(url).get('/fhir/Observation?patient=2&cod=pi').set('prefer', 'handling=lenient');
  expect(linkOf(body, 'self')).toBe(`${url}/fhir/Observation?patient=2`);
});

test("every profile in the CapabilityStatement can be fetched, a site's own index included", async () => {
  const { url } = await startTestGateway({ analysis: { siteIndices: [{ id: 'deltaPop' }] } });
  const get = async (path) =>
    (
      await request(url)
        .get(`/fhir/${path}`)
        .expect('content-type', /fhir\+json/)
    ).body;
  const statement = await get('metadata');
  expect(statement).toMatchObject({ fhirVersion: '4.0.1', implementation: { url: `${url}/fhir` } });
  const named = statement.rest
    .flatMap(({ resource }) => resource)
    .flatMap((each) => [each.profile ?? [], each.supportedProfile ?? []].flat());
  expect(new Set(resourcesIn(await get('StructureDefinition')).map((profile) => profile.url))).toEqual(new Set(named));
  expect(named).toContain('urn:plethgate:profile:observation-deltaPop');
  expect((await get('CodeSystem/index')).concept.at(-1).code).toBe('deltaPop');
  expect((await get('ValueSet?url=urn:plethgate:value-set:method')).total).toBe(1);
  expect((await get('CodeSystem/none')).resourceType).toBe('OperationOutcome');
});

test("one number of two authorities is told apart by its system or by the EHR's Patient, and is refused bare", async () => {
  const ehr = await startFhirServer();
  onTestFinished(ehr.close);
  ehr.directory = [{ resourceType: 'Patient', id: '8', identifier: [{ system: 'urn:west', value: '0007' }] }];
  const settings = { authorities: { EAST: MRN_SYSTEM, WEST: 'urn:west' }, recordNumbers: { padTo: 4 } };
  const { url, mllpPort } = await startTestGateway({
    destinations: [{ name: 'ehr', ...ehr.destination, ...settings }],
  });
  const connection = await connectMonitor(mllpPort);
  onTestFinished(connection.close);
  for (const authority of ['EAST', 'WEST']) {
    const messages = [
      ...new SimulatedMonitor({ bed: `${authority}^1^A`, patientId: '7', startMs: START_MS }).messages(65),
    ];
    await connection.sendAll(messages.map((text) => text.replace(/(PID\|[^|]*\|\|7)[^|]*/, `$1^^^${authority}^MR`)));
  }
  const search = (query) => request(url).get(`/fhir/Observation?${query}&code=pi&date=${timeAt(60)}`);
  const systems = async (query) =>
    resourcesIn((await search(query)).body).map(({ subject }) => subject.identifier.system);

  await expect.poll(() => systems(`patient:identifier=${MRN_SYSTEM}|7`)).toEqual([MRN_SYSTEM]);
  for (const query of [
    'patient:identifier=urn:west|0007',
    'patient:identifier=WEST|7',
    'patient=Patient/8',
    `patient=${ehr.url}/Patient/8`,
  ])
    await expect.poll(() => systems(query)).toEqual(['urn:west']);
  await search('patient=7').expect(400, /each have a patient with this number/);
  await search('patient=Patient/7').expect(404);
});
