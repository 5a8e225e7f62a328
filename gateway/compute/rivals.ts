// The other beds that have a pulse for this sensor's patient.
import { HAND_OVER_MS, REPORT_EVERY_MS, type Sighting } from '../clinical/patients/sightings.js';

export interface Rival {
  sighting: Sighting;
  /** How far our own pulse has been reported to that bed, and how far its sighting has been held against ours. */
  reportedMs: number;
  heldMs: number;
}

const MAX_RIVALS = 8;
/** A probe has been on for up to this long when its pulse is first found. */
const FINDS_PULSE_MS = 15_000;
/** A bed that has not answered for this much of our signal has lost its pulse. */
const UNANSWERED_MS = 60_000;

export function withSighting(rivals: readonly Rival[], sighting: Sighting): Rival[] {
  const known = rivals.find((rival) => rival.sighting.bed === sighting.bed);
  // Notices can come twice, and out of order.
  if (known && known.sighting.toMs >= sighting.toMs) return [...rivals];
  return [...rivals.filter((rival) => rival !== known), { reportedMs: 0, heldMs: 0, ...known, sighting }].slice(
    -MAX_RIVALS,
  );
}

/** What is due towards a rival, now that our pulse has lasted from `fromMs` to `toMs`. It is noted as done. */
export function takeDue(rival: Rival, fromMs: number, toMs: number): { reports: boolean; overlap?: Sighting } {
  const { sighting, reportedMs, heldMs } = rival;
  const bothFromMs = Math.max(fromMs, sighting.fromMs);
  const reports =
    toMs > sighting.fromMs && toMs - reportedMs >= REPORT_EVERY_MS && reportedMs < sighting.toMs + UNANSWERED_MS;
  if (reports) rival.reportedMs = toMs;
  if (Math.min(toMs, sighting.toMs) - bothFromMs <= HAND_OVER_MS || heldMs >= sighting.toMs) return { reports };
  rival.heldMs = sighting.toMs;
  return { reports, overlap: { ...sighting, fromMs: bothFromMs - FINDS_PULSE_MS } };
}
