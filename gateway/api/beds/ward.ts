// The list of beds: its order, its filters and its counts.
import type { Patient } from '../../../mappings/records.js';
import type { AlertView } from '../../store/alert-view.js';
import type { ListedBed, SensorStatus } from '../../store/bed-status.js';
import type { AlertSummary, Overview, WardBed, WardPage, WardQuery } from './schemas.js';
import { concernsUnit, hasFallenBehind, patientsOf, wardUnitOf } from './shared-with-console.js';

const PRIORITY_RANKS = { high: 0, medium: 1, low: 2 };
const NOT_ALERTING = 3;

interface Entry {
  status: ListedBed;
  unit: string;
  alerts: AlertSummary[];
  rank: number;
  sortName: string;
}

/** A key for natural sort, with bed 9 before bed 10. Comparing keys is many times faster than Intl.Collator. */
export const sortNameOf = (bed: string): string =>
  bed
    .toLowerCase()
    .replaceAll('^', ' ')
    .replace(/\d+/g, (digits) => digits.padStart(10, '0'));

export const compareText = (a: string, b: string): number => Number(a > b) - Number(a < b);

const byUrgency = (a: AlertSummary, b: AlertSummary): number =>
  PRIORITY_RANKS[a.priority] - PRIORITY_RANKS[b.priority] ||
  Number(b.state === 'active') - Number(a.state === 'active');

export const wordsIn = (search: string): string[] =>
  search
    .toLowerCase()
    .split(/[\s,]+/)
    .filter(Boolean);

export function hasWords(bed: string, patients: readonly Patient[], words: string[]): boolean {
  const names = patients.flatMap(({ id, family, given }) => [id, family, given]);
  const text = [bed, ...names].join(' ').toLowerCase();
  return words.every((word) => text.includes(word));
}

/** Every bed at one moment, in order. Acknowledging an alert doesn't move its bed. */
export class Ward {
  private readonly entries: Entry[];
  private readonly units: WardPage['units'];

  constructor(
    beds: readonly ListedBed[],
    openAlerts: readonly AlertView[],
    private readonly now: { atMs: number; staleMs: number },
  ) {
    const alertsByBed = new Map<string | undefined, AlertSummary[]>();
    for (const { bed, id, kind, priority, state, text } of openAlerts) {
      if (!alertsByBed.has(bed)) alertsByBed.set(bed, []);
      alertsByBed.get(bed)?.push({ id, kind, priority, state, text });
    }
    this.entries = beds
      .map((status) => {
        const alerts = alertsByBed.get(status.bed)?.sort(byUrgency) ?? [];
        const rank = alerts.length > 0 ? PRIORITY_RANKS[alerts[0].priority] : NOT_ALERTING;
        return { status, unit: wardUnitOf(status.bed), alerts, rank, sortName: sortNameOf(status.bed) };
      })
      .sort(
        (a, b) => a.rank - b.rank || compareText(a.sortName, b.sortName) || compareText(a.status.bed, b.status.bed),
      );

    const bedsByUnit = new Map<string, number>();
    for (const { unit } of this.entries) bedsByUnit.set(unit, (bedsByUnit.get(unit) ?? 0) + 1);
    this.units = [...bedsByUnit]
      .map(([unit, count]) => ({ unit, beds: count }))
      .sort((a, b) => compareText(sortNameOf(a.unit), sortNameOf(b.unit)));
  }

  page({ unit, search, only, offset, limit }: Omit<WardQuery, 'trends'>): WardPage {
    const inUnit = unit === undefined ? this.entries : this.entries.filter((entry) => entry.unit === unit);
    const groups = {
      alerting: inUnit.filter(({ alerts }) => alerts.length > 0),
      stale: inUnit.filter(({ status }) => !status.vacated && this.now.atMs - status.receivedMs > this.now.staleMs),
      held: inUnit.filter(({ status }) => status.ownership.state !== 'known'),
    };
    const words = wordsIn(search);
    const chosen = only ? groups[only] : inUnit;
    const matching =
      words.length > 0
        ? chosen.filter(({ status }) => hasWords(status.bed, patientsOf(status.ownership), words))
        : chosen;
    return {
      total: matching.length,
      counts: {
        beds: inUnit.length,
        alerting: groups.alerting.length,
        stale: groups.stale.length,
        held: groups.held.length,
      },
      units: this.units,
      beds: matching.slice(offset, offset + limit).map((entry) => toWardBed(entry, this.now.staleMs)),
    };
  }
}

/** A tile shows the first sensor, so those with no signal go last. */
function toWardBed({ status: { asOfMs: _, ...status }, alerts }: Entry, staleMs: number): WardBed {
  const hasNoSignal = (sensor: SensorStatus): boolean =>
    hasFallenBehind(sensor, status.sensors, staleMs) || Object.values(sensor.values).every(({ value }) => !value);
  return {
    ...status,
    sensors: status.sensors.toSorted((a, b) => Number(hasNoSignal(a)) - Number(hasNoSignal(b))),
    alerts,
  };
}

export function countAlerts(openAlerts: readonly AlertView[], unit: string | undefined): Omit<Overview, 'nowMs'> {
  const counted = openAlerts.filter(({ bed }) => concernsUnit(bed, unit));
  const unanswered = { high: 0, medium: 0, low: 0 };
  for (const { state, priority } of counted) if (state === 'active') unanswered[priority]++;
  return { openAlerts: counted.length, unanswered };
}
