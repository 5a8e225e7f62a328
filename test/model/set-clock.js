// Loaded into `serve` with `--import`, so that hours pass in minutes. Each line on the socket in this module's query sets the time.
import { existsSync } from 'node:fs';
import { createServer } from 'node:net';
import { createInterface } from 'node:readline';
import { getEnvironmentData, isMainThread, setEnvironmentData } from 'node:worker_threads';

const query = new URL(import.meta.url).searchParams;

/** For a build from before the gateway had a clock of its own. */
function replaceSystemTime() {
  const offsetMs = getEnvironmentData('offset') ?? new Float64Array(new SharedArrayBuffer(8));
  setEnvironmentData('offset', offsetMs);
  const systemNow = Date.now;
  Date.now = () => systemNow() + offsetMs[0];
  return { set: (nowMs) => (offsetMs[0] = nowMs - systemNow()) };
}

const clockFile = new URL(query.get('clock'));
const clock = existsSync(clockFile) ? (await import(clockFile)).clock : replaceSystemTime();
if (isMainThread) {
  const server = createServer((socket) =>
    createInterface(socket.unref()).on('line', (line) => {
      clock.set(Number(line));
      socket.write('\n');
    }),
  );
  server.listen(query.get('socket')).unref();
}
