// Who is in which bed: the census, and the patients whom only a monitor names.
import { candidatesOf } from '../../clinical/patients/association.js';
import { DOUBT_TEXTS } from '../../clinical/patients/doubts.js';
import type { Occupancy } from '../../clinical/patients/occupancy.js';
import { isSameRecord } from '../../../mappings/identifiers.js';
import type { BedStatus } from '../../store/bed-status.js';
import { patientsOf, wardUnitOf } from '../beds/shared-with-console.js';
import { compareText, hasWords, sortNameOf, wordsIn } from '../beds/ward.js';
import type { CensusPage, CensusQuery, CensusRow } from './schemas.js';

const doubtOf = (status: BedStatus | undefined): string | undefined =>
  status?.ownership.state === 'conflict'
    ? status.problems.find(({ kind }) => kind === 'patient-conflict')?.text
    : undefined;

/** In order of bed. A monitor that has sent nothing since `silentBeforeMs` is silent. */
export function censusRows(
  occupied: readonly (Occupancy & { bed: string })[],
  statuses: readonly BedStatus[],
  silentBeforeMs: number,
): CensusRow[] {
  const statusOf = new Map(statuses.map((status) => [status.bed, status]));
  const monitorOf = (status?: BedStatus): CensusRow['monitor'] =>
    !status ? 'none' : status.receivedMs < silentBeforeMs ? 'silent' : 'sending';

  const rows = new Map<string, CensusRow>();
  for (const { bed, patient, sinceMs, fromMs, byHand, doubt } of occupied) {
    if (!patient) continue;
    const status = statusOf.get(bed);
    // The status can be some seconds older than the census.
    const isTheirs = status && patientsOf(status.ownership).some((each) => isSameRecord(each, patient));
    const isSettled = isTheirs && status.ownership.state === 'known' && status.receivedMs > fromMs;
    rows.set(bed, {
      patient,
      bed,
      since: new Date(sinceMs ?? fromMs).toISOString(),
      knownFrom: byHand ? 'hand' : 'census',
      monitor: monitorOf(status),
      doubt: (isTheirs ? doubtOf(status) : undefined) ?? (doubt && !isSettled ? DOUBT_TEXTS[doubt] : undefined),
    });
  }
  for (const status of statuses) {
    const { bed, ownership, vacated } = status;
    const patient = candidatesOf(ownership).at(0);
    if (patient && !vacated && !rows.has(bed))
      rows.set(bed, { patient, bed, knownFrom: 'monitor', monitor: monitorOf(status), doubt: doubtOf(status) });
  }
  return [...rows.values()]
    .map((row) => ({ row, sortName: sortNameOf(row.bed) }))
    .sort((a, b) => compareText(a.sortName, b.sortName))
    .map(({ row }) => row);
}

export function pageOf(rows: readonly CensusRow[], query: CensusQuery): CensusPage {
  const { unit, search, only, offset, limit } = query;
  const bedsByUnit = new Map<string, number>();
  for (const name of rows.map(({ bed }) => wardUnitOf(bed))) bedsByUnit.set(name, (bedsByUnit.get(name) ?? 0) + 1);
  const inUnit = rows.filter(({ bed }) => unit === undefined || wardUnitOf(bed) === unit);
  const groups = {
    held: inUnit.filter(({ doubt }) => doubt),
    unmonitored: inUnit.filter(({ monitor }) => monitor !== 'sending'),
  };
  const words = wordsIn(search);
  const matching = (only ? groups[only] : inUnit).filter(
    ({ bed, patient }) => bed === (query.bed ?? bed) && hasWords(bed, [patient], words),
  );
  return {
    total: matching.length,
    counts: { patients: inUnit.length, held: groups.held.length, unmonitored: groups.unmonitored.length },
    units: [...bedsByUnit].map(([name, beds]) => ({ unit: name, beds })),
    patients: matching.slice(offset, offset + limit),
  };
}
