// Writes test/release/data-folders/<version>-format-<format>.tar.gz: a data folder of this release with every kind of
// unfinished work in it, all of simulated patients. Run it with `npm run data-folder` just before a release, and never for
// an older one.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { adtMessage, connectMonitor, ramp, SimulatedMonitor } from '../dist/conformance/monitor/index.js';
import { startFhirServer, startHl7Receiver, startPager } from '../dist/conformance/reference/index.js';
import { parseConfig } from '../dist/gateway/config/load.js';
import { startGateway } from '../dist/gateway/server/gateway.js';
import { isPastCheckpoint } from '../dist/queues/journal.js';
import { STORE_FORMAT } from '../dist/queues/store.js';

const { version } = JSON.parse(readFileSync(new URL('../package.json', import.meta.url), 'utf8'));
const name = `${version}-format-${STORE_FORMAT}.tar.gz`;
const archive = fileURLToPath(new URL(`../test/release/data-folders/${name}`, import.meta.url));

// Seconds of signal: analysed, then only acknowledged, then left for the test to send.
const [ANALYSED, JOURNALED, LATER] = [420, 60, 180];
const SET_MS = 30_000;
const startMs = SET_MS * Math.floor(Date.now() / SET_MS) - 1000 * (ANALYSED + JOURNALED);
const atMs = (seconds) => startMs + 1000 * seconds;

// Only the census knows whose this bed is, and only a baseline from the first minutes shows the blood loss.
const bleeding = { bed: 'ICU^1^A', patientId: 'SIM-BLEEDING' };
const swinging = { bed: 'ICU^2^A', patientId: 'SIM-SWINGING' };
const unknown = { bed: 'ER^1^A', patientId: 'SIM-UNKNOWN' };
// This one has left the theatre in mid-bleed, and is on no monitor yet.
const moving = { bed: 'ICU^3^A', patientId: 'SIM-MOVING' };
const THEATRE = 'OR^1^A';
const bleed = { baselineModulation: ramp(280, 320, 0.08, 0.5) };
const monitors = [
  { bed: bleeding.bed, scenario: bleed },
  { ...swinging, scenario: { heightModulation: (seconds) => (seconds < ANALYSED + JOURNALED ? 0.6 : 0.08) } },
  { ...unknown, kind: 'intensity' },
].map((options, seed) => new SimulatedMonitor({ ...options, seed, startMs, sampleRateHz: 50 }));
const signal = (seconds) => monitors.flatMap((monitor) => monitor.messages(seconds, 10));
const inTheatre = new SimulatedMonitor({ bed: THEATRE, scenario: bleed, seed: 3, startMs, sampleRateHz: 50 });
const afterTheatre = new SimulatedMonitor({
  bed: moving.bed,
  scenario: { baselineModulation: 0.5 },
  seed: 3,
  startMs: atMs(ANALYSED + JOURNALED),
  sampleRateHz: 50,
});

/** A merge, a corrected number, a discharge, and two facilities that share a bed's name and a record number. */
function history() {
  const adt = (event, patientId, bed, seconds, formerId) =>
    adtMessage(event, { patientId, bed, formerId, atMs: atMs(seconds) });
  return [
    adt('A01', bleeding.patientId, bleeding.bed, -3600),
    adt('A01', moving.patientId, THEATRE, -3600),
    adt('A01', 'SIM-TEMP', 'WARD^1^A', -3000),
    adt('A40', 'SIM-MERGED', 'WARD^1^A', -2900, 'SIM-TEMP'),
    adt('A01', 'SIM-MISTYPED', 'WARD^2^A', -2800),
    adt('A47', 'SIM-CORRECTED', 'WARD^2^A', -2700, 'SIM-MISTYPED'),
    adt('A01', 'SIM-GONE', 'WARD^3^A', -2600),
    adt('A03', 'SIM-GONE', 'WARD^3^A', -2500),
    ...['EAST', 'WEST'].map((site) =>
      adt('A01', 'SIM-SHARED', `WARD^4^A^${site}`, -2400).replace('^HOSP^', `^${site}^`),
    ),
  ];
}
const CENSUS = [
  `${bleeding.bed} ${bleeding.patientId} HOSP`,
  `${moving.bed} ${moving.patientId} HOSP`,
  'WARD^1^A SIM-MERGED HOSP',
  'WARD^2^A SIM-CORRECTED HOSP',
  'WARD^4^A SIM-SHARED EAST',
  'WARD^4^A^WEST SIM-SHARED WEST',
];

const [fhir, hl7, pager] = await Promise.all([startFhirServer(), startHl7Receiver(), startPager()]);
fhir.knows = (patientId) => patientId !== unknown.patientId;
fhir.refuse = ({ effectiveDateTime }, patientId) =>
  patientId === swinging.patientId && Date.parse(effectiveDateTime) === atMs(120) ? 'Refused on purpose' : undefined;
await hl7.close();

