// Which sensor watches a clinical alert. Shards report in any order and perhaps twice, so the alert keeps each sensor's
// last word, and the watcher is worked out from those.
import type { Alert } from '../../store/alert-record.js';
import type { AlertWatch, SensorReport } from '../../store/alert-watch.js';

/** A second watcher reports about every 10 s. */
const STILL_WATCHING_MS = 30_000;
const MAX_REPORTS = 16;

export const isWatching = ({ state }: SensorReport): boolean => state === 'watching' || state === 'still-watching';

/** An alert of format 1 is watched by the sensor that started it. */
export function watchOf({ watch, facts, endedMs }: Alert): AlertWatch {
  if (watch) return watch;
  const { id, bed = '', sensor = '', patient, startMs } = facts;
  const state = endedMs === undefined ? 'watching' : 'ended';
  const first = { bed, sensor, state, patient, sinceMs: startMs, receivedMs: 0, entryId: '0-0', claimedMs: 0 } as const;
  return { episodeId: id, reports: [first] };
}

/** The sensor that took the alert over last. It may have let go of it since. */
export function leadOf({ reports }: AlertWatch): SensorReport {
  const claim = ({ claimedMs = -1 }: SensorReport): number => claimedMs;
  return reports.reduce((lead, each) => ((claim(each) - claim(lead) || each.sinceMs - lead.sinceMs) > 0 ? each : lead));
}

/** One sensor's entries are in order in its outbox. Their times can tie, and ids start afresh in another Redis. */
function isHeardAlready(report: SensorReport, last: SensorReport): boolean {
  const [[ms, nth], [lastMs, lastNth]] = [report, last].map(({ entryId }) => entryId.split('-').map(Number));
  return (ms - lastMs || nth - lastNth) <= 0 && report.receivedMs <= last.receivedMs;
}

/** A sensor that still has a pulse under the patient's name takes the alert when the lead lets go of it. */
function handOver(watch: AlertWatch): void {
  const lead = leadOf(watch);
  if (isWatching(lead)) return;
  const afterMs = lead.receivedMs - (lead.state === 'superseded' ? 0 : STILL_WATCHING_MS);
  const heir = watch.reports.findLast(({ state, receivedMs }) => state === 'still-watching' && receivedMs > afterMs);
  if (heir) heir.claimedMs = Math.max(lead.receivedMs, (lead.claimedMs ?? 0) + 1);
}

/** False, with nothing changed, for a report that has been taken before. */
export function takeReport(watch: AlertWatch, report: SensorReport): boolean {
  const last = watch.reports.find(({ bed, sensor }) => bed === report.bed && sensor === report.sensor);
  if (last && isHeardAlready(report, last)) return false;
  const claims = [report.claimedMs, last?.claimedMs].filter((ms) => ms !== undefined);
  const taken = {
    ...report,
    // An end says neither whose the episode was nor since when.
    ...(last && report.state === 'ended' && { patient: last.patient, sinceMs: last.sinceMs }),
    receivedMs: Math.max(report.receivedMs, last?.receivedMs ?? 0),
    claimedMs: claims.length > 0 ? Math.max(...claims) : undefined,
  };
  watch.reports = [...watch.reports.filter((each) => each !== last), taken];
  handOver(watch);
  const lead = leadOf(watch);
  if (watch.reports.length > MAX_REPORTS) watch.reports.splice(watch.reports[0] === lead ? 1 : 0, 1);
  return true;
}
