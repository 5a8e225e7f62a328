// The delay from the arrival of the sample that decides an alert to its page, with both EHRs down throughout: first while
// other beds catch up an hour of signal, then with that hour waiting for the EHRs.
// Usage: node bench/paging.mjs [--live 200] [--catching-up 50] [--seconds 30]
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import { isMainThread, Worker, workerData } from 'node:worker_threads';
import { connectMonitor, SimulatedMonitor } from '../dist/conformance/monitor/index.js';
import { startFhirServer, startHl7Receiver, startPager } from '../dist/conformance/reference/index.js';

const TARGET_MS = 1000;
const HOUR_SECONDS = 3600;
/** Each live bed's pulse is fast for half of every cycle, which is one alert. */
const CYCLE_SECONDS = 30;
const RULE = { name: 'fast-pulse', index: 'pulseRate', above: 85, forSeconds: 0, recoverSeconds: 0, priority: 'high' };

/** On a thread of its own, so that making an hour of messages delays no measurement. */
async function sendAnHour({ port, beds }) {
  const startMs = Date.now() - 1000 * HOUR_SECONDS;
  const hour = new SimulatedMonitor({ bed: 'LATE^#^A', patientId: 'LATE#', startMs }).messages(HOUR_SECONDS, 1);
  const send = async (n) => {
    const monitor = await connectMonitor(port);
    for (const message of hour) {
      while (!/^[AC]A$/.test(await monitor.send(message.replaceAll('#', n)))) await sleep(200);
    }
    await monitor.close();
  };
  await Promise.all(Array.from({ length: beds }, (_, n) => send(n)));
}

async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

async function startGateway(folder, destinations) {
  const [httpPort, port] = [await freePort(), await freePort()];
  const file = join(folder, 'config.json');
  const alerts = { rules: [RULE], routes: [{ rule: RULE.name, to: 'pager' }] };
  const sources = [{ name: 'monitors', port }];
  writeFileSync(
    file,
    JSON.stringify({
      dataDir: folder,
      http: { port: httpPort },
      log: { level: 'error' },
      sources,
      destinations,
      alerts,
    }),
  );
  const bin = join(import.meta.dirname, '../dist/gateway/cli/main.js');
  const child = spawn(process.execPath, [bin, 'serve', '--config', file], { stdio: 'inherit' });
  const url = `http://127.0.0.1:${httpPort}`;
  while (!(await fetch(`${url}/readyz`).catch(() => undefined))?.ok) {
    if (child.exitCode !== null) throw new Error('The gateway did not start.');
    await sleep(100);
  }
  return { child, url, port };
}

/** Sends a second of signal every second, and notes when each went and how long its acknowledgement took. */
async function runLiveBed(n, count, port, ward) {
  const startMs = 1000 * Math.floor(Date.now() / 1000 - CYCLE_SECONDS) + Math.floor((1000 * n) / count);
  const pulseBpm = (seconds) => ((seconds / CYCLE_SECONDS + n / count) % 1 < 0.5 ? 75 : 95);
  const bed = `LIVE^${n}^A`;
  const source = new SimulatedMonitor({ bed, patientId: `LIVE${n}`, startMs, seed: n + 1, scenario: { pulseBpm } });
  const monitor = await connectMonitor(port);
  const sentMs = [];
  ward.beds.set(bed, { startMs, sentMs });
  while (!ward.isOver) {
    const message = source.nextMessage(1);
    await sleep(Math.max(0, source.nextMs - Date.now()));
    sentMs.push(Date.now());
    await monitor.send(message);
    ward.acks.push({ atMs: sentMs.at(-1), delayMs: Date.now() - sentMs.at(-1) });
  }
  await monitor.close();
}

function pageDelays(pager, { beds }) {
  return pager.pages
    .filter(({ type }) => type === 'alert.started')
    .map(({ data, receivedMs }) => {
      const { startMs, sentMs } = beds.get(data.bed);
      // The step that starts an alert is made by the message whose signal reaches it.
      const atMs = sentMs[Math.ceil((Date.parse(data.startedAt) - startMs) / 1000) - 1];
      return { atMs, delayMs: receivedMs - atMs };
    });
}

