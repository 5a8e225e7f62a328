// Who is in a bed now, which the signal may not have reached: a silent monitor's last values are from before a change.
import type { PatientAssociation } from '../clinical/patients/association.js';
import type { Census } from '../clinical/patients/census.js';
import { bodySinceMs, spanBefore, spansOf } from '../clinical/patients/spans.js';
import type { SensorStatus } from './bed-status.js';
import type { SignalEpoch } from './signal-epoch.js';

export interface Presence {
  association: PatientAssociation;
  /** Since when the sensor has been on them. Undefined if its latest signal is someone else's, or it has none. */
  bodyMs?: number;
}

/** How far an open epoch's signal has come. */
export interface Progress {
  epoch: SignalEpoch;
  positionMs: number;
  /** A backlog is arriving. Its values are shown as they come, under the name of the patient whose they are. */
  isCatchingUp: boolean;
}

/** A backlog that has sent nothing for this long has stopped. */
export const CATCHING_UP_MS = 5000;

export function presenceIn(census: Census, bed: string, progress: Progress | undefined, nowMs: number): Presence {
  const byCensus = (): Presence => ({ association: spansOf(census, { bed, namedSinceMs: nowMs }, nowMs)[0].ownership });
  if (!progress) return byCensus();
  const { epoch, positionMs, isCatchingUp } = progress;
  const seen = spanBefore(epoch.spans, positionMs);
  const now = isCatchingUp
    ? seen
    : spanBefore(epoch.spans, Math.max(positionMs, nowMs + 1 - (epoch.clockErrorMs ?? 0)));
  const { ownership } = now;
  const bodyMs = bodySinceMs(now) === bodySinceMs(seen) ? bodySinceMs(seen) : undefined;
  if (now === seen || ownership.state === 'known') return { association: ownership, bodyMs };
  // The name on a monitor that has sent nothing since contradicts no one.
  const isReplaced = bodyMs === undefined || (ownership.state === 'conflict' && ownership.census !== undefined);
  return isReplaced ? byCensus() : { association: seen.ownership, bodyMs };
}

/** A sensor whose last signal was the former patient's. */
export function withoutSignal<T extends SensorStatus>(sensor: T): T {
  const values = Object.keys(sensor.values).map((id) => [id, { value: null, reason: 'no-signal' }] as const);
  const live = 'beats' in sensor && { trace: undefined, beats: [] };
  return { ...sensor, baseline: undefined, values: Object.fromEntries(values), ...live };
}
