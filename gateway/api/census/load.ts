import { checkList } from '../../../mappings/census/check-list.js';
import { type CensusList, isUsable, type ListedRow } from '../../../mappings/census/listed-stay.js';
import type { CensusChange } from '../../../mappings/records.js';
import { clock } from '../../../queues/clock.js';
import { currentNames } from '../../ingest/facilities.js';
import { HttpError } from '../../transport/http-error.js';
import type { ApiContext } from '../context.js';
import { judgeStay } from './judge-stay.js';
import type { LoadedRow, LoadReport } from './schemas.js';

// Each shard takes a record in one step, during which its beds wait.
const CHANGES_PER_RECORD = 100;
const MAX_ROWS = 20_000;
const EXAMPLES = 3;

/** A bed that no monitor knows is the usual sign of a list that names beds in another way. */
async function unmonitored({ beds }: ApiContext, rows: LoadedRow[]): Promise<string[]> {
  const names = rows.flatMap(({ outcome, bed }) => (outcome === 'admitted' && bed ? [bed] : []));
  const known = await Promise.all(names.map((bed) => beds.find(bed)));
  const unknown = names.filter((_, position) => !known[position]);
  const examples = unknown.slice(0, EXAMPLES).join(', ');
  return unknown.length > 0
    ? [`No monitor sends for ${unknown.length} of the ${names.length} beds, such as ${examples}.`]
    : [];
}

/** Admits the list's patients. A load that is cut short can be repeated. */
export async function loadCensus(context: ApiContext, list: CensusList, dryRun: boolean): Promise<LoadReport> {
  if (list.rows.length > MAX_ROWS) throw new HttpError(400, `The list has over ${MAX_ROWS} rows. Load it in parts.`);
  if (list.rows.length === 0) return { dryRun, rows: [], warnings: [...list.warnings, 'The list has no rows.'] };
  const present = (await context.census.occupiedBeds()).flatMap(({ patient }) => patient ?? []);
  const checked = checkList(list, present);
  const stays = checked.rows.filter(isUsable);
  const names = await currentNames(context.store, stays);
  const bedOf = new Map<ListedRow, string>(stays.map((stay, position) => [stay, names[position]]));
  const nowMs = clock.now();
  const census = await context.census.read({
    numbers: stays.map(({ patient }) => patient.id),
    places: names.map((bed) => `bed:${bed}` as const),
  });

  const changes: CensusChange[] = [];
  const rows = checked.rows.map((listed): LoadedRow => {
    const { row, patient, bed, facility } = listed;
    const about = { patientId: patient?.id, authority: patient?.authority, bed: bedOf.get(listed) ?? bed, facility };
    if (!isUsable(listed)) return { row, outcome: listed.outcome, reason: listed.reason, ...about };
    const verdict = judgeStay({ ...listed, bed: about.bed ?? listed.bed }, census, nowMs);
    if (verdict.atMs !== undefined)
      changes.push({ action: 'admit', patient: listed.patient, bed, facility, atMs: verdict.atMs });
    return { row, ...verdict, ...about };
  });

  while (!dryRun && changes.length > 0) {
    const record = { type: 'census' as const, changes: changes.splice(0, CHANGES_PER_RECORD) };
    const refusal = await context.intake.accept([record], 'api');
    if (refusal?.kind === 'unavailable') throw new HttpError(503, refusal.text, { 'Retry-After': '2' });
    if (refusal) throw new HttpError(400, refusal.text);
  }
  return { dryRun, rows, warnings: [...checked.warnings, ...(await unmonitored(context, rows))] };
}
