// The main thread sends ACKs, pages and charts. These tunings keep ACKs and pages prompt, and save CPU.
// docs/evidence/performance.md gives what the load benchmark loses without `napSoon` and the V8 flags.
import { setTimeout as sleep } from 'node:timers/promises';
import { setFlagsFromString } from 'node:v8';
import { releaseMemoryAfterBursts } from './idle-memory.js';

const LOW_LAG_MS = 4;
const MAX_YIELD_MS = 40;
const NAP_MS = 5;
const NO_NAPS_AFTER_BULK_MS = 200;

let lastInLine: Promise<void> = Promise.resolve();
let bulkMs = -Infinity;
let napIsDue = false;
const neverNotified = new Int32Array(new SharedArrayBuffer(4));

/** For a process that runs the gateway and nothing else. */
export function tuneGarbageCollector(): void {
  // After one burst, V8's pretenuring would allocate every later message in the old generation, which is slow to collect.
  setFlagsFromString('--no-allocation-site-pretenuring');
  // A scavenge has little to do here, so waking helper threads for it costs more than it saves.
  setFlagsFromString('--no-parallel-scavenge');
  releaseMemoryAfterBursts();
}

/** Await before bulk work, such as a round of charting. Callers go one at a time, each once the event loop's lag is low. */
export function giveWay(): Promise<void> {
  lastInLine = lastInLine.then(async () => {
    const untilMs = performance.now() + MAX_YIELD_MS;
    let beganMs: number;
    do {
      beganMs = performance.now();
      await sleep(1);
      bulkMs = performance.now();
    } while (bulkMs - beganMs > LOW_LAG_MS && bulkMs < untilMs);
  });
  return lastInLine;
}

/**
 * Blocks the thread for a moment, so that the next few frames are read in one wake-up. Waking costs more than reading,
 * and Node has no setting that coalesces socket reads.
 */
export function napSoon(): void {
  if (napIsDue) return;
  napIsDue = true;
  setImmediate(() => {
    napIsDue = false;
    if (performance.now() - bulkMs > NO_NAPS_AFTER_BULK_MS) Atomics.wait(neverNotified, 0, 0, NAP_MS);
  });
}
