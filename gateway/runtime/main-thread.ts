// The main thread answers monitors, sends pages and charts. These keep the first two prompt, and all three cheap.
import { setTimeout as sleep } from 'node:timers/promises';
import { setFlagsFromString } from 'node:v8';

const CALM_MS = 4;
const LONGEST_WAY_MS = 40;
const NAP_MS = 5;
const NO_NAPS_AFTER_BULK_MS = 200;

let lastInLine: Promise<void> = Promise.resolve();
let bulkMs = -Infinity;
let napIsDue = false;
const nothing = new Int32Array(new SharedArrayBuffer(4));

/** For a process that runs the gateway and nothing else. */
export function tuneGarbageCollector(): void {
  // After one burst, V8 would make every later message's objects in the old generation, where freeing them is dear.
  setFlagsFromString('--no-allocation-site-pretenuring');
  // A young collection has little to do here, and waking threads to share it costs more than doing it.
  setFlagsFromString('--no-parallel-scavenge');
}

/** Call before a piece of bulk work. Pieces begin one at a time, each once the thread has caught up with all else. */
export function giveWay(): Promise<void> {
  lastInLine = lastInLine.then(async () => {
    const untilMs = performance.now() + LONGEST_WAY_MS;
    let beganMs: number;
    do {
      beganMs = performance.now();
      await sleep(1);
      bulkMs = performance.now();
    } while (bulkMs - beganMs > CALM_MS && bulkMs < untilMs);
  });
  return lastInLine;
}

/**
 * Sleeps through the next few arrivals, so that they are read in one wake-up. Waking costs more than reading, and Node
 * has no other way to ask for that.
 */
export function napSoon(): void {
  if (napIsDue) return;
  napIsDue = true;
  setImmediate(() => {
    napIsDue = false;
    if (performance.now() - bulkMs > NO_NAPS_AFTER_BULK_MS) Atomics.wait(nothing, 0, 0, NAP_MS);
  });
}