function summary(delays, [fromMs, toMs]) {
  const sorted = delays
    .flatMap(({ atMs, delayMs }) => (atMs >= fromMs && atMs < toMs ? delayMs : []))
    .sort((a, b) => a - b);
  const at = (share) => sorted[Math.ceil(share * sorted.length) - 1];
  return { count: sorted.length, p50Ms: at(0.5), p99Ms: at(0.99), maxMs: at(1) };
}

async function measure(gateway, pager, { live, catchingUp, seconds }) {
  const ward = { beds: new Map(), acks: [], isOver: false };
  const liveBeds = Promise.all(Array.from({ length: live }, (_, n) => runLiveBed(n, live, gateway.port, ward)));
  const waitingSets = async () =>
    (await (await fetch(`${gateway.url}/v1/destinations`)).json()).destinations[0].backlog;
  const phases = {};
  const during = async (name, work) => {
    const fromMs = Date.now();
    await work();
    phases[name] = [fromMs, Date.now()];
  };

  // The first half minute of signal is sent at once, and the gateway's threads are still starting.
  while (ward.acks.length < live * (CYCLE_SECONDS + 5)) await sleep(200);
  const sentMs = Date.now();
  while (!pager.pages.some(({ data }) => Date.parse(data.startedAt) > sentMs)) await sleep(200);
  await sleep(3000);
  await during('no backlog', () => sleep(500 * seconds));
  await during('catching up an hour', async () => {
    const before = await waitingSets();
    await once(new Worker(import.meta.filename, { workerData: { port: gateway.port, beds: catchingUp } }), 'exit');
    while ((await waitingSets()) - before < 59 * catchingUp) await sleep(500);
  });
  await during('an hour waits for the EHRs', () => sleep(1000 * seconds));
  console.log(`${live} live beds, ${catchingUp} catching up; ${await waitingSets()} sets wait for each EHR`);
  ward.isOver = true;
  await liveBeds;
  await sleep(3 * TARGET_MS);

  const pages = pageDelays(pager, ward);
  const rows = Object.entries(phases).map(([name, span]) => {
    const row = {
      seconds: Math.round((span[1] - span[0]) / 1000),
      ...summary(pages, span),
      ackP99Ms: summary(ward.acks, span).p99Ms,
    };
    return [name, row];
  });
  console.table(Object.fromEntries(rows));
  return rows.every(([, { p99Ms }]) => p99Ms < TARGET_MS);
}

async function main() {
  const number = (usual) => ({ type: 'string', default: String(usual) });
  const { values } = parseArgs({ options: { live: number(200), 'catching-up': number(50), seconds: number(30) } });
  const size = {
    live: Number(values.live),
    catchingUp: Number(values['catching-up']),
    seconds: Number(values.seconds),
  };
  const [fhir, hl7, pager] = [await startFhirServer(), await startHl7Receiver(), await startPager()];
  fhir.nextFault = hl7.nextFault = () => 'reset';
  const folder = mkdtempSync(join(tmpdir(), 'plethgate-paging-'));
  const peers = { chart: fhir, flowsheet: hl7, pager };
  const gateway = await startGateway(
    folder,
    Object.entries(peers).map(([name, { destination }]) => ({ name, ...destination })),
  );
  try {
    const held = await measure(gateway, pager, size);
    console.log(held ? `p99 is under ${TARGET_MS} ms.` : `p99 is not under ${TARGET_MS} ms.`);
    process.exitCode = held ? 0 : 1;
  } finally {
    if (gateway.child.kill()) await once(gateway.child, 'exit');
    await Promise.all(Object.values(peers).map((peer) => peer.close()));
    rmSync(folder, { recursive: true, force: true });
  }
}

await (isMainThread ? main() : sendAnHour(workerData));
