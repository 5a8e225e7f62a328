import { expect, test } from 'vitest';
import { adtMessage } from '../../../../conformance/monitor/index.js';
import { censusPage, patientHistory, patientView } from '../../../../gateway/api/patients/schemas.js';
import { Markers } from '../../../../gateway/store/markers.js';
import { BED_1, BED_2, issuedBy, pathOf, startChartedWard } from '../charted-ward.js';

async function checked(ward, schema, path) {
  const { status, ...body } = await ward.get(path);
  expect([status, schema.parse(body)]).toEqual([200, body]);
  return body;
}

test('the census has admitted patients whose monitor never sent, and those whom only a monitor names', async () => {
  const ward = await startChartedWard(60);
  await ward.adt('A01', 'QUIET', 'HDU^10^A', 0, { family: 'Quill' });
  await ward.adt('A01', 'SEEN', 'HDU^9^A', 0);
  await ward.run(ward.monitor('HDU^9^A'), 20);
  await ward.run(ward.monitor(BED_1, { patientId: 'NAMED' }), 20);
  expect((await checked(ward, censusPage, '/v1/patients')).patients).toMatchObject([
    { patient: { id: 'SEEN' }, since: new Date(ward.at(0)).toISOString(), knownFrom: 'census' },
    { patient: { id: 'QUIET' }, bed: 'HDU^10^A', monitor: 'none' },
    { patient: { id: 'NAMED' }, knownFrom: 'monitor', monitor: 'sending' },
  ]);
  const idsOf = async (query) => (await ward.get(`/v1/patients?${query}`)).patients.map(({ patient }) => patient.id);
  expect(await Promise.all(['unit=ICU', 'search=quill', 'offset=1&limit=1'].map(idsOf))).toEqual([
    ['NAMED'],
    ['QUIET'],
    ['QUIET'],
  ]);
  expect(await ward.get('/v1/patients/NAMED')).toMatchObject({
    state: 'in-bed',
    stays: [{ bed: BED_1, knownFrom: 'monitor' }],
  });
  expect((await ward.get('/v1/patients/NOBODY')).status).toBe(404);
});

test('stays, trends and markers follow a patient through a transfer, a merge and a cancelled discharge', async () => {
  const ward = await startChartedWard(270);
  await ward.adt('A01', 'TEMP', BED_1, 0);
  const first = ward.monitor(BED_1);
  await ward.run(first, 120);
  const marker = await ward.call('POST', pathOf(BED_1, '/markers'), { text: 'bolus' });
  await ward.adt('A02', 'TEMP', BED_2, 121);
  await ward.adt('A01', 'OTHER', BED_1, 122);
  await ward.run(first, 60);
  await ward.run(ward.monitor(BED_2, { startMs: ward.at(130) }), 120);
  expect([await ward.markers(BED_1), await ward.markers(BED_2)]).toEqual([[], ['bolus']]);
  const { responses } = await ward.get(pathOf(BED_2, `/markers/${marker.id}/report?settleSeconds=0`));
  expect(responses.find(({ index }) => index === 'pulseRate')).toMatchObject({
    before: expect.any(Number),
    after: expect.any(Number),
  });

  await ward.adt('A40', 'REAL', BED_2, 200, { formerId: 'TEMP' });
  await ward.adt('A03', 'REAL', BED_2, 255);
  expect(await ward.get('/v1/patients/REAL')).toMatchObject({ state: 'discharged' });
  await ward.adt('A13', 'REAL', BED_2, 260);
  await expect.poll(() => ward.markers(BED_2)).toEqual(['bolus']);
  expect(await checked(ward, patientView, '/v1/patients/TEMP')).toMatchObject({
    patient: { id: 'REAL' },
    bed: BED_2,
    stays: [{ bed: BED_1, to: new Date(ward.at(121)).toISOString() }, { bed: BED_2 }],
    formerNumbers: [{ id: 'TEMP', how: 'merged' }],
    markers: [{ text: 'bolus' }],
  });
  const { tracks } = await checked(ward, patientHistory, '/v1/patients/REAL/history?indices=pvi');
  expect(tracks.map(({ bed }) => bed)).toEqual([BED_1, BED_2]);
  expect(tracks[0].atMs.at(-1)).toBeLessThanOrEqual(ward.at(121));

  expect(await ward.call('DELETE', '/v1/patients/REAL')).toMatchObject({ erased: { markers: 1 } });
  expect(await new Markers(ward.context.store).inBed(BED_1)).toEqual([]);
});

test("two hospitals' patients with one number are kept apart", async () => {
  const ward = await startChartedWard(120);
  await ward.send(issuedBy('NORTH', adtMessage('A01', { patientId: '7', bed: BED_1, atMs: ward.at(0) })));
  await ward.run(ward.monitor(BED_1), 60);
  await ward.run(ward.monitor(BED_2, { patientId: '7' }), 60, (message) => issuedBy('SOUTH', message));
  expect(await ward.get('/v1/patients/7')).toMatchObject({ status: 409, error: expect.stringMatching(/NORTH.*SOUTH/) });
  for (const [authority, bed] of Object.entries({ NORTH: BED_1, SOUTH: BED_2 })) {
    expect((await ward.get(`/v1/patients/7?authority=${authority}`)).stays).toMatchObject([{ bed }]);
    const rows = await ward.csv(`/v1/patients/7/history.csv?authority=${authority}`);
    expect(new Set(rows.map((row) => row.bed))).toEqual(new Set([bed]));
  }
  expect((await ward.get('/v1/patients/7?authority=EAST')).status).toBe(404);
});

test('the trend reaches further back than the full results', async () => {
  const ward = await startChartedWard(1000, { history: { hours: 0.05 } });
  await ward.run(ward.monitor(BED_1, { patientId: 'A' }), 960);
  const [{ atMs, series }] = (await ward.get('/v1/patients/A/history')).tracks;
  expect(atMs[0]).toBeLessThanOrEqual(ward.at(300));
  expect([atMs[1] - atMs[0], typeof series.pvi.values[1]]).toEqual([300_000, 'number']);
  const later = await ward.get(`/v1/patients/A/history?from=${new Date(ward.at(900)).toISOString()}`);
  expect(later.tracks[0].atMs[0]).toBe(ward.at(900));
});

test('a marker of format 1 is its patient’s', async () => {
  const ward = await startChartedWard(120);
  await ward.run(ward.monitor(BED_1, { patientId: 'A' }), 60);
  const marker = { id: 'old', bed: BED_1, kind: 'fluid', text: 'old', atMs: ward.at(-600), by: 'nurse' };
  await new Markers(ward.context.store).add({ marker, patientId: 'A', madeMs: ward.at(50) });
  expect(await ward.markers(BED_1)).toEqual(['old']);
  await ward.assign(BED_1, { id: 'B', kind: 'arrival' });
  expect([await ward.markers(BED_1), (await ward.get('/v1/patients/A')).markers]).toEqual([[], [marker]]);
});
