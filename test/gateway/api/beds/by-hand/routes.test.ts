import { expect, test, vi } from 'vitest';
import { adtMessage } from '../../../../../conformance/monitor/index.js';
import { outcome } from '../../../../../gateway/api/beds/by-hand/schemas.js';
import { BED_1, BED_2, issuedBy, pathOf, startChartedWard } from '../../charted-ward.js';

const known = (id) => ({ state: 'known', patient: { id } });
const censusOf = async (ward) =>
  (await ward.get('/v1/patients')).patients.map(({ bed, patient }) => `${patient.id} ${bed}`);

test.each([
  ['an earlier time', 0],
  ['the same time', 60],
])(
  'a second assignment from %s replaces the first, and charts and withdraws what its preview said',
  async (_, seconds) => {
    const ward = await startChartedWard(240);
    await ward.run(ward.monitor(BED_1), 200);
    await ward.assign(BED_1, { id: 'WRONG', atMs: ward.at(60) });
    await expect.poll(() => ward.charted('WRONG').at(-1)).toBe(180);

    const entry = { id: 'RIGHT', atMs: ward.at(seconds) };
    const { status, ...preview } = await ward.preview(BED_1, entry);
    expect([status, outcome.parse(preview)]).toEqual([200, preview]);
    expect(preview.withdrawn).toMatchObject([{ patient: { id: 'WRONG' }, toMs: ward.at(180) }]);
    expect(await censusOf(ward)).toEqual([`WRONG ${BED_1}`]);

    expect(await ward.assign(BED_1, { ...entry, basis: preview.basis })).toMatchObject({
      status: 202,
      ownership: known('RIGHT'),
    });
    const instants = (id) =>
      new Set(['pi', 'pvi', 'pulsusParadoxus', 'venousModulation'].flatMap((index) => ward.charted(id, index)));
    await expect.poll(() => [instants('WRONG').size, instants('RIGHT').size]).toEqual([0, preview.charted[0].sets]);
    expect(ward.at(Math.min(...instants('RIGHT')))).toBe(preview.charted[0].fromMs);
  },
);

test('a removal from before a mistaken assignment undoes it, and a later assignment from before the removal undoes that', async () => {
  const ward = await startChartedWard(240);
  await ward.run(ward.monitor(BED_1), 200);
  await ward.assign(BED_1, { id: 'A', atMs: ward.at(0) });
  await ward.assign(BED_1, { id: 'WRONG', atMs: ward.at(125) });
  expect(await ward.call('DELETE', pathOf(BED_1, `/patient?atMs=${ward.at(100)}`))).toMatchObject({
    ownership: { state: 'none' },
  });
  await expect.poll(() => [ward.charted('A').at(-1), ward.charted('WRONG')]).toEqual([90, []]);

  expect(await ward.assign(BED_1, { id: 'A', atMs: ward.at(0) })).toMatchObject({ ownership: known('A') });
  await expect.poll(() => ward.charted('A').at(-1)).toBe(180);
});

test('undoing a mistaken assignment gives the bed back, and puts that patient back in their own', async () => {
  const ward = await startChartedWard(240);
  await ward.adt('A01', 'A', BED_1, 0);
  await ward.adt('A01', 'B', BED_2, 0);
  await ward.assign(BED_1, { id: 'B' });
  expect(await ward.call('DELETE', pathOf(BED_1, '/patient?kind=correction'))).toMatchObject({
    ownership: known('A'),
    displaced: [{ patient: { id: 'B' }, bed: BED_2 }],
  });
  expect(await censusOf(ward)).toEqual([`A ${BED_1}`, `B ${BED_2}`]);
  expect(await ward.assign('ICU^9^A', { id: 'C', kind: 'correction' })).toMatchObject({ status: 409 });
});

async function startBleed(prepare = (_ward) => {}) {
  const ward = await startChartedWard(690);
  await prepare(ward);
  const monitor = ward.monitor(BED_1, { scenario: 'bleeding' });
  await ward.run(monitor, 600);
  const bleeds = async () => (await ward.alerts('state=open')).filter(({ rule }) => rule.startsWith('blood-loss'));
  await expect.poll(bleeds).not.toEqual([]);
  await ward.call('POST', pathOf(BED_1, '/markers'), { kind: 'fluid', text: '500 mL' });
  const stage = async () => (await ward.get(pathOf(BED_1))).sensors[0].values.bloodLossStage.value;
  expect(await stage()).toBeGreaterThan(0);
  return { ward, monitor, bleeds, stage, alarm: (await bleeds())[0], reached: await stage() };
}

