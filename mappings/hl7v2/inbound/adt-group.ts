// One patient's part of an ADT message, as the readers of its events see it.
import { Refused } from '../../inbound/refused.js';
import { abbreviate } from '../../inbound/strings.js';
import type { CensusChange, Patient } from '../../records.js';
import type { Segment } from '../message.js';
import { type Effect, REFUSED_IF_INCOMPLETE } from './adt-events.js';
import { present } from './field-text.js';
import type { PatientGroup, Scope } from './groups.js';
import { type Location, locationOf } from './location.js';
import { patientOf } from './subject.js';

// HL7 table 0004, and the words that feeds send instead of its letters.
const OUTPATIENT = /^(O|R|P|OP|OUTPATIENT|RECURRING|PRE-?ADMIT)$/;
const PREADMIT = /^(P|PRE-?ADMIT)$/;
const IN_HOUSE = /^(I|E|B|IP|ED|ER|OB|INPATIENT|EMERGENCY|OBSTETRICS?)$/;
const TRACKING = /^(cancel-)?(depart|arrive)$/;

interface Place {
  bed: string | undefined;
  facility?: string;
  outpatient?: true;
}

export class AdtGroup {
  readonly patient: Patient | undefined;
  readonly location: Location | undefined;
  readonly atMs: number;
  /** The field that should have given `atMs`, and is malformed. */
  readonly malformedTime: string | undefined;
  readonly #patientClass: string;

  constructor(
    readonly event: string,
    readonly effect: Effect | undefined,
    readonly segments: PatientGroup,
    readonly scope: Scope,
    evn: Segment | undefined,
  ) {
    const { pv1 } = segments;
    const { source } = scope.context.options;
    this.patient = patientOf(segments, scope);
    const temporary = effect && TRACKING.test(effect) ? locationOf(pv1, source, 11) : undefined;
    this.location = temporary ?? locationOf(pv1, source);
    this.#patientClass = present(pv1?.get(2) ?? '').toUpperCase();

    this.atMs = scope.clock.sent.ms;
    for (const [segment, field] of this.#timeFields(evn)) {
      const time = scope.clock.read(segment, field);
      if (time === 'malformed' && segment !== pv1) this.malformedTime ??= `${segment?.name}-${field}`;
      if (typeof time !== 'object') continue;
      this.atMs = time.ms;
      break;
    }
  }

  #timeFields(evn: Segment | undefined): [Segment | undefined, number][] {
    const { message, context } = this.scope;
    const { pv1 } = this.segments;
    // PV1-44 is when the whole visit began. That is not when they came to this bed, if they were elsewhere before (PV1-6).
    const beginsVisit =
      (this.effect === 'admit' || this.effect === 'register') && !locationOf(pv1, context.options.source, 6);
    return [
      [evn, 6],
      [beginsVisit ? pv1 : undefined, 44],
      [this.effect === 'discharge' ? pv1 : undefined, 45],
      [evn, 2],
      [message.header, 7],
    ];
  }

  get isOutpatient(): boolean {
    const byDefault = this.event === 'A04' || this.event === 'A07';
    return byDefault ? !IN_HOUSE.test(this.#patientClass) : OUTPATIENT.test(this.#patientClass);
  }

  /** False for a visit that is over or yet to begin, whose PV1-3 is a bed that someone else may be in. */
  get isUnderWay(): boolean {
    const left = this.scope.clock.read(this.segments.pv1, 45);
    const hasLeft = typeof left === 'object' ? left.ms <= Math.max(this.atMs, this.scope.clock.sent.ms) : !!left;
    return !hasLeft && !PREADMIT.test(this.#patientClass);
  }

  /** What every movement says, with the bed or without. */
  place(withBed = true): Place {
    const location = withBed ? this.location : undefined;
    const place: Place = { bed: location?.bed };
    if (location?.facility) place.facility = location.facility;
    if (this.isOutpatient) place.outpatient = true;
    return place;
  }

  ignore(why: string, setting?: string): [] {
    this.scope.context.ignore(() => ({ what: `event ${abbreviate(this.event)}`, why, setting }));
    return [];
  }

  /** Holds the bed that the message names, and those of these patients. */
  doubt(why: string, patients: (Patient | undefined)[], setting?: string): CensusChange[] {
    this.ignore(`${why}, so results from the bed are held`, setting);
    const named = patients.filter((patient) => patient !== undefined);
    const doubt = {
      action: 'doubt',
      event: abbreviate(this.event) || 'ADT',
      ...this.place(),
      atMs: this.atMs,
    } as const;
    return named.length === 0 ? [doubt] : named.map((patient) => ({ ...doubt, patient }));
  }

  /** For an event that lacks what it needs. */
  incomplete(kind: Refused['kind'], lack: string, patients: (Patient | undefined)[]): CensusChange[] {
    const canHold = this.location !== undefined || patients.some(Boolean);
    if (REFUSED_IF_INCOMPLETE.has(this.event) || !canHold) throw new Refused(kind, `${lack}.`);
    return this.doubt(lack, patients);
  }
}
