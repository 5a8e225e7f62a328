import { cutText } from '../../../mappings/paging/page.js';
import { DOUBT_TEXTS } from '../../clinical/patients/doubts.js';
import type { Occupancy } from '../../clinical/patients/occupancy.js';
import type { AdtFeed } from '../../store/adt-feeds.js';
import type { ListedBed } from '../../store/bed-status.js';
import type { WatchState } from './bed-faults.js';
import { conditionOf, type Finding } from './finding.js';

const MAX_SENDER_NAME = 40;

function lengthText(ms: number): string {
  if (ms < 60_000) return `${Math.round(ms / 1000)} s`;
  const minutes = Math.round(ms / 60_000);
  return [minutes >= 60 && `${Math.floor(minutes / 60)} h`, minutes % 60 && `${minutes % 60} min`]
    .filter(Boolean)
    .join(' ');
}

export function findSilentAdt(feeds: readonly AdtFeed[], nowMs: number, state: WatchState): Finding[] {
  const afterMs = 1000 * state.settings.silentAdt.afterSeconds;
  return feeds.flatMap(({ source: subject, lastAdtMs = Infinity }): Finding[] => {
    const fault = 'silentAdt';
    // The gateway's own downtime doesn't count towards a silence, and a restart doesn't end one.
    const sinceMs = Math.max(lastAdtMs, state.alerted.has(conditionOf({ fault, subject })) ? 0 : state.watchingSinceMs);
    if (nowMs - sinceMs < afterMs) return [];
    const text = `No ADT from source ${subject} for ${lengthText(nowMs - lastAdtMs)}, so the census may be out of date`;
    return [{ fault, subject, text }];
  });
}

/** One for each source, however many of its senders are off. */
export function findAdtClocks(feeds: readonly AdtFeed[]): Finding[] {
  return feeds.flatMap(({ source, wrongClocks }) =>
    wrongClocks.slice(0, 1).map(({ by, errorMs }): Finding => {
      const amount = `${lengthText(Math.abs(errorMs))} ${errorMs > 0 ? 'behind' : 'ahead'}`;
      const sender = cutText(by.split('|').filter(Boolean).join(' at '), MAX_SENDER_NAME);
      const text = `ADT times of source ${source} are ${amount}: check its timeZone, and the clock of the sender ${sender}`;
      return { fault: 'adtClock', subject: source, text: text.trim() };
    }),
  );
}

/**
 * An ADT event that was not understood may have changed who is in a bed. A bed whose signal is held says so itself; these
 * are the ones with no signal yet, or with signal that names no one.
 */
export function findUnknownEvents(
  census: readonly (Occupancy & { bed: string })[],
  beds: readonly ListedBed[],
): Finding[] {
  const monitored = new Map(beds.filter(({ demo }) => !demo).map((status) => [status.bed, status]));
  return census.flatMap(({ bed, patient, doubt }): Finding[] => {
    const status = monitored.get(bed);
    if (doubt !== 'unknown-event' || !(patient ?? status)) return [];
    if (status?.problems.some(({ kind }) => kind === 'patient-conflict')) return [];
    return [{ fault: 'patientConflict', subject: bed, bed, text: `${DOUBT_TEXTS[doubt]} Results are held.` }];
  });
}
