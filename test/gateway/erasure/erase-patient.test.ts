import { execFile } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { describe, expect, it, vi } from 'vitest';
import { adtMessage } from '../../../conformance/monitor/index.js';
import { erasePatient } from '../../../gateway/erasure/erase-patient.js';
import { DestinationQueue } from '../../../gateway/store/destination-queue.js';
import { clock } from '../../../queues/clock.js';
import { HIGH_PVI, highPviPatient, standIn, startWard, webhook } from '../alerts/ward.js';

const [NUMBER, FORMER, NAME] = ['73519846', 'TEMP58213', 'Quillfeather'];
const [THEATRE, ICU] = ['OR^3^A', 'ICU^1^A'];
const eventually = (check) => vi.waitFor(check, { timeout: 20_000, interval: 50 });
const adt = (event, bed, atMs, more) => adtMessage(event, { bed, patientId: NUMBER, family: NAME, atMs, ...more });

const READERS = {
  string: ['GET'],
  hash: ['HGETALL'],
  list: ['LRANGE', 0, -1],
  set: ['SMEMBERS'],
  zset: ['ZRANGE', 0, -1],
  stream: ['XRANGE', '-', '+'],
};

/** The keys whose name or content has one of the words, but for the audit trail. */
async function keysWith({ context: { store } }, ...words) {
  const found = [];
  for (const key of await store.redis.keys('*')) {
    const [command, ...args] = READERS[await store.redis.type(key)] ?? ['EXISTS'];
    const text = key + JSON.stringify(await store.redis.call(command, key, ...args));
    if (key !== store.key('audit') && words.some((word) => text.includes(word))) found.push(key.replace(/^.*?\}:/, ''));
  }
  return found;
}

/** An EHR that knows no patient, so that sets are parked, and one that is down, so that they wait. */
async function startHospital() {
  const pager = await webhook('pager');
  const unaware = await standIn(() => [200, JSON.stringify({ resourceType: 'Bundle', type: 'searchset', total: 0 })]);
  const ehr = (name, url) => ({
    name,
    type: 'fhir',
    url,
    patientIdentifierSystem: 'urn:example:mrn',
    everySeconds: 10,
  });
  const down = await standIn(() => [503, '']);
  const sources = [{ name: 'monitors', recordNumbers: { stripLeadingZeros: true } }];
  const peers = [pager, ehr('unaware', unaware.url), ehr('down', down.url)];
  const ward = await startWard(peers, { rules: [HIGH_PVI] }, { shards: 4, sources });
  const results = (id, authority) =>
    ward.context.beds
      .setsOfPatient(id)
      .then((sets) => sets.filter(({ patient }) => !authority || patient.authority === authority));
  const analysed = () =>
    eventually(async () => expect((await ward.context.beds.backlog()).every(({ bytes }) => bytes === 0)).toBe(true));
  return { ...ward, pager, results, analysed };
}