const settings = {
  dataDir: 'data',
  shards: 2,
  http: { port: 0 },
  sources: [{ name: 'monitors', port: 0 }],
  destinations: [
    { name: 'chart', ...fhir.destination, everySeconds: SET_MS / 1000 },
    { name: 'flowsheet', ...hl7.destination, everySeconds: SET_MS / 1000 },
    { name: 'pager', ...pager.destination },
  ],
  alerts: {
    rules: [{ name: 'swings', index: 'pvi', above: 30, forSeconds: 10, recoverSeconds: 10, priority: 'high' }],
  },
  messageLog: { acceptedMegabytes: 0.02 },
  compute: { threads: 0 },
  log: { level: 'silent' },
};

async function until(what, read) {
  for (const deadline = Date.now() + 120_000; Date.now() < deadline; await sleep(100)) {
    const found = await read();
    if (found) return found;
  }
  throw new Error(`Waited in vain for ${what}`);
}

async function withGateway(roles, use) {
  const gateway = await startGateway(parseConfig(settings, work), { roles });
  const call = async (path, body) => {
    const post = body && {
      method: 'POST',
      headers: { 'content-type': 'application/json' },
      body: JSON.stringify(body),
    };
    const response = await fetch(gateway.url + path, post);
    assert.ok(response.ok, `${path} returned ${response.status}`);
    return response.json();
  };
  const monitor = await connectMonitor(gateway.sourcePorts.monitors);
  try {
    return await use({ call, monitor, store: gateway.context.store });
  } finally {
    monitor.close();
    await gateway.stop();
  }
}

async function runWard({ call, monitor }) {
  await monitor.sendAll([...history(), ...signal(ANALYSED), ...inTheatre.messages(ANALYSED, 10)]);
  const lastMs = atMs(ANALYSED) - SET_MS;
  await until('the charts', () =>
    [bleeding, swinging, moving].every((each) => fhir.chart.at(each.patientId, 'pi', lastMs)),
  );
  assert.equal(fhir.chart.at(bleeding.patientId, 'bloodLossStage', lastMs)?.value, 1);
  await monitor.sendAll([adtMessage('A02', { ...moving, atMs: atMs(ANALYSED) })]);
  const page = await until('a page', () => pager.pages.find(({ data }) => data.bed === swinging.bed));
  await until('parked sets', async () => (await call('/v1/destinations/chart/waiting')).waiting.length > 0);
  const letter = await until('a dead letter', async () => (await call('/v1/dead-letters')).deadLetters[0]);
  const marker = await call(`/v1/beds/${encodeURIComponent(bleeding.bed)}/markers`, { kind: 'fluid' });
  return { alertId: page.data.id, letter, marker };
}

/** Redis expires keys by the machine's clock, which the test can't set back. Locks are left to expire. */
async function keepForever(redis) {
  for (const key of await redis.keys('*')) if ((await redis.ttl(key)) > 600) await redis.persist(key);
}

async function leaveInJournal({ monitor, store }) {
  const { redis } = store;
  await redis.bgrewriteaof();
  await until(
    'the rewrite',
    async () => !/aof_rewrite_(in_progress|scheduled):1/.test(await redis.info('persistence')),
  );
  await monitor.sendAll(signal(JOURNALED));
  assert.ok(await isPastCheckpoint(store, store.shardOf(bleeding.bed)));
  assert.ok(await redis.exists(store.key(`care:patient:${moving.patientId}`)));
  await keepForever(redis);
}

const work = mkdtempSync(join(tmpdir(), 'plethgate-release-'));
try {
  const made = await withGateway(undefined, runWard);
  await withGateway(['ingest'], leaveInJournal);
  const contents = {
    ...made,
    settings,
    beds: { bleeding, swinging, unknown, moving },
    census: CENSUS,
    // What one EHR was sent, and the other has yet to be.
    waiting: [...fhir.chart.entries.values()].map(({ patientId, index, atMs, value }) => [
      patientId,
      index,
      atMs,
      value,
    ]),
    times: {
      firstSetMs: atMs(60),
      journaledSetMs: atMs(ANALYSED + 30),
      lastSetMs: atMs(ANALYSED + JOURNALED + LATER - 30),
    },
    reopenMs: Math.max(Date.now(), atMs(ANALYSED + JOURNALED + LATER)),
    laterMessages: [...signal(LATER), ...afterTheatre.messages(LATER, 10)],
  };
  writeFileSync(join(work, 'contents.json'), JSON.stringify(contents));
  // It has this machine's paths in it.
  rmSync(join(work, 'data', 'redis', 'redis.log'));
  execFileSync('tar', ['--numeric-owner', '-czf', archive, '-C', work, 'contents.json', 'data']);
  console.log(`Wrote ${archive}, ${Math.round(statSync(archive).size / 1024)} KiB`);
} finally {
  await Promise.all([fhir.close(), pager.close()]);
  rmSync(work, { recursive: true, force: true });
}
