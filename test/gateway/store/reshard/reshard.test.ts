import { expect, onTestFinished, test } from 'vitest';
import { adtMessage, connectMonitor, SimulatedMonitor } from '../../../../conformance/monitor/index.js';
import { startFhirServer, startHl7Receiver } from '../../../../conformance/reference/index.js';
import { reshard } from '../../../../gateway/store/reshard/reshard.js';
import { STORE_FORMAT } from '../../../../queues/store.js';
import { startTestGateway } from '../../../support/gateway.js';

const START_MS = Date.UTC(2026, 0, 5, 10);
const IDS = ['A', 'B', 'C', 'D', 'E', 'F'];
const bedOf = (id) => `ICU^${id}^1`;
const options = { drainMs: 60_000, tell() {} };

async function startSite(roles) {
  const fhir = await startFhirServer();
  const hl7 = await startHl7Receiver();
  onTestFinished(() => Promise.all([fhir.close(), hl7.close()]));
  const destinations = [fhir, hl7].map(({ destination }) => ({
    name: destination.type,
    ...destination,
    everySeconds: 30,
  }));
  const gateway = await startTestGateway({ destinations }, { roles });
  const connection = await connectMonitor(gateway.mllpPort);
  await connection.sendAll(
    IDS.map((patientId) => adtMessage('A01', { bed: bedOf(patientId), patientId, atMs: START_MS })),
  );
  const monitors = IDS.map((id, seed) => new SimulatedMonitor({ bed: bedOf(id), startMs: START_MS, seed }));
  async function send(seconds) {
    for (let sent = 0; sent < seconds; sent += 10) {
      for (const message of monitors.map((monitor) => monitor.nextMessage(10))) {
        await expect.poll(() => connection.send(message)).toBe('CA');
      }
    }
  }
  const lines = ({ chart }) =>
    IDS.flatMap((id) => chart.of(id).map(({ index, atMs, value }) => `${id} ${index} ${atMs} ${value}`)).sort();
  const isCharted = () => [fhir, hl7].every(({ chart }) => IDS.every((id) => chart.at(id, 'pvi', START_MS + 300_000)));
  return { ...gateway.context, fhir, hl7, send, lines, isCharted };
}

test('growing and shrinking under load, with an EHR down, changes no chart and no trend', async () => {
  const control = await startSite();
  const site = await startSite();
  await control.send(300);

  site.fhir.nextFault = () => 503;
  await site.send(100);
  await Promise.all([reshard(site.store, 5, options), site.send(100)]);
  expect(site.store.shards).toBe(5);
  await Promise.all([reshard(site.store, 3, options), site.send(100)]);
  site.fhir.nextFault = () => undefined;

  await expect.poll(() => control.isCharted() && site.isCharted()).toBe(true);
  for (const ehr of [site.fhir, site.hl7]) {
    await expect.poll(() => site.lines(ehr)).toEqual(control.lines(control.hl7));
    expect(ehr.chart.faults).toEqual([]);
  }
  for (const id of IDS) expect(await site.beds.setsOfPatient(id)).toEqual(await control.beds.setsOfPatient(id));
  await expect.poll(async () => (await site.beds.list()).map(({ bed }) => bed).sort()).toEqual(IDS.map(bedOf));
});

test('if the journal never drains, resharding gives up and input is accepted as before', async () => {
  const site = await startSite(['ingest']);
  await expect(reshard(site.store, 4, { ...options, drainMs: 200 })).rejects.toThrow('nothing was changed');
  await site.send(10);
  expect(await site.store.redis.hgetall(site.store.key('meta'))).toEqual({ format: String(STORE_FORMAT), shards: '2' });
});

test('an interrupted reshard is finished by running it again', async () => {
  const site = await startSite();
  await site.send(150);
  const crash = (text) => {
    if (text.startsWith('Moving')) throw new Error('killed');
  };
  await expect(reshard(site.store, 4, { ...options, tell: crash })).rejects.toThrow('killed');
  await expect(reshard(site.store, 3, options)).rejects.toThrow('--shards 4');
  await reshard(site.store, 4, options);
  await site.send(150);
  await expect.poll(site.isCharted).toBe(true);
  expect(site.hl7.chart.at('A', 'bloodLossStage', START_MS + 300_000).value).toBe(0);
});
