// The ADT events that say where a patient is.
import { isSameRecord } from '../../identifiers.js';
import { chooseIdentifier, isOfAnotherAuthority } from '../../inbound/patient-identifiers.js';
import type { CensusChange, Patient } from '../../records.js';
import type { MovementEffect } from './adt-events.js';
import type { AdtGroup } from './adt-group.js';
import { renumbering } from './adt-identity.js';
import { facilityNames, locationOf } from './location.js';
import { identifiersIn, patientWith } from './subject.js';

type Action = Exclude<MovementEffect, 'register' | 'change-class' | 'update-person' | 'swap' | 'delete-visit'>;

const FILLS_A_BED: readonly Action[] = [
  'admit',
  'transfer',
  'cancel-transfer',
  'cancel-discharge',
  'return',
  'cancel-leave',
  'arrive',
  'cancel-depart',
];

const namesVisit = (patient: Patient | undefined): boolean => Boolean(patient?.visit || patient?.account);

export function readMovement(effect: MovementEffect, group: AdtGroup): CensusChange[] {
  const { patient, atMs } = group;
  const { action, withBed } = actionOf(effect, group);
  if (!patient) return readStranger(action, group);
  // An A23 also purges old visits, so one that doesn't say which must not undo the present admission.
  if (effect === 'delete-visit' && !namesVisit(patient))
    return group.incomplete('missing', 'Neither PV1-19 nor PID-18 says which visit is deleted', [patient]);
  const movement: CensusChange = { action, patient, ...group.place(withBed), atMs };
  // A change of class often opens a new account, and MRG then has the old one.
  if (effect === 'change-class') return [...renumbering(patient, group), movement];
  return effect === 'transfer' ? [...leavingFacility(patient, group), movement] : [movement];
}

/** Where each facility has its own number for the patient, a transfer between two must end the stay under the first. */
function leavingFacility(patient: Patient, { segments, scope, location, atMs }: AdtGroup): CensusChange[] {
  const { source } = scope.context.options;
  const prior = locationOf(segments.pv1, source, 6);
  if (!prior?.facility || prior.facility === location?.facility) return [];
  const facilities = (): string[] => facilityNames(segments.pv1, scope.message.header, source, 6);
  const identifier = chooseIdentifier(identifiersIn(segments.pid, 3), source, facilities);
  const there = identifier && patientWith(identifier, segments, scope);
  if (!there || isSameRecord(there, patient)) return [];
  return [{ action: 'discharge', patient: there, bed: prior.bed, facility: prior.facility, atMs }];
}

function actionOf(effect: MovementEffect, group: AdtGroup): { action: Action; withBed: boolean } {
  const hasRoomOrBed = group.location?.hasRoomOrBed ?? false;
  switch (effect) {
    case 'swap':
      return { action: 'transfer', withBed: true };
    case 'delete-visit':
      return { action: 'cancel-admit', withBed: true };
    case 'register':
    case 'change-class':
      // An appointment at a clinic names a unit alone, and must not take an inpatient out of their bed.
      return { action: hasRoomOrBed ? 'admit' : 'update', withBed: hasRoomOrBed };
    case 'update-person':
      return { action: 'update', withBed: false };
    case 'update': {
      if (!group.location || !group.isUnderWay) return { action: 'update', withBed: false };
      // With no number of its own, an outpatient's visit could be taken for their stay on a ward.
      const canMove = !group.isOutpatient || (hasRoomOrBed && (!group.patient || namesVisit(group.patient)));
      const moves = canMove && group.scope.context.options.source.transferOnUpdate;
      return moves ? { action: 'transfer', withBed: true } : { action: 'update', withBed: hasRoomOrBed };
    }
    default:
      return { action: effect, withBed: true };
  }
}

/** PID-3 has identifiers, but no record number of ours. A refusal would stall a feed that serves other hospitals too. */
function readStranger(action: Action, group: AdtGroup): CensusChange[] {
  if (group.location && FILLS_A_BED.includes(action))
    return group.doubt('it puts someone with no record number of ours into a bed', []);
  const { source } = group.scope.context.options;
  const couldBeOurs = !isOfAnotherAuthority(identifiersIn(group.segments.pid, 3), source);
  if (group.location && couldBeOurs && action !== 'update')
    return group.doubt('it takes someone out of a bed, and gives no record number', []);
  return group.ignore('it is about nobody with a record number of ours');
}
