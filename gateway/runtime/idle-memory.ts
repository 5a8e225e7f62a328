// V8 sizes a heap for the busiest moment, and collects only as it allocates. So after a burst, such as a backlog of ADT, a
// quiet thread would keep over 100 MiB of garbage and empty space for minutes.
import { getHeapStatistics } from 'node:v8';

const LOOK_EVERY_MS = 2500;
/** Shares of the time in which the event loop works. The collection stops the thread, so it waits until that delays little. */
const BUSY = 0.5;
const QUIET = 0.1;
const WORTH_BYTES = 32 * 2 ** 20;

/** Only the inspector's collection also shrinks the young generation. This session is within the thread, and opens no port. */
async function collectAll(): Promise<void> {
  const { Session } = await import('node:inspector/promises');
  const session = new Session();
  session.connect();
  await session.post('HeapProfiler.collectGarbage');
  // Disconnecting from within the inspector's own callback would deadlock.
  setImmediate(() => session.disconnect());
}

/** Gives this thread's unused memory back to the system, once each time that it falls quiet after a burst. */
export function releaseMemoryAfterBursts(): void {
  let since = performance.eventLoopUtilization();
  let hadBurst = false;
  let leastBytes = Infinity;
  setInterval(() => {
    const { utilization } = performance.eventLoopUtilization(since);
    since = performance.eventLoopUtilization();
    hadBurst ||= utilization > BUSY;
    if (utilization > QUIET && leastBytes < Infinity) return;
    const bytes = getHeapStatistics().total_physical_size;
    leastBytes = Math.min(leastBytes, bytes);
    if (!hadBurst || bytes < leastBytes + WORTH_BYTES) return;
    hadBurst = false;
    // Node may have been built without the inspector. The memory then goes back later.
    collectAll().catch(() => {});
  }, LOOK_EVERY_MS).unref();
}