describe('erasing a patient', () => {
  it("leaves their numbers and name in no key and no file, and the bed's previous patient as they were", async () => {
    const ward = await startHospital();
    const startMs = 1000 * Math.floor(clock.now() / 1000 - 280);
    const previous = highPviPatient({ bed: THEATRE, patientId: 'BEFORE1', startMs, scenario: {} });
    await ward.send(adt('A01', THEATRE, startMs, { patientId: 'BEFORE1', family: 'Other' }), previous.messages(60));
    const first = highPviPatient({ bed: THEATRE, patientId: FORMER, family: NAME, startMs: previous.nextMs });
    await ward.send(adt('A01', THEATRE, first.nextMs, { patientId: FORMER }), first.messages(55));
    await eventually(() => expect(ward.pager.story()).toContain('started'));
    const second = highPviPatient({ bed: ICU, patientId: `000${NUMBER}`, family: NAME, startMs: first.nextMs + 5000 });
    await ward.send(
      adt('A40', THEATRE, first.nextMs, { formerId: FORMER }),
      adt('A02', ICU, first.nextMs + 1000),
      second.messages(55),
    );
    await ward.send(adt('A60', ICU, clock.now(), { patientId: `0${NUMBER}` }));
    await fetch(`${ward.url}/v1/waveforms`, {
      method: 'POST',
      headers: { 'content-type': 'application/json' },
      body: `{"patientId":"${NUMBER}",`,
    });
    await ward.analysed();
    const [{ id }] = await ward.alerts('state=open&kind=clinical');
    await ward.call('POST', `/v1/alerts/${id}/acknowledge`, { note: `With Mrs ${NAME}` });
    await eventually(async () =>
      expect((await ward.call('GET', `/v1/beds/${encodeURIComponent(ICU)}`)).status).toBe(200),
    );
    const marker = await ward.call('POST', `/v1/beds/${encodeURIComponent(ICU)}/markers`, {
      kind: 'note',
      text: `${NAME} turned`,
      atMs: second.nextMs - 10_000,
    });
    expect(marker.status).toBe(201);
    const queue = new DestinationQueue(ward.context.store, 'down');
    await queue.deadLetters.add([queue.letterFor((await ward.results(NUMBER))[0], 'refused')]);
    await eventually(async () => expect(await keysWith(ward, NUMBER)).toContain('aside:chart-unaware'));
    const before = await ward.results('BEFORE1');

    const { status, identifiers, erased, filesRewritten } = await ward.call('DELETE', `/v1/patients/${NUMBER}`);
    expect({ status, filesRewritten }).toEqual({ status: 200, filesRewritten: true });
    expect(identifiers.map(({ patientId }) => patientId)).toEqual([NUMBER, FORMER]);
    expect(Object.keys(erased).filter((what) => erased[what] === 0)).toEqual(['withdrawals']);
    expect(await keysWith(ward, NUMBER, FORMER, NAME)).toEqual([]);
    const files = readdirSync(ward.config.dataDir, { recursive: true, withFileTypes: true }).filter((each) =>
      each.isFile(),
    );
    expect(files.filter((file) => readFileSync(join(file.parentPath, file.name)).includes(NAME))).toEqual([]);

    expect(before).not.toEqual([]);
    expect(await ward.results('BEFORE1')).toEqual(before);
    expect(await keysWith(ward, 'BEFORE1')).toEqual(
      expect.arrayContaining(['events', 'messages:bodies', 'aside:chart-unaware']),
    );
    expect(await ward.context.census.occupiedBeds()).toEqual([]);
    expect(await ward.alerts('state=open&kind=clinical')).toEqual([]);
    await eventually(async () => expect(JSON.stringify(await ward.call('GET', '/v1/audit'))).toMatch(/DELETE/i));
    const sets = (await queue.outbox.read(ward.context.store.shardOf(THEATRE), 1000)).map(({ value }) => value);
    expect(sets.filter(({ retracted }) => retracted)).toEqual([]);
  });

  it("asks which of two authorities is meant, and leaves the other's patient", async () => {
    const ward = await startHospital();
    const inSouth = (message) => message.replaceAll('^^^HOSP^', '^^^SOUTH^');
    const [ours, theirs] = [
      { bed: THEATRE, family: NAME },
      { bed: ICU, family: 'Southerner' },
    ].map((who) => {
      const monitor = highPviPatient({ ...who, patientId: NUMBER });
      return [adt('A01', who.bed, monitor.nextMs, who), ...monitor.messages(55)];
    });
    await ward.send(ours, theirs.map(inSouth));
    await ward.analysed();
    await eventually(async () => expect(await ward.alerts('kind=clinical')).toHaveLength(2));
    const before = await ward.results(NUMBER, 'SOUTH');

    expect(await ward.call('DELETE', `/v1/patients/${NUMBER}`)).toMatchObject({
      status: 409,
      error: expect.stringContaining('SOUTH'),
    });
    expect((await ward.call('DELETE', `/v1/patients/${NUMBER}?authority=urn:oid:1.2.3`)).status).toBe(409);
    const run = (...args) =>
      promisify(execFile)(process.execPath, [
        'dist/gateway/cli/main.js',
        'patient',
        'erase',
        NUMBER,
        '--url',
        ward.url,
        ...args,
      ]);
    await expect(run('--authority', 'HOSP')).rejects.toMatchObject({ code: 2 });
    expect((await run('--authority', 'HOSP', '--yes')).stderr).toContain(`Erased ${NUMBER} (HOSP)`);

    expect(await keysWith(ward, NAME)).toEqual([]);
    expect(before).not.toEqual([]);
    expect(await ward.results(NUMBER)).toEqual(before);
    expect(await ward.alerts('state=open&kind=clinical')).toMatchObject([
      { bed: ICU, patientId: NUMBER, authority: 'SOUTH' },
    ]);
    expect((await ward.call('GET', '/v1/messages?limit=500')).messages).toHaveLength(theirs.length);
    expect(await keysWith(ward, 'SOUTH')).toEqual(expect.arrayContaining(['events', 'aside:chart-unaware']));
    expect(await ward.context.census.occupiedBeds()).toMatchObject([{ bed: ICU }]);
  });

  it('says so when compute is down, and finishes under every number when it is repeated', async () => {
    const ward = await startWard([], {}, {}, { roles: ['ingest', 'deliver'] });
    const monitor = highPviPatient({ bed: ICU, patientId: FORMER, family: NAME });
    await ward.send(
      adt('A01', ICU, monitor.nextMs, { patientId: FORMER }),
      monitor.messages(30),
      adt('A40', ICU, clock.now(), { formerId: FORMER }),
    );
    await expect(erasePatient(ward.context, { id: NUMBER }, 200)).rejects.toThrow(/not complete.*no compute process/);

    await startWard([], {}, { dataDir: ward.config.dataDir }, { roles: ['compute'] });
    expect((await ward.call('DELETE', `/v1/patients/${NUMBER}`)).identifiers).toHaveLength(2);
    expect(await keysWith(ward, NUMBER, FORMER, NAME)).toEqual([]);
  });
});
