// Sorts a log's changes out by person. One number can be several people, in two authorities or one after another, and one
// person can have had several numbers.
import { compareAuthorities, identifierOf, isSameRecord } from '../../../mappings/identifiers.js';
import type { Patient } from '../../../mappings/records.js';
import { formerIn, inOrderOfEntry, type Logged, type LoggedAs, patientIn } from './change-log.js';
import { isSameVisit, type Move, openVisits, withoutBlanks } from './moves.js';
import { type FormerNumber, PatientFile } from './patient-file.js';

type AboutPatient = Logged & { patient: Patient; bed?: string };

const hasAuthority = (patient: Patient): boolean => compareAuthorities(patient, patient) !== 'unstated';

/** The moves that a correction is about. Undefined when it could be about more than one visit, or one that has no number. */
function correctedMoves(file: PatientFile, { patient, former, bed }: LoggedAs<'correct'>): Move[] | undefined {
  const isNamed = Boolean(former.visit || former.account);
  const numbered = file.moves.filter((move) => isSameVisit(move.patient, isNamed ? former : patient));
  if (numbered.length > 0) return numbered;
  const open = openVisits(file.moves).filter(([first]) => isSameVisit(first.patient, former) !== false);
  const there = open.find((moves) => bed !== undefined && moves.at(-1)?.bed === bed);
  if (there || open.length === 0) return there ?? [];
  const isOneStay = open.filter(([first]) => !first.outpatient).length <= 1;
  return isOneStay && (!isNamed || isSameRecord(former, patient)) ? open.flat() : undefined;
}

class Files {
  all: PatientFile[] = [];
  readonly #identifiers: Patient[];

  constructor(log: readonly Logged[]) {
    this.#identifiers = log.flatMap((change) => [patientIn(change) ?? [], formerIn(change) ?? []].flat());
  }

  add(change: AboutPatient): void {
    if (change.action === 'merge') return this.#merge(change);
    if (change.action === 'correct') return this.#correct(change);
    const file = this.#fileFor(change);
    if (!file.isAmbiguous) return file.add(change);
    if (change.action === 'update') return;
    file.add(change);
    this.#doubtAll(change.patient, change);
  }

