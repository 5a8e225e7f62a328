import type { Patient } from '../../mappings/records.js';
import type { Care } from '../clinical/care.js';
import { HAND_OVER_MS, isOutdated, isPlaced } from '../clinical/patients/sightings.js';
import { extentOf, type Holder } from '../store/care-directory.js';
import type { BedContext } from './bed-context.js';

/** The sensor that is looking for its patient's care. Its pulse began at `fromMs`, and arrived at `contactReceivedMs`. */
interface Heir {
  id: string;
  sensor: string;
  patient?: Patient;
  isNamed: boolean;
  fromMs: number;
  contactReceivedMs: number;
  inheritsAfterMs: number;
}

/** A renamed bed's signal goes on under the new name as soon as the gateway has restarted. */
const RENAMED_WITHIN_MS = 15 * 60_000;

interface Chosen {
  holder: Holder;
  care: Care;
  /** False if the patient has had another sensor since the heir. */
  isLatest: boolean;
  /** The holder's monitor named the patient after the census put them with the heir, whose own names no one. */
  isContested: boolean;
}

/** The state in which the patient left their last sensor. */
export function chooseCare(holders: readonly Holder[], heir: Heir, context: BedContext): Chosen | undefined {
  const { census, bed, receivedMs, plan } = context;
  const isTheirs = ({ patient, toMs }: Holder): boolean =>
    patient
      ? heir.patient !== undefined && census.isSamePatient(patient, heir.patient)
      : heir.fromMs - toMs < RENAMED_WITHIN_MS;
  // Two sensors that are on the patient together each have their own baseline and alerts.
  const isBeside = (holder: Holder): boolean =>
    holder.bed === bed && holder.sensor !== heir.sensor && context.hasPulseOn(holder.sensor, heir.fromMs);
  // Its own shard will withdraw it. One from after our time may rest on a stay of which we have yet to hear.
  const isVoid = (holder: Holder): boolean =>
    holder.restsOnCensus === true &&
    holder.seenMs <= receivedMs &&
    heir.patient !== undefined &&
    isPlaced(census, extentOf(holder), heir.patient) === false;
  const others = holders.filter(
    (holder) => holder.id !== heir.id && isTheirs(holder) && !isBeside(holder) && !isVoid(holder),
  );
  // A monitor that keeps the name may have a later pulse, the next patient's. What it found before that still counts.
  const sinceMs = ({ fromMs, cares }: Holder): number =>
    fromMs <= heir.fromMs ? fromMs : (cares.findLast(({ atMs }) => atMs < heir.fromMs)?.atMs ?? Infinity);
  const rankMs = (holder: Holder): number => Math.max(sinceMs(holder), holder.outlastedMs ?? 0);

  for (const holder of others.toSorted((a, b) => rankMs(b) - rankMs(a))) {
    if (sinceMs(holder) > heir.fromMs || sinceMs(holder) <= heir.inheritsAfterMs) continue;
    // Two monitors' clocks differ, so what arrived earlier counts as earlier too.
    const care = holder.cares.findLast(
      (each) => each.atMs <= heir.fromMs + HAND_OVER_MS || each.receivedMs < heir.contactReceivedMs,
    );
    if (!care) continue;
    const isStale = receivedMs - holder.seenMs > 60_000 * plan.config.limits.idleBedMinutes + RENAMED_WITHIN_MS;
    if (isStale && care.episodes.length === 0) return undefined;
    const isLatest = !others.some(({ fromMs, cares }) => fromMs > heir.fromMs && cares.length > 0);
    const { patient, namedSinceMs } = holder;
    const isStanding =
      patient && namedSinceMs !== undefined && !isOutdated(census, { ...holder, namedSinceMs }, patient, heir.fromMs);
    return { holder, care, isLatest, isContested: !heir.isNamed && holder.bed !== bed && Boolean(isStanding) };
  }
  return undefined;
}
