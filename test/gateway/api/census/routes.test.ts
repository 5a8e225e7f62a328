import request from 'supertest';
import { expect, test } from 'vitest';
import { connectMonitor, SimulatedMonitor } from '../../../../conformance/monitor/index.js';
import { MRN_SYSTEM } from '../../../../conformance/reference/index.js';
import { startTestGateway } from '../../../support/gateway.js';
import { startEhr } from '../../delivery/rig.js';

const START_MS = Math.floor(Date.now() / 60_000) * 60_000;
const minutesAgo = (minutes) => START_MS - 60_000 * minutes;
const iso = (minutes) => new Date(minutesAgo(minutes)).toISOString();
const outcomes = ({ rows }) => rows.map(({ outcome }) => outcome);

async function start(settings = {}, destination = {}) {
  const ehr = await startEhr('fhir');
  const gateway = await startTestGateway({
    destinations: [{ name: 'chart', ...ehr.destination, everySeconds: 30, ...destination }],
    ...settings,
  });
  const { census, intake } = gateway.context;
  const post = (path) => request(gateway.url).post(`/v1/census/${path}`);
  return {
    ...gateway,
    ehr,
    post,
    load: async (rows, query = '', header = 'MRN,Bed,Since') =>
      (
        await post(`csv?${query}`)
          .type('text/csv')
          .send([header, ...rows].join('\n'))
          .expect(200)
      ).body,
    adt: (action, id, bed, minutes, more = {}) =>
      intake.accept(
        [{ type: 'census', changes: [{ action, patient: { id }, bed, atMs: minutesAgo(minutes), ...more }] }],
        'adt',
      ),
    occupants: async () => (await census.occupiedBeds()).map(({ patient, bed }) => `${patient.id} ${bed}`).sort(),
  };
}

test('a loaded patient is charted from their time in the bed; a dry run and a second load change nothing', async () => {
  const { load, occupants, ehr, mllpPort, context, post } = await start();
  const connection = await connectMonitor(mllpPort);
  await connection.sendAll(new SimulatedMonitor({ bed: 'ICU^1^A', startMs: minutesAgo(4) }).messages(200));
  connection.close();
  const rows = [`7,ICU^1^A,${iso(2)}`, '8,ICU^2^A,', '1.2E+07,ICU^3^A,'];

  expect(outcomes(await load(rows, 'dryRun=true'))).toEqual(['admitted', 'admitted', 'refused']);
  await post('csv?dryrun=true').type('text/csv').send('MRN,Bed\n7,ICU^1^A').expect(400);
  expect(await occupants()).toEqual([]);

  await load(rows);
  expect(await occupants()).toEqual(['7 ICU^1^A', '8 ICU^2^A']);
  await expect.poll(() => ehr.chart.of('7', 'pvi').length).toBeGreaterThan(0);
  expect(ehr.chart.of('7').every(({ atMs }) => atMs > minutesAgo(2))).toBe(true);

  const version = await context.census.version();
  expect(outcomes(await load(rows))).toEqual(['unchanged', 'unchanged', 'refused']);
  expect(await context.census.version()).toBe(version);
});

test.each([[iso(60)], ['']])('a row since %j overrides no ADT that is, or may be, newer', async (since) => {
  const { load, adt, occupants } = await start();
  await adt('discharge', '1', 'A^1', 30);
  await adt('transfer', '2', 'B^2', 30);
  await adt('admit', '30', 'A^3', 30);
  await adt('merge', '40', undefined, 30, { formerId: '4' });
  await adt('admit', '5', 'A^5', 90);
  await adt('correct', '50', undefined, 30, { former: { id: '5' } });
  const before = await occupants();
  const report = await load([1, 2, 3, 4, 5].map((nth) => `${nth},A^${nth},${since}`));
  expect(report.rows.filter(({ outcome }) => outcome === 'admitted')).toEqual([]);
  expect(await occupants()).toEqual(before);
});

