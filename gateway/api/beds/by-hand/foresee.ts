// The outcome of a user's entry, worked out on a copy of the census.
import { createHash } from 'node:crypto';
import { isSameRecord } from '../../../../mappings/identifiers.js';
import type { CensusChange, Patient } from '../../../../mappings/records.js';
import { clock } from '../../../../queues/clock.js';
import { type Census, placesIn } from '../../../clinical/patients/census.js';
import { numbersIn, patientIn, type Place } from '../../../clinical/patients/change-log.js';
import { withoutBlanks } from '../../../clinical/patients/moves.js';
import { occupancyAt } from '../../../clinical/patients/occupancy.js';
import type { ComputePlan } from '../../../compute/compute-plan.js';
import { PatientReader } from '../../../store/patient-reader.js';
import type { ApiContext } from '../../context.js';
import { onlyOne } from '../../patients/find-patient.js';
import { bedAsOf, type BedNow, censusNeeds } from '../bed-now.js';
import { patientIdsOf, patientsOf } from '../shared-with-console.js';
import { checkTime, planChanges } from './changes.js';
import { chartEffects } from './chart-effects.js';
import type { Entry, Outcome } from './schemas.js';

type Entered = Pick<Outcome, 'patient' | 'knownAs' | 'mergedInto'>;

const bedsAmong = (places: Iterable<Place>): string[] =>
  [...places].flatMap((place) => (place.startsWith('bed:') ? place.slice(4) : []));

const bedsOf = (census: Census, numbers: readonly string[]): string[] =>
  numbers.flatMap((number) => bedsAmong(placesIn(census.folderOf(number) ?? { people: [] })));

function bedOf(census: Census, patient: Patient, atMs: number): string | undefined {
  const [person] = census.ownersOf(patient);
  const stays = person ? census.staysOf(person).filter(({ fromMs, toMs }) => fromMs <= atMs && atMs < toMs) : [];
  return bedsAmong(stays.map(({ place }) => place)).at(0);
}

/** The patient as entered, with what is known of them. The census adds the number of their open visit. */
async function enteredPatient(context: ApiContext, { id, authority, visit, family, given }: Entry): Promise<Entered> {
  if (id === undefined) return {};
  const typed = withoutBlanks({ id, authority, visit, family, given });
  const records = await new PatientReader(context).withNumber(id);
  const theirs = records.filter(({ patient, isTheirs }) => isSameRecord(patient, typed) || isTheirs(typed));
  const exact = theirs.filter(({ isTheirs }) => authority !== undefined && isTheirs(typed));
  if (theirs.length === 0) return { patient: typed };
  const { patient: known } = onlyOne(authority === undefined ? theirs : exact.length > 0 ? exact : theirs);
  // A stand-in number is used again after its merge, for someone else.
  if (known.id !== id) return { patient: typed, mergedInto: known };
  const differs = (part: 'family' | 'given'): boolean =>
    Boolean(typed[part] && known[part]) && typed[part]?.toLowerCase() !== known[part]?.toLowerCase();
  return { patient: { ...known, ...typed }, knownAs: differs('family') || differs('given') ? known : undefined };
}

/** Who is moved by the change, besides the patient who was entered. */
function movesOf(
  before: BedNow,
  after: BedNow,
  others: string[],
  changes: CensusChange[],
  patient: Patient | undefined,
  atMs: number,
): Pick<Outcome, 'emptied' | 'displaced' | 'elsewhere'> {
  const occupantOf = ({ census }: BedNow, bed: string): Patient | undefined =>
    occupancyAt(census.occupancy(`bed:${bed}`), atMs)?.patient;
  const emptied = others.flatMap((bed) => {
    const [was, is] = [before, after].map((each) => occupantOf(each, bed));
    return was && !(is && isSameRecord(was, is)) ? { bed, patient: was } : [];
  });
  const displaced = [occupantOf(before, before.bed) ?? [], ...changes.map((change) => patientIn(change) ?? [])]
    .flat()
    .filter((each, at, all) => all.findIndex((other) => isSameRecord(each, other)) === at)
    .filter((each) => !(patient && isSameRecord(each, patient)))
    .map((each) => ({ patient: each, bed: bedOf(after.census, each, atMs) }))
    .filter((each) => each.bed !== bedOf(before.census, each.patient, atMs));
  const own = patient && bedOf(after.census, patient, atMs);
  return { emptied, displaced, elsewhere: own === before.bed ? undefined : own };
}

