// Whom a monitor means by a record number, where the census has no one in its bed.
import { compareAuthorities, identifierOf, isSameRecord } from '../../../mappings/identifiers.js';
import type { Patient } from '../../../mappings/records.js';
import type { Census } from './census.js';
import { withoutBlanks } from './moves.js';
import type { FormerNumber, Person } from './patient-file.js';

interface Naming {
  bed: string;
  named: Patient;
  namedSinceMs: number;
}

export interface Meant {
  patient: Patient;
  /** Undefined for someone of whom the census has not heard. */
  person?: Person;
  isAmbiguous?: boolean;
}

type Verdict = 'successor' | 'either' | 'owner';

function afterMerge({ atMs: mergedMs }: FormerNumber, { stays }: Person, { namedSinceMs }: Naming): Verdict {
  // A name that was typed after the merge, away from the survivor's bed, may be a stand-in number in use again.
  return namedSinceMs > mergedMs && stays.length > 0 ? 'either' : 'successor';
}

function afterCorrection(number: FormerNumber, person: Person, naming: Naming, atMs: number): Verdict {
  if (number.visitFromMs !== undefined)
    return atMs >= number.visitFromMs && atMs < (person.dischargedMs ?? Infinity) ? 'either' : 'owner';
  if (naming.namedSinceMs > number.atMs) return 'owner';
  if (number.bed === naming.bed) return 'successor';
  return atMs >= number.atMs ? 'either' : 'owner';
}

export function meantBy(census: Census, naming: Naming, atMs: number): Meant {
  const { named, namedSinceMs } = naming;
  const owners = census.ownersOf(named);
  // A merge holds within its authority, so one that can't be compared with the monitor's is not applied.
  const isTheirs = ({ patient, reusedMs = Infinity }: FormerNumber): boolean =>
    isSameRecord(patient, named) &&
    compareAuthorities(patient, named) !== 'incomparable' &&
    Math.min(atMs, namedSinceMs) < reusedMs;
  const formers = (census.folderOf(named.id)?.people ?? [])
    .filter(({ formerNumbers }) => formerNumbers.some(({ patient }) => patient.id === named.id))
    .flatMap((person) => person.formerNumbers.filter(isTheirs).map((number) => ({ person, number })))
    .sort((a, b) => a.number.atMs - b.number.atMs);
  const known = [...owners, ...formers.map(({ number }) => number)].map(({ patient }) => patient);
  const asNamed = { patient: named, person: owners.at(0) };
  if (known.some((one) => known.some((other) => !isSameRecord(one, other)))) return { ...asNamed, isAmbiguous: true };

  for (const { person, number } of formers) {
    const verdict =
      number.how === 'merged' ? afterMerge(number, person, naming) : afterCorrection(number, person, naming, atMs);
    if (verdict === 'owner') continue;
    const isAmbiguous = verdict === 'either' || atMs >= Math.max(number.atMs + 1, number.reusedMs ?? Infinity);
    const isReusedUnseen = number.reusedMs === number.atMs;
    const details = withoutBlanks({ id: named.id, visit: named.visit, family: named.family, given: named.given });
    const patient = { ...(number.how === 'merged' && details), ...withoutBlanks(identifierOf(person.patient)) };
    return { patient, person, isAmbiguous: isAmbiguous && !(isReusedUnseen && verdict === 'successor') };
  }
  return asNamed;
}

/** The times at which what a number means can change. */
export function turningPointsOf(census: Census, { id }: Patient): number[] {
  // The others are linked only through some third number, such as a stand-in that they all had.
  const hasHadIt = (person: Person): boolean =>
    [person, ...person.formerNumbers].some(({ patient }) => patient.id === id);
  return (census.folderOf(id)?.people ?? [])
    .filter(hasHadIt)
    .flatMap(({ stays, formerNumbers, dischargedMs }) =>
      [
        dischargedMs,
        ...stays.flatMap(({ fromMs, toMs }) => [fromMs, toMs]),
        ...formerNumbers.flatMap(({ atMs, reusedMs, visitFromMs }) => [atMs, reusedMs, visitFromMs]),
      ].filter((atMs) => atMs !== undefined),
    );
}
