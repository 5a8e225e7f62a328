import { identifierOf } from '../../../mappings/identifiers.js';
import type { Patient } from '../../../mappings/records.js';
import { type Logged, type LoggedAs } from './change-log.js';
import { type DeviceChange, deviceStays, withDeviceChange } from './device-stays.js';
import { backdatedDischarges, type Doubt, doubtsOf, type Unsettled, type Update } from './doubts.js';
import {
  afterCancel,
  afterVoid,
  isCancel,
  isMove,
  isOfOtherVisit,
  isSameVisit,
  type Move,
  openVisits,
  withMove,
  withNumbersOf,
  withoutBlanks,
} from './moves.js';
import { bedStays, type Stay } from './stays.js';

/** A number that a person went by until a merge or a correction at `atMs`. */
export interface FormerNumber {
  patient: Patient;
  how: 'merged' | 'corrected';
  atMs: number;
  /** When someone else was admitted under it. */
  reusedMs?: number;
  /** Of a correction: the numbers of the visit that it moved, when that visit began, and the bed that it named. */
  visit?: Patient;
  visitFromMs?: number;
  bed?: string;
}

/** One human being, as the census knows them. */
export interface Person {
  /** Their identifier now, and their name. */
  patient: Patient;
  formerNumbers: FormerNumber[];
  stays: Stay[];
  doubts: Doubt[];
  /** When their last visit ended, if none is open. */
  dischargedMs?: number;
}

const nameOf = ({ id, family, given }: Patient): Patient => withoutBlanks({ id, family, given });

/** What stands about one person, while a log is read in its order of entry. */
export class PatientFile {
  identifier: Patient;
  moves: Move[] = [];
  devices: DeviceChange[] = [];
  formerNumbers: FormerNumber[] = [];
  /** It holds the events that name no authority, of a number that two authorities have. */
  isAmbiguous = false;
  #name: Patient;
  #updates: Update[] = [];
  #unsettled: Unsettled[] = [];
  /** Visit numbers that were corrected, and what to. */
  readonly #visits = new Map<string, string>();

  constructor(patient: Patient) {
    this.identifier = withoutBlanks(identifierOf(patient));
    this.#name = { id: patient.id };
  }

  /** Takes in what a message says of the person, if it knows them by their present number. */
  describe(patient: Patient): void {
    if (patient.id !== this.identifier.id) return;
    this.identifier = { ...withoutBlanks(identifierOf(patient)), ...this.identifier };
    this.#name = { ...this.#name, ...nameOf(patient) };
  }

  add(change: Logged & { patient: Patient }): void {
    const visit = this.#visits.get(change.patient.visit ?? '');
    const entry = visit ? { ...change, patient: { ...change.patient, visit } } : change;
    this.describe(entry.patient);
    if (isMove(entry)) this.moves = withMove(this.moves, entry);
    else if (isCancel(entry)) this.#undo(afterCancel(this.moves, entry));
    else if (entry.action === 'void') this.#undo(afterVoid(this.moves, entry));
    else if (entry.action === 'update') this.#update(entry);
    else if (entry.action === 'doubt') this.doubt(entry);
    else if ('device' in entry) this.devices = withDeviceChange(this.devices, entry);
  }

  doubt(event: Unsettled): void {
    this.#unsettled.push(event);
  }

  /** Whether a change is about a visit that this file has, by its numbers or else by its bed. */
  knowsVisitOf({ patient, bed }: { patient: Patient; bed?: string }): boolean {
    const isOpenThere = (): boolean => openVisits(this.moves).some((moves) => bed && moves.at(-1)?.bed === bed);
    const answers = this.moves.map((move) => isSameVisit(move.patient, patient));
    return answers.includes(true) || (!answers.includes(false) && isOpenThere());
  }

  absorb(other: PatientFile): void {
    this.moves.push(...other.moves);
    this.devices.push(...other.devices);
    this.formerNumbers.push(...other.formerNumbers);
    this.#updates.push(...other.#updates);
    this.#unsettled.push(...other.#unsettled);
    this.#name = { ...other.#name, ...this.#name };
  }

  /** Gives these moves to a file, which may be this one, under the visit and account numbers of the correction. */
  handOver(moves: readonly Move[], to: PatientFile, { patient, former }: LoggedAs<'correct'>): void {
    const visit = former.visit && patient.visit;
    const account = former.account && patient.account;
    const renumbered = { ...(visit && { visit }), ...(account && { account }) };
    if (former.visit && visit) to.#visits.set(former.visit, visit).delete(visit);
    this.moves = this.moves.filter((move) => !moves.includes(move));
    to.moves.push(...moves.map((move) => ({ ...move, patient: { ...move.patient, ...renumbered } })));

    const fromMs = Math.min(...moves.map(({ atMs }) => atMs));
    const isTheirs = (change: DeviceChange): boolean =>
      isSameVisit(change.patient, moves[0]?.patient ?? former) ?? (moves.length === 0 || change.atMs >= fromMs);
    const devices = this.devices.filter(isTheirs);
    this.devices = this.devices.filter((change) => !devices.includes(change));
    to.devices.push(...devices);
  }

  toPerson(): Person {
    const patient = { ...this.#name, ...this.identifier };
    const { stays: inBeds, dischargesMs, isDischarged } = bedStays(this.moves);
    const stays = [...inBeds, ...deviceStays(this.devices, dischargesMs)];
    for (const stay of stays) {
      const { visit, account } = stay.patient;
      stay.patient = { ...patient, ...(visit && { visit }), ...(account && { account }) };
    }
    const doubts = this.isAmbiguous
      ? stays.map(({ place, fromMs, toMs, receivedMs }): Doubt => {
          return { place, patient, fromMs, toMs, receivedMs, reason: 'ambiguous-number' };
        })
      : doubtsOf(stays, this.#updates, [...this.#unsettled, ...backdatedDischarges(this.moves, inBeds)]);
    const dischargedMs = isDischarged ? dischargesMs.at(-1) : undefined;
    return { patient, formerNumbers: this.formerNumbers, stays, doubts, dischargedMs };
  }

  /** A log that gives this file again, and names no one else. */
  toLog(): Logged[] {
    const own = { ...this.#name, ...this.identifier };
    const merges = this.formerNumbers.flatMap(({ patient: former, how, atMs }): Logged[] =>
      how === 'merged' ? [{ action: 'merge', patient: own, formerId: former.id, former, atMs, receivedMs: atMs }] : [],
    );
    const changes = [...this.moves, ...this.devices, ...this.#updates, ...this.#unsettled].map((change) => {
      const { visit, account } = change.patient ?? {};
      // Its times are on our clock already, and any error keeps it in doubt.
      return { ...change, patient: withoutBlanks({ ...own, visit, account }), clockErrorMs: change.clockErrorMs && 1 };
    });
    return [...changes, ...merges];
  }

  /** Updates that repeated the bed of a move which is now undone say nothing of where the patient is. */
  #undo(moves: Move[]): void {
    const undoneMs = Math.min(...this.moves.filter((move) => !moves.includes(move)).map(({ atMs }) => atMs));
    this.#updates = this.#updates.filter(({ atMs }) => atMs < undoneMs);
    this.moves = moves;
  }

  /** An update fills in a visit's numbers. It doesn't change them, since a later update may be about another visit. */
  #update(update: Update): void {
    this.#updates.push(update);
    const open = openVisits(this.moves).findLast(([first]) => !isOfOtherVisit(update, first)) ?? [];
    this.moves = this.moves.map((move) => (open.includes(move) ? withNumbersOf(move, update.patient) : move));
  }
}
