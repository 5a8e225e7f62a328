// One bed as the census stands at this moment. Compute publishes the same a moment later, or much later when it is down.
import { clock } from '../../../queues/clock.js';
import { isSameAssociation, type PatientAssociation } from '../../clinical/patients/association.js';
import type { Census } from '../../clinical/patients/census.js';
import type { Place } from '../../clinical/patients/change-log.js';
import type { BedStatus } from '../../store/bed-status.js';
import type { BedEvidence } from '../../store/patient-markers.js';
import { CATCHING_UP_MS, type Presence, presenceIn, withoutSignal } from '../../store/bed-occupant.js';
import { type SignalEpoch, spansOfEpoch } from '../../store/signal-epoch.js';
import type { ApiContext } from '../context.js';
import { patientIdsOf } from './shared-with-console.js';

/** Who is in a bed, and for each sensor that is on them, since when. */
export interface Occupant {
  association: PatientAssociation;
  bodies: ReadonlyMap<string, number>;
}

export interface BedNow extends BedEvidence, Occupant {
  epochs: SignalEpoch[];
}

/** The part of the census that a bed's epochs depend on. */
export function censusNeeds(bed: string, epochs: readonly SignalEpoch[]): { numbers: string[]; places: Place[] } {
  const sightings = epochs.flatMap((epoch) => epoch.sightings ?? []);
  const namings = epochs.flatMap((epoch) => [epoch, ...(epoch.earlier ?? [])]);
  const beds = [bed, ...epochs.flatMap(({ renamedTo }) => renamedTo ?? []), ...sightings.map((each) => each.bed)];
  return {
    numbers: [...namings.flatMap(({ named }) => named?.id ?? []), ...sightings.map(({ patient }) => patient.id)],
    places: [
      ...beds.map((name) => `bed:${name}` as const),
      ...epochs.flatMap(({ device }) => (device === undefined ? [] : (`device:${device}` as const))),
    ],
  };
}

const isSame = (one: PatientAssociation, other: PatientAssociation): boolean =>
  isSameAssociation(one, other) && patientIdsOf(one).at(1) === patientIdsOf(other).at(1);

export function bedAsOf(census: Census, bed: string, stored: readonly SignalEpoch[], status?: BedStatus): BedNow {
  const nowMs = clock.now();
  const epochs = stored.map((epoch) => ({ ...epoch, spans: spansOfEpoch(census, epoch) }));
  const isCatchingUp = status !== undefined && status.backlog && nowMs - status.receivedMs < CATCHING_UP_MS;
  const sensors = (status?.sensors ?? []).toSorted((a, b) => b.atMs - a.atMs);
  const onSensors = sensors.flatMap(({ sensor, atMs }): (Presence & { sensor: string })[] => {
    const open = epochs.filter((epoch) => epoch.sensor === sensor && epoch.toMs === undefined);
    const epoch = open.sort((a, b) => a.fromMs - b.fromMs).at(-1);
    if (!epoch) return [];
    const progress = { epoch, positionMs: Math.max(atMs, epoch.fromMs + 1), isCatchingUp };
    return [{ ...presenceIn(census, bed, progress, nowMs), sensor }];
  });
  // Where a bed's sensors disagree, compute knows which of them sent last.
  const agreeing = status && onSensors.find((each) => isSame(each.association, status.ownership));
  const { association } = agreeing ?? onSensors.at(0) ?? presenceIn(census, bed, undefined, nowMs);
  const bodies = onSensors.flatMap(({ sensor, bodyMs }) => (bodyMs === undefined ? [] : [[sensor, bodyMs] as const]));
  return { bed, census, epochs, association, bodies: new Map(bodies) };
}

/** With `onlyOpen`, it has only the epochs that say who is there now. */
export async function readBedNow(
  { beds, census }: Pick<ApiContext, 'beds' | 'census'>,
  bed: string,
  status: BedStatus | undefined,
  { onlyOpen = false } = {},
): Promise<BedNow> {
  const epochs = (await beds.epochs(bed)).filter(({ toMs }) => !onlyOpen || toMs === undefined);
  return bedAsOf(await census.read(censusNeeds(bed, epochs)), bed, epochs, status);
}

/** A published status under the name of whoever is there now, and without the values that are not theirs. */
export function statusNow<T extends BedStatus>(status: T, { association, bodies, epochs }: BedNow): T {
  if (isSame(status.ownership, association)) return status;
  const sensors = status.sensors.map((each) => {
    const bodyMs = bodies.get(each.sensor) ?? Infinity;
    const isOwn = epochs.some(
      ({ sensor, toMs, reachMs }) =>
        sensor === each.sensor && toMs === undefined && bodyMs <= reachMs && reachMs < each.atMs,
    );
    return isOwn ? each : withoutSignal(each);
  });
  const keepsValues = sensors.every((each, at) => each === status.sensors[at]);
  return {
    ...status,
    ownership: association,
    vacated: status.vacated && association.state !== 'known',
    numerics: keepsValues ? status.numerics : {},
    problems: status.problems.filter(({ kind }) => kind !== 'patient-conflict'),
    sensors,
  };
}