  /** Whether it names no authority, and two have its number. */
  #isAmbiguous(patient: Patient): boolean {
    if (hasAuthority(patient)) return false;
    const others = this.#identifiers.filter((each) => each.id === patient.id && hasAuthority(each));
    return others.some((each) => !isSameRecord(each, others[0]));
  }

  #doubtAll({ id }: Patient, { atMs, recordedMs, receivedMs, action: event }: Logged): void {
    for (const file of this.all.filter(({ identifier }) => identifier.id === id))
      file.doubt({ action: 'doubt', event, reason: 'ambiguous-number', atMs, recordedMs, receivedMs });
  }

  /** The file of the person who has this number now. */
  #ownerOf(patient: Patient, bed?: string): PatientFile | undefined {
    const owners = this.all.filter(({ identifier }) => isSameRecord(identifier, patient));
    const certain = owners.filter(({ isAmbiguous }) => !isAmbiguous);
    if (!this.#isAmbiguous(patient)) return certain.at(0);
    const knowing = certain.filter((file) => file.knowsVisitOf({ patient, bed }));
    return knowing.length === 1 ? knowing[0] : owners.find(({ isAmbiguous }) => isAmbiguous);
  }

  #create(patient: Patient): PatientFile {
    const file = new PatientFile(patient);
    file.isAmbiguous = this.#isAmbiguous(patient);
    this.all.push(file);
    return file;
  }

  /** Those who went by this number, where no one else has been admitted under it since. */
  #formerOwnersOf(patient: Patient): { file: PatientFile; number: FormerNumber }[] {
    if (this.#isAmbiguous(patient)) return [];
    return this.all.flatMap((file) =>
      file.formerNumbers
        .filter((number) => number.reusedMs === undefined && isSameRecord(number.patient, patient))
        .map((number) => ({ file, number })),
    );
  }

  #reuse(patient: Patient, atMs: number): void {
    for (const { number } of this.#formerOwnersOf(patient)) number.reusedMs = atMs;
  }

  /** Other systems go on using a former number for a while. But a new admission under it is someone else's. */
  #fileFor(change: AboutPatient): PatientFile {
    const { action, patient, bed, atMs } = change;
    const owner = this.#ownerOf(patient, bed);
    const former = this.#formerOwnersOf(patient).find(({ file, number }) => {
      if (number.how === 'merged') return action !== 'admit' || atMs < number.atMs || file.knowsVisitOf(change);
      const isOwnerAway = openVisits(owner?.moves ?? []).length === 0;
      const isSame = number.visit && isSameVisit(number.visit, patient);
      return isSame ?? (action !== 'admit' && action !== 'update' && isOwnerAway && number.visit !== undefined);
    });
    if (former) return former.file;
    if (action === 'admit') this.#reuse(patient, atMs);
    return owner ?? this.#create(patient);
  }

  #survivorOf(patient: Patient, bed?: string): PatientFile {
    const merged = this.#formerOwnersOf(patient).find(({ number }) => number.how === 'merged');
    return this.#ownerOf(patient, bed) ?? merged?.file ?? this.#create(patient);
  }

  /** MRG-1 with no authority is of PID-3's, unless its owner is known to be of another. */
  #formerOf(former: Patient, patient: Patient): Patient {
    if (hasAuthority(former)) return former;
    const known = this.#isAmbiguous(former) ? undefined : this.#ownerOf(former)?.identifier;
    return { ...former, ...identifierOf(known && hasAuthority(known) ? known : patient), id: former.id };
  }

  #merge(change: LoggedAs<'merge'>): void {
    const { patient, atMs } = change;
    const former = this.#formerOf(change.former ?? { id: change.formerId }, patient);
    if (this.#isAmbiguous(former) || this.#isAmbiguous(patient)) return this.#doubtAll(former, change);
    const retired = this.#ownerOf(former);
    const survivor = this.#survivorOf(patient);
    if (retired === survivor) {
      // A merge the other way round replaces the earlier one.
      survivor.formerNumbers = survivor.formerNumbers.filter((number) => !isSameRecord(number.patient, patient));
      survivor.identifier = withoutBlanks(identifierOf(patient));
    } else if (retired) {
      survivor.absorb(retired);
      this.all = this.all.filter((file) => file !== retired);
    }
    if (!hasAuthority(survivor.identifier)) survivor.describe({ ...identifierOf(former), id: patient.id });
    survivor.describe(patient);
    // A stand-in number that is merged a second time was used again. The two survivors are not one person.
    for (const { file, number } of this.#formerOwnersOf(former)) if (file !== survivor) number.reusedMs = number.atMs;
    if (this.#formerOwnersOf(former).length === 0 && !isSameRecord(former, survivor.identifier))
      survivor.formerNumbers.push({ patient: identifierOf(former), how: 'merged', atMs });
  }

  #correct(change: LoggedAs<'correct'>): void {
    const { patient, bed, atMs } = change;
    const former = this.#formerOf(change.former, patient);
    const from = this.#survivorOf(former, bed);
    const to = this.#survivorOf(patient, bed);
    const moves = from.isAmbiguous || to.isAmbiguous ? undefined : correctedMoves(from, change);
    if (!moves) return this.#doubtAll(former, change);
    to.describe(patient);
    // A visit that we never heard of has no bearing on the one that we know.
    if (moves.length === 0 && openVisits(from.moves).length > 0) return;
    from.handOver(moves, to, change);
    if (from === to) return;
    this.#reuse(patient, atMs);
    const visitFromMs = moves.length > 0 ? Math.min(...moves.map((move) => move.atMs)) : undefined;
    const visit = moves.at(0)?.patient;
    to.formerNumbers.push({ patient: identifierOf(former), how: 'corrected', atMs, visit, visitFromMs, bed });
  }
}

export function filesIn(log: readonly Logged[]): PatientFile[] {
  const files = new Files(log);
  for (const change of inOrderOfEntry(log)) {
    const patient = patientIn(change);
    if (patient) files.add({ ...change, patient });
  }
  return files.all;
}
