import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { expect, onTestFinished, test } from 'vitest';

const BUILT = new URL('../../../dist/gateway/runtime/idle-memory.js', import.meta.url);

const BURST = `
const { parentPort } = require('node:worker_threads');
import(${JSON.stringify(BUILT.href)}).then(({ releaseMemoryAfterBursts }) => {
  releaseMemoryAfterBursts();
  setTimeout(() => {
    const kept = Array.from({ length: 2e6 }, (_, n) => ({ n, text: 'x' + n }));
    for (const endMs = Date.now() + 3000; Date.now() < endMs; );
    parentPort.postMessage(kept.length);
    parentPort.on('message', () => parentPort.postMessage(process.memoryUsage().heapTotal / 2 ** 20));
  }, 3000);
  setInterval(() => {}, 1000);
});`;

test('a thread that falls quiet after a burst gives its memory back', async () => {
  const thread = new Worker(BURST, { eval: true });
  onTestFinished(async () => void (await thread.terminate()));
  await once(thread, 'message');
  async function heapMiB() {
    thread.postMessage('');
    return (await once(thread, 'message'))[0];
  }
  await expect.poll(heapMiB, { interval: 500 }).toBeLessThan(20);
});