test.each([
  ['when they came', 0],
  ['now', 601],
])('naming the patient who is already there, from %s, keeps their baseline, marker and alarm', async (_, seconds) => {
  const { ward, monitor, bleeds, stage, alarm, reached } = await startBleed();
  expect(await ward.assign(BED_1, { id: 'A', kind: 'already', atMs: ward.at(seconds) })).toMatchObject({
    continues: true,
  });
  await ward.run(monitor, 40);
  expect([await stage(), await ward.markers(BED_1)]).toEqual([reached, ['500 mL']]);
  await expect.poll(bleeds).toContainEqual(expect.objectContaining({ id: alarm.id, patientId: 'A' }));
  expect(await ward.get('/v1/patients/A')).toMatchObject({
    markers: [{ text: '500 mL' }],
    alerts: expect.arrayContaining([expect.objectContaining({ id: alarm.id })]),
  });

  // What was held before the naming is on the bed's trend, and in no export.
  expect((await ward.get(pathOf(BED_1, '/history'))).atMs[0]).toBeLessThan(ward.at(60));
  expect((await ward.csv(pathOf(BED_1, '/history.csv'))).filter((row) => row.patient_id !== 'A')).toEqual([]);
});

test('a correction replaces the whole stay, and the analysis, marker and alarm go on under the right name', async () => {
  const { ward, monitor, bleeds, stage, alarm, reached } = await startBleed((started) =>
    started.adt('A01', 'WRONG', BED_1, 0),
  );
  expect(await ward.assign(BED_1, { id: 'RIGHT', kind: 'correction' })).toMatchObject({
    atMs: ward.at(0),
    continues: true,
  });
  await ward.run(monitor, 40);
  expect([await stage(), await ward.markers(BED_1)]).toEqual([reached, ['500 mL']]);
  await expect.poll(bleeds).toContainEqual(expect.objectContaining({ id: alarm.id, patientId: 'RIGHT' }));
  await expect.poll(() => [ward.charted('WRONG'), ward.charted('RIGHT').at(-1)]).toEqual([[], 630]);
});

test("a new arrival inherits nothing: no marker, no values before their own marker, and no index on another's baseline", async () => {
  const { ward, monitor } = await startBleed((started) => started.assign(BED_1, { id: 'FORMER', atMs: started.at(0) }));
  expect(await ward.assign(BED_1, { id: 'NEXT', kind: 'arrival', atMs: ward.at(601) })).toMatchObject({
    continues: false,
  });
  const { id } = await ward.call('POST', pathOf(BED_1, '/markers'), { text: 'early', atMs: ward.at(590) });
  await ward.run(monitor, 20);
  expect(await ward.markers(BED_1)).toEqual(['early']);
  const { responses } = await ward.get(pathOf(BED_1, `/markers/${id}/report?settleSeconds=0`));
  expect(responses.filter(({ before }) => before !== null)).toEqual([]);
  expect((await ward.get('/v1/patients/FORMER')).markers).toMatchObject([{ text: '500 mL' }]);

  await ward.assign(BED_1, { id: 'NEXT', kind: 'arrival', atMs: ward.at(420) });
  await expect.poll(async () => (await ward.csv('/v1/patients/NEXT/history.csv')).length).toBeGreaterThan(5);
  for (const path of [pathOf(BED_1, '/history.csv'), '/v1/patients/NEXT/history.csv']) {
    const rows = await ward.csv(path);
    expect(rows.some(({ pvi }) => pvi !== '')).toBe(true);
    expect(
      rows.filter(({ bloodLossIndex, time }) => bloodLossIndex !== '' || Date.parse(time) <= ward.at(420)),
    ).toEqual([]);
  }
  expect(
    (await ward.get(pathOf(BED_1, '/history'))).series.bloodLossIndex.values.filter((value) => value !== null),
  ).toEqual([]);
});

test('a preview names the bed that will be emptied, and the change is refused if the patient has moved since', async () => {
  const ward = await startChartedWard(240);
  await ward.adt('A01', 'A', BED_2, 0, { family: 'Ames', visit: 'V1' });
  const { atMs, basis, ...preview } = await ward.preview(BED_1, { id: 'A' });
  expect(preview).toMatchObject({ emptied: [{ bed: BED_2 }], ownership: { patient: { id: 'A', family: 'Ames' } } });
  expect(await ward.preview(BED_1, { id: 'A', family: 'Bloggs' })).toMatchObject({ knownAs: { family: 'Ames' } });

  await ward.adt('A02', 'A', 'ICU^3^A', 60);
  expect(await ward.assign(BED_1, { id: 'A', atMs, basis })).toMatchObject({ status: 409 });
  expect(await censusOf(ward)).toEqual(['A ICU^3^A']);
  expect(await ward.assign(BED_1, { id: 'A' })).toMatchObject({ emptied: [{ bed: 'ICU^3^A' }] });
  expect(await censusOf(ward)).toEqual([`A ${BED_1}`]);
});

