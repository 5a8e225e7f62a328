// Whether a sensor has stayed on one body. A probe can't go from one person to the next without losing the pulse.
import type { Step } from '../../dsp/results.js';

/** A stretch of pulse with no break. */
export interface Contact {
  fromMs: number;
  lastMs: number;
  /** When the signal went flat or stopped. */
  flatMs?: number;
  isBroken: boolean;
}

/** Shorter than any change of patient, and longer than moving a probe to another finger. */
const FLAT_BREAK_MS = 15_000;
/** Movement hides the pulse for a while, but a loose probe can also give noise and not a flat line. */
const NOISY_BREAK_MS = 120_000;

function hasPulse(step: Step): boolean {
  if (!Number.isNaN(step.value('pulseRate'))) return true;
  // A monitor that sends no waveform has only its own PI to show for a pulse.
  return step.reason('pulseRate') === 'channel-missing' && !Number.isNaN(step.value('pi'));
}

/** The contact after one more step: the same object, updated, or a new one when a pulse has come after a break. */
export function nextContact(contact: Contact | undefined, step: Step, atMs: number): Contact | undefined {
  if (hasPulse(step)) {
    if (!contact || contact.isBroken) return { fromMs: atMs, lastMs: atMs, flatMs: undefined, isBroken: false };
    contact.lastMs = atMs;
    contact.flatMs = undefined;
  } else if (contact && !contact.isBroken) {
    contact.flatMs = step.reason('pulseRate') === 'no-signal' ? (contact.flatMs ?? atMs) : undefined;
    contact.isBroken = atMs - (contact.flatMs ?? atMs) >= FLAT_BREAK_MS || atMs - contact.lastMs >= NOISY_BREAK_MS;
  }
  return contact;
}
