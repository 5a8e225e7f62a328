// The ADT events that say who a patient is: merges, corrected numbers, and visits or accounts that move.
import { compareAuthorities, identifierOf, isSameRecord } from '../../identifiers.js';
import { type Identifier, isNational, rankOf, toPatient } from '../../inbound/patient-identifiers.js';
import type { CensusChange, Patient } from '../../records.js';
import type { IdentityEffect } from './adt-events.js';
import type { AdtGroup } from './adt-group.js';
import { detail } from './field-text.js';
import { identifiersIn, patientWith, recordNumberAmong } from './subject.js';

interface Pair {
  former: Patient;
  patient: Patient;
}

const NO_NUMBER_OF_OURS = 'MRG-1 has no record number of ours';

export function readIdentityChange(effect: IdentityEffect, group: AdtGroup): CensusChange[] {
  const { patient, segments, atMs } = group;
  const hasFormer = identifiersIn(segments.mrg, 1).length > 0;
  if (!patient) {
    const former = formerPatientOf(group);
    if (former) return group.doubt('it gives a patient of ours to a record that is not ours', [former]);
    return group.ignore('it is about nobody with a record number of ours');
  }
  const pairs = pairsOf(patient, group);

  if (effect !== 'merge' && effect !== 'correct-number') {
    if (!hasFormer) return readVisitChange(effect, { former: identifierOf(patient), patient }, group);
    if (pairs.length === 0) return group.doubt(NO_NUMBER_OF_OURS, [patient]);
    return pairs.flatMap((pair) => readVisitChange(effect, pair, group));
  }
  if (!hasFormer) {
    // In versions that had them, these two were about the person's external id, in PID-2 and MRG-4.
    const isExternal = (group.event === 'A39' || group.event === 'A46') && segments.mrg?.get(4);
    if (isExternal) return group.ignore('it changes an external id, and no record number');
    return group.incomplete('missing', 'MRG-1 has no former identifier', [patient]);
  }
  if (pairs.length === 0) return group.ignore(NO_NUMBER_OF_OURS);
  return pairs.flatMap(({ former, patient }): CensusChange[] => {
    const renumbered = effect === 'merge' ? renumbering(patient, group) : [];
    if (isSameRecord(former, patient)) return [...renumbered, { action: 'update', patient, atMs }];
    if (effect === 'merge') return [{ action: 'merge', patient, formerId: former.id, former, atMs }, ...renumbered];
    return [{ action: 'correct', patient, former, atMs }];
  });
}

/** The record number in MRG-1. */
export function formerPatientOf({ segments, scope }: AdtGroup): Patient | undefined {
  const identifier = recordNumberAmong(identifiersIn(segments.mrg, 1), segments, scope);
  return identifier && toPatient(identifier, scope.context.options.source, 'MRG-1');
}

/**
 * Each record number in MRG-1, with the one in PID-3 that takes its place: that of the same type and authority, and among
 * several, that in the same position (HL7 v2, 3.6.2.1.6). One that has no such partner, as from a register of stand-in
 * numbers, gives way to the patient's record number.
 */
function pairsOf(patient: Patient, { segments, scope }: AdtGroup): Pair[] {
  const { source } = scope.context.options;
  const isConfigured = (source.patientIdentifier.type ?? source.patientIdentifier.authority) !== undefined;
  const isRecordNumber = (each: Identifier): boolean => rankOf(each, source) < Infinity;
  const currents = identifiersIn(segments.pid, 3);
  const chosen = recordNumberAmong(currents, segments, scope);
  const chosenRank = chosen ? rankOf(chosen, source) : Infinity;

  const pairs = identifiersIn(segments.mrg, 1).flatMap((identifier, position) => {
    if (!isRecordNumber(identifier)) return [];
    if (!isConfigured && isNational(identifier) && chosen && !isNational(chosen)) return [];
    const former = toPatient(identifier, source, 'MRG-1');
    const isPartner = (each: Identifier | undefined): each is Identifier =>
      each !== undefined && isRecordNumber(each) && isOfOneKind(former, toPatient(each, source));
    const partner = [former.authority ? currents.at(position) : undefined, chosen, ...currents].find(isPartner);
    // PID-3 may go on listing a stand-in number after the one that replaces it.
    const isListedStill = partner && rankOf(partner, source) > chosenRank && partner.id === identifier.id;
    if (!partner || isListedStill) return [{ former, patient, rank: Infinity, identifier }];
    const successor = patientWith(partner, segments, scope);
    // With no authority of its own, the former number would stand for every hospital's.
    const qualified = former.authority ? former : { ...identifierOf(successor), id: former.id };
    return [{ former: qualified, patient: successor, rank: rankOf(partner, source), identifier }];
  });

  const best = Math.min(...pairs.map(({ rank }) => rank));
  if (best <= chosenRank) return pairs.filter(({ rank }) => rank === best);
  const identifier = recordNumberAmong(
    pairs.map((pair) => pair.identifier),
    segments,
    scope,
  );
  return pairs.filter((pair) => pair.identifier === identifier);
}

function isOfOneKind(one: Patient, other: Patient): boolean {
  const authorities = compareAuthorities(one, other);
  const typesAgree = !one.idType || !other.idType || one.idType === other.idType;
  return typesAgree && (authorities === 'same' || authorities === 'unstated');
}

const formerNumbersOf = ({ segments: { mrg } }: AdtGroup): Pick<Patient, 'visit' | 'account'> => ({
  visit: detail(mrg?.get(5)) || undefined,
  account: detail(mrg?.get(3)) || undefined,
});

function readVisitChange(effect: IdentityEffect, { former, patient }: Pair, group: AdtGroup): CensusChange[] {
  let { visit, account } = formerNumbersOf(group);
  const isOneRecord = isSameRecord(former, patient);
  // What moves to another record usually keeps its number, and some senders then give it only once.
  if (!isOneRecord && effect === 'move-visit') visit ??= patient.visit || undefined;
  if (!isOneRecord && effect.startsWith('move') && !visit && !account) {
    account = patient.account || undefined;
    if (!account) visit = patient.visit || undefined;
  }

  const named = isOneRecord ? [patient] : [former, patient];
  if (effect === 'change-visit' && !(visit && patient.visit))
    return group.incomplete('missing', 'MRG-5 and PV1-19 must give the former and the new visit number', named);
  if (effect === 'change-account' && !(account && patient.account))
    return group.incomplete('missing', 'MRG-3 and PID-18 must give the former and the new account number', named);
  if (!visit && !account) return group.incomplete('missing', 'Neither MRG-5 nor MRG-3 says what is moved', named);
  return [
    {
      action: 'correct',
      patient: { ...patient, visit: patient.visit || visit, account: patient.account || account },
      former: { ...former, visit, account },
      ...group.place(),
      atMs: group.atMs,
    },
  ];
}

/** The new number of a visit or account, where an event about something else gives the former one in MRG. */
export function renumbering(patient: Patient, group: AdtGroup): CensusChange[] {
  const { visit, account } = formerNumbersOf(group);
  const differ = (was?: string, is?: string): boolean => Boolean(was && is) && was !== is;
  if (!differ(visit, patient.visit) && !differ(account, patient.account)) return [];
  return [{ action: 'correct', patient, former: { ...identifierOf(patient), visit, account }, atMs: group.atMs }];
}