test("an assignment overrides the patient's later one by hand, but says so when ADT moved them later", async () => {
  const ward = await startChartedWard(240);
  await ward.assign(BED_2, { id: 'A', atMs: ward.at(100) });
  expect(await ward.assign(BED_1, { id: 'A', atMs: ward.at(0) })).toMatchObject({
    ownership: known('A'),
    emptied: [{ bed: BED_2 }],
  });
  await ward.adt('A01', 'B', BED_2, 100);
  await ward.adt('A01', 'C', 'ICU^3^A', 120);
  expect(await ward.assign('ICU^3^A', { id: 'B', atMs: ward.at(0) })).toMatchObject({
    ownership: known('C'),
    elsewhere: BED_2,
  });
});

test('a number that two hospitals have needs its authority', async () => {
  const ward = await startChartedWard(240);
  const admit = (authority, bed) => issuedBy(authority, adtMessage('A01', { patientId: '7', bed, atMs: ward.at(0) }));
  await ward.send(admit('NORTH', BED_2), admit('SOUTH', 'ICU^3^A'));
  expect(await ward.assign(BED_1, { id: '7' })).toMatchObject({
    status: 409,
    error: expect.stringMatching(/NORTH.*SOUTH/),
  });
  expect(await ward.assign(BED_1, { id: '7', authority: 'SOUTH' })).toMatchObject({ emptied: [{ bed: 'ICU^3^A' }] });
});

test('confirming the patient lifts a hold, and charts what was held', async () => {
  const ward = await startChartedWard(240);
  await ward.adt('A01', 'A', BED_1, 0);
  await ward.adt('A08', 'A', BED_2, 10);
  await ward.run(ward.monitor(BED_1), 200);
  expect((await ward.get(pathOf(BED_1))).ownership).toMatchObject({ state: 'conflict', reason: 'updated-elsewhere' });
  expect((await ward.get('/v1/patients?only=held')).patients).toMatchObject([
    { doubt: expect.stringContaining('ADT update') },
  ]);
  expect(await ward.assign(BED_1, { id: 'A', kind: 'already', atMs: ward.at(10) })).toMatchObject({
    ownership: known('A'),
    continues: true,
  });
  await expect.poll(() => ward.charted('A').at(-1)).toBe(180);
});

test.each([
  ['the census', undefined],
  ['the monitor', 'FORMER'],
])(
  'with the monitor silent, the bed and a marker are at once the new patient’s, and not those whom %s named',
  async (_, patientId) => {
    const ward = await startChartedWard(150);
    if (!patientId) await ward.adt('A01', 'FORMER', BED_1, 0);
    await ward.run(ward.monitor(BED_1, { patientId }), 120);
    const { atMs } = await ward.assign(BED_1, { id: 'NEXT', kind: 'arrival' });
    const isEmptyOfValues = ({ ownership, sensors }) => {
      expect(ownership).toMatchObject(known('NEXT'));
      expect(Object.values(sensors[0].values).filter(({ value, held }) => value !== null || held)).toEqual([]);
    };
    isEmptyOfValues(await ward.get(pathOf(BED_1)));
    expect((await ward.get(pathOf(BED_1, '/history'))).atMs).toEqual([]);
    expect((await ward.call('POST', pathOf(BED_1, '/markers'), { text: 'now' })).atMs).toBeGreaterThanOrEqual(atMs);
    expect(await ward.markers(BED_1)).toEqual(['now']);
    expect((await ward.get('/v1/patients/FORMER')).markers).toEqual([]);

    const tile = async () => (await ward.get('/v1/beds?trends=true')).beds[0];
    await expect.poll(async () => (await tile()).ownership).toMatchObject(known('NEXT'));
    isEmptyOfValues(await tile());
    expect((await tile()).trends.pvi.filter((value) => value !== null)).toEqual([]);
  },
);

test('an entry that a fault stopped between the census and the journals still reaches the chart', async () => {
  const ward = await startChartedWard(240);
  await ward.assign(BED_1, { id: 'WRONG', atMs: ward.at(0) });
  await ward.run(ward.monitor(BED_1), 200);
  const { census } = ward.context;
  const add = census.add.bind(census);
  vi.spyOn(census, 'add').mockImplementationOnce((changes) =>
    add(changes).then(() => Promise.reject(new Error('Connection is closed.'))),
  );
  expect(await ward.assign(BED_1, { id: 'RIGHT', kind: 'correction' })).toMatchObject({ status: 503 });
  await expect.poll(() => [ward.charted('WRONG'), ward.charted('RIGHT').at(-1)]).toEqual([[], 180]);
});
