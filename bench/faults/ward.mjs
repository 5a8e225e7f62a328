// Beds that send faster than live, and send a message again until it is accepted, as a monitor with a buffer does.
import { setTimeout as sleep } from 'node:timers/promises';
import {
  connectMonitor,
  isAccepted,
  SimulatedPatient,
  WARD_SCENARIOS,
  waveformMessage,
} from '../../dist/conformance/monitor/index.js';

export const MESSAGE_SECONDS = 2;
// Long enough for a blood-loss baseline, so that every index is charted for each patient.
const STAY_MESSAGES = 240;

/**
 * Sends bed `number` until `run.messages(number)` says how many is enough, or `run.signal` aborts. The same seed and
 * start give the same signal. Resolves to the number accepted.
 */
export async function sendBed(number, port, run) {
  const scenario = WARD_SCENARIOS[number % WARD_SCENARIOS.length];
  const patient = new SimulatedPatient({ scenario, seed: 1000 * run.seed + number, kind: 'intensity' });
  let connection;
  let count = 0;
  for (; count < run.messages(number) && !run.signal.aborted; count++) {
    const stay = Math.floor((count + 29 * number) / STAY_MESSAGES);
    const message = waveformMessage({
      bed: `ICU^${number}^A`,
      patientId: `${number}-${stay}`,
      startMs: run.startMs + 1000 * MESSAGE_SECONDS * count,
      signal: 'ir',
      samples: patient.next(MESSAGE_SECONDS),
    });
    while (!run.signal.aborted) {
      connection ??= await connectMonitor(port, { timeoutMs: 10_000 }).catch(() => undefined);
      if (isAccepted(await connection?.send(message))) break;
      if (connection) run.resent++;
      connection?.close();
      connection = undefined;
      await sleep(100);
    }
    if (run.pauseMs) await sleep(run.pauseMs);
  }
  connection?.close();
  return count;
}