test('a row that is newer than the census replaces a patient whose discharge was missed, and says so', async () => {
  const { load, adt, occupants } = await start();
  await adt('admit', '1', 'A^1', 600);
  expect((await load([`2,A^1,${iso(60)}`])).rows).toMatchObject([
    { outcome: 'admitted', reason: expect.stringContaining('stay of 1') },
  ]);
  expect(await occupants()).toEqual(['2 A^1']);
});

const place = (id, code, name, partOf, more = {}) => ({
  resourceType: 'Location',
  id,
  name,
  physicalType: { coding: [{ code }] },
  partOf: partOf && { reference: `Location/${partOf}` },
  ...more,
});
const at = (id, more = {}) => ({ location: { reference: `Location/${id}` }, ...more });
const stay = (id, location, more = {}) => [
  {
    resourceType: 'Patient',
    id,
    identifier: [
      { system: 'urn:other', value: '99' },
      { system: MRN_SYSTEM, value: id },
    ],
  },
  {
    resourceType: 'Encounter',
    id,
    status: 'in-progress',
    class: { code: 'IMP' },
    period: { start: iso(9000) },
    subject: { reference: `Patient/${id}` },
    location,
    ...more,
  },
];
const HOSPITAL = [
  place('icu', 'wa', 'ICU'),
  place('r1', 'ro', '1', 'icu'),
  ...['A', 'B', 'C'].map((bed) =>
    place(bed, 'bd', bed, 'r1', { identifier: [{ system: 'urn:beds', value: `ICU/1/${bed}` }] }),
  ),
  ...stay('1', [
    at('C', { status: 'completed' }),
    at('icu'),
    at('A', { status: 'active', period: { start: iso(60) } }),
  ]),
  ...stay('2', [at('B')]),
  ...stay('3', [at('C')], { class: { code: 'AMB' } }),
  ...stay('4', [at('C')], { subject: { reference: 'https://elsewhere.example/Patient/1' } }),
  ...stay('5', [at('missing')]),
  ...stay('6', [at('C')], { status: 'finished' }),
];

test.each(['bedFrom=hierarchy', 'locationSystem=urn:beds&bedPattern={unit}/{room}/{bed}'])(
  'open Encounters are loaded with %s',
  async (query) => {
    const { ehr, post, occupants } = await start({}, { authorities: { HOSP: MRN_SYSTEM } });
    ehr.directory = HOSPITAL;
    const { body } = await post(`encounters?destination=chart&${query}`).expect(200);
    expect(outcomes(body)).toEqual(['admitted', 'admitted', 'skipped', 'refused', 'refused']);
    expect(body.rows[0]).toMatchObject({ row: 'Encounter/1', authority: 'HOSP', atMs: minutesAgo(60) });
    expect(body.rows[1].atMs).toBeGreaterThanOrEqual(START_MS);
    expect(await occupants()).toEqual(['1 ICU^1^A', '2 ICU^1^B']);
  },
);

test("an EHR that can't be read, or isn't configured, loads nothing", async () => {
  const { ehr, post } = await start();
  await post('encounters?destination=other').expect(404, /There are: chart/);
  await ehr.close();
  await post('encounters?destination=chart').expect(502, /nothing listens/);
});

test('one number and one bed name at two hospitals are two patients in two beds, at every load', async () => {
  const { load, occupants } = await start();
  const loadBoth = () => load(['7,EAST,ICU^1^A,EAST', '7,WEST,ICU^1^A,WEST'], '', 'MRN,Authority,Bed,Facility');
  expect(outcomes(await loadBoth())).toEqual(['admitted', 'admitted']);
  expect(outcomes(await loadBoth())).toEqual(['unchanged', 'unchanged']);
  expect(await occupants()).toEqual(['7 ICU^1^A', '7 ICU^1^A^WEST']);
  expect(outcomes(await load(['8,ICU^1^A,', '7,ICU^2^A,']))).toEqual(['refused', 'refused']);
});