/** It leaves out the counts of sets, which grow while the user reads. */
function basisOf(
  changes: CensusChange[],
  before: BedNow,
  { ownership, emptied, displaced, elsewhere }: Omit<Outcome, 'basis'>,
): string {
  const what = changes.map((change) => [
    change.action,
    patientIn(change)?.authority,
    numbersIn(change),
    change.action === 'void' && change.atMs,
  ]);
  const who = [before.association, ownership].map(patientIdsOf);
  const moved = [...emptied, ...displaced].map(({ patient, bed }) => [patient.id, bed]);
  return createHash('sha256')
    .update(JSON.stringify([what, who, moved, elsewhere]))
    .digest('base64url')
    .slice(0, 16);
}

export async function foresee(
  context: ApiContext,
  plan: ComputePlan,
  bed: string,
  entry: Entry,
): Promise<{ changes: CensusChange[]; outcome: Outcome }> {
  const { beds, census: registry } = context;
  checkTime(entry.atMs, clock.now());
  const [entered, status, epochs] = await Promise.all([
    enteredPatient(context, entry),
    beds.find(bed),
    beds.epochs(bed),
  ]);
  const { patient } = entered;
  const own = censusNeeds(bed, epochs);
  if (patient) own.numbers.push(patient.id);
  const first = bedAsOf(await registry.read(own), bed, epochs, status);
  const nowMs = clock.now();
  const { atMs, changes } = planChanges(first, patient, entry, nowMs);

  // The change reaches every bed where one of its patients is, was or is named.
  const numbers = [...new Set(changes.flatMap(numbersIn))];
  const monitored = (await Promise.all(numbers.map((number) => beds.bedsOf(number)))).flat();
  const others = [...new Set([...bedsOf(first.census, numbers), ...monitored])].filter((name) => name !== bed);
  const otherEpochs = await Promise.all(others.map((name) => beds.epochs(name)));
  const needs = [own, ...others.map((name, at) => censusNeeds(name, otherEpochs[at]))];
  const wanted = {
    numbers: [...numbers, ...needs.flatMap((each) => each.numbers)],
    places: needs.flatMap((each) => each.places),
  };
  const censuses = await Promise.all([registry.read(wanted), registry.read(wanted)]);
  censuses[1].apply(changes.map((change) => ({ ...change, receivedMs: clock.now() + 1 })));
  const [before, after] = censuses.map((census) => bedAsOf(census, bed, epochs, status));
  const pairs = others.map(
    (name, at) => censuses.map((census) => bedAsOf(census, name, otherEpochs[at])) as [BedNow, BedNow],
  );

  const named = after.epochs.findLast(({ toMs }) => toMs === undefined)?.named;
  const [placed] = patientsOf(after.association).slice(-1);
  const outcome = {
    bed,
    atMs,
    ...entered,
    ownership: after.association,
    monitorNames: named && !(placed && after.census.isNameOf(named, placed)) ? named : undefined,
    monitored: status !== undefined,
    continues: [...before.bodies].some(([sensor, bodyMs]) => (after.bodies.get(sensor) ?? Infinity) <= bodyMs),
    ...(await chartEffects(beds, plan, [[before, after], ...pairs])),
    ...movesOf(before, after, others, changes, patient, Math.max(atMs, clock.now())),
  };
  return { changes, outcome: { ...outcome, basis: basisOf(changes, before, outcome) } };
}
