import { setTimeout as sleep } from 'node:timers/promises';
import { z } from 'zod';
import { identifierOf, isSameRecord } from '../../mappings/identifiers.js';
import type { Refusal } from '../../mappings/parse-result.js';
import type { Patient } from '../../mappings/records.js';
import { rewriteFiles } from '../../queues/embedded/rewrite.js';
import { FLUSH_EVERY_MS } from '../ingest/message-log/message-log.js';
import { eraseMergeNotices } from '../store/merge-notices.js';
import { HttpError } from '../transport/http-error.js';
import { eraseEvents, eraseFromAlerts } from './alerts.js';
import type { ErasureContext, IsErased } from './context.js';
import { eraseMarkers } from './markers.js';
import { eraseMessages } from './messages.js';
import { eraseSets } from './sets.js';
import { UnfinishedErasures } from './unfinished.js';
import { whenCheckpointed, whenOutboxesTaken } from './waits.js';

const WAIT_MS = 30_000;
const REWRITE_MS = 60_000;

export const erasureReport = z.object({
  identifiers: z
    .array(z.object({ patientId: z.string(), authority: z.string().optional() }))
    .describe('The record number, and those that were merged into it.'),
  erased: z.object({
    stays: z.int(),
    results: z.int().describe('Those that a search found. Trends, spectra and baselines go with them.'),
    sets: z.int().describe('Chart sets that were waiting or parked.'),
    deadLetters: z.int(),
    withdrawals: z
      .int()
      .describe('How many of those sets and dead letters were withdrawals. Their values stay in the EHR.'),
    alerts: z.int().describe('They are kept, with no patient and no notes.'),
    markers: z.int(),
    events: z.int(),
    messages: z.int(),
  }),
  filesRewritten: z
    .boolean()
    .describe("Whether the embedded Redis has rewritten its files. It is false with a Redis of the site's own."),
});
export type ErasureReport = z.output<typeof erasureReport>;

const unfinishedError = (why: string): HttpError =>
  new HttpError(503, `The erasure is not complete: ${why}. Repeat it.`);

function requireStored(outcome: Patient[] | Refusal | undefined): void {
  if (outcome && 'kind' in outcome) throw unfinishedError("Redis is unavailable or full, so the shards can't be told");
}

async function identifiersToErase({ census, store }: ErasureContext, patient: Patient): Promise<Patient[]> {
  const { identifiers } = await census.planErasure(patient);
  const earlier = await new UnfinishedErasures(store).find(identifiers);
  const all = [...identifiers, ...earlier.flat()].map(identifierOf);
  return all.filter((each, at) => all.findIndex((other) => isSameRecord(each, other)) === at);
}

/** What the census and the shards have, counted while it is still there. */
async function countKept(
  { census, beds }: ErasureContext,
  identifiers: Patient[],
  isErased: IsErased,
): Promise<Record<'stays' | 'results', number>> {
  const numbers = [...new Set(identifiers.map(({ id }) => id))];
  const [read, ...sets] = await Promise.all([census.read({ numbers }), ...numbers.map((id) => beds.setsOfPatient(id))]);
  const people = new Set(identifiers.flatMap((each) => read.ownersOf(each)));
  return {
    stays: [...people].flatMap(({ stays }) => stays).length,
    results: sets.flat().filter(({ patient }) => isErased(patient)).length,
  };
}

/** False if compute has not got through it in time. */
async function eraseFromShards(
  { intake, store }: ErasureContext,
  identifiers: Patient[],
  endMs: number,
): Promise<boolean> {
  const tellShards = async (): Promise<void> => {
    for (const each of identifiers) requireStored(await intake.erase(each));
  };
  await tellShards();
  if (!(await whenCheckpointed(store, endMs))) return false;
  // A shard that was behind may have told another of the patient after that one had erased them.
  await tellShards();
  requireStored(await intake.requestCheckpoints());
  return whenCheckpointed(store, endMs);
}

/** Erases all that names a patient but the audit trail. Each step can be repeated, so a failure is mended by calling again. */
export async function erasePatient(
  context: ErasureContext,
  patient: Patient,
  waitMs = WAIT_MS,
): Promise<ErasureReport> {
  const { store, census, config } = context;
  const beganMs = performance.now();
  const unfinished = new UnfinishedErasures(store);
  const identifiers = await identifiersToErase(context, patient);
  const numbers = identifiers.map(({ id }) => id);
  const isErased: IsErased = (one) => one !== undefined && identifiers.some((each) => isSameRecord(each, one));
  await unfinished.add(identifiers);

  const kept = await countKept(context, identifiers, isErased);
  const { markers, events: markerEvents } = await eraseMarkers(context, patient);
  // The shards come first, since they fill all the rest.
  const hasComputed = await eraseFromShards(context, identifiers, beganMs + waitMs);
  const hasDelivered = await whenOutboxesTaken(store, beganMs + waitMs);
  const sets = await eraseSets(context, isErased);
  const alertIds = await eraseFromAlerts(context, isErased);
  const events = markerEvents + (await eraseEvents(context, isErased, alertIds));
  // Another process may have messages that it has yet to log.
  await sleep(Math.max(0, beganMs + 1.5 * FLUSH_EVERY_MS - performance.now()));
  const messages = await eraseMessages(context, numbers, isErased);
  const left = await census.read({ numbers });
  await eraseMergeNotices(
    store,
    numbers.filter((number) => !left.folderOf(number)),
  );

  if (!hasComputed) throw unfinishedError('results are still stored, since no compute process runs, or it is behind');
  if (!hasDelivered)
    throw unfinishedError('alerts and events still wait, since no deliver process runs, or it is behind');
  if (identifiers.some((each) => left.ownersOf(each).length > 0))
    throw unfinishedError('the census still has this number, as when a message has named it meanwhile');
  await unfinished.finish(identifiers);

  const isEmbedded = !(config.redis.url ?? config.redis.sentinel ?? config.redis.cluster);
  return {
    identifiers: identifiers.map(({ id, authority }) => ({ patientId: id, authority })),
    erased: { ...kept, ...sets, alerts: alertIds.size, markers, events, messages },
    filesRewritten: isEmbedded && (await rewriteFiles(store, REWRITE_MS)),
  };
}
