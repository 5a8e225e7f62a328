// `plethgate serve` of any build, as the health system sees it: MLLP, HTTP, and a clock that the system sets.
import { once } from 'node:events';
import { connect } from 'node:net';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { pathToFileURL } from 'node:url';
import { connectMonitor, isAccepted } from '../../dist/conformance/monitor/index.js';
import { binOf, launchServe, writeConfig } from '../support/serve-process.js';

const PATIENCE_MS = 120_000;

/** `root` is the folder of a built package. */
export async function startDrivenGateway({ root, folder, sources, settings }) {
  const socket = join(folder, 'clock.sock');
  const query = new URLSearchParams({ socket, clock: pathToFileURL(join(root, 'dist/queues/clock.js')) });
  const config = {
    dataDir: folder,
    http: { port: 0 },
    sources: sources.map((name) => ({ name, port: 0 })),
    ...settings,
  };
  // A jump of the clock must not look like a silent connection.
  config.limits = { idleSeconds: 86_400 };
  // Profiling a benchmark profiles its gateway too.
  const nodeFlags = [
    ...process.execArgv.filter((flag) => flag.includes('-prof')),
    '--import',
    new URL(`set-clock.js?${query}`, import.meta.url).href,
  ];
  const serve = launchServe(writeConfig(folder, config), { bin: binOf(root), nodeFlags });
  const { url, mllp } = await serve.ready();
  const clock = connect(socket);
  const feeds = {};
  for (const name of sources) feeds[name] = await connectMonitor(mllp[name], { timeoutMs: PATIENCE_MS });

  const call = (method, path, body) =>
    fetch(url + path, { method, headers: { 'content-type': 'application/json' }, body: body && JSON.stringify(body) });
  const get = async (path) => (await call('GET', path)).json();

  async function until(what, holds) {
    for (const deadlineMs = Date.now() + PATIENCE_MS; !(await holds()); await sleep(40)) {
      serve.assertAlive();
      if (Date.now() > deadlineMs) throw new Error(`Waited in vain for ${what}:\n${serve.log.slice(-20).join('\n')}`);
    }
  }

  return {
    call,
    get,
    pid: serve.pid,
    log: serve.log,
    async setClock(nowMs) {
      clock.write(`${nowMs}\n`);
      await once(clock, 'data');
    },
    async send(source, messages) {
      const codes = await Promise.all(messages.map((message) => feeds[source].send(message)));
      const refused = codes.findIndex((code) => !isAccepted(code));
      if (refused >= 0) throw new Error(`The ACK was ${codes[refused]}: ${messages[refused].slice(0, 400)}`);
    },
    analysed: () => until('the analysis', async () => (await get('/v1/backlog')).bytes === 0),
    /** Lets analysis lag by no more than what was sent since then. A shard reports small input only now and then. */
    keptUp: (sinceMs) =>
      until('the analysis', async () => {
        const { bytes, oldestMs } = await get('/v1/backlog');
        return bytes < 4096 || oldestMs >= sinceMs;
      }),
    delivered: () =>
      until('the charts', async () => (await get('/v1/destinations')).destinations.every(({ backlog }) => !backlog)),
    async stop() {
      for (const feed of Object.values(feeds)) feed.close();
      clock.destroy();
      await serve.end();
    },
  };
}
