// The patient that an HL7 v2 message names.
import { chooseIdentifier, type Identifier, settingToChoose, toPatient } from '../../inbound/patient-identifiers.js';
import type { Patient } from '../../records.js';
import type { Segment } from '../message.js';
import { CLEARED, detail, present } from './field-text.js';
import type { PatientGroup, Scope } from './groups.js';
import { facilityNames } from './location.js';

const MAX_IDENTIFIERS = 100;
// Room for the longest number and authority that are accepted.
const MAX_IDENTIFIER_LENGTH = 2048;

/** The repetitions of PID-3 or MRG-1 that have a number. */
export function identifiersIn(segment: Segment | undefined, field: number): Identifier[] {
  const identifiers: Identifier[] = [];
  if (!segment) return identifiers;
  const { message } = segment;
  for (const repetition of segment.repetitions(field, MAX_IDENTIFIERS)) {
    const each = repetition.slice(0, MAX_IDENTIFIER_LENGTH);
    const id = present(message.component(each, 1));
    if (!id) continue;
    const type = detail(message.component(each, 5));
    const universalId = detail(message.component(each, 4, 2));
    identifiers.push({
      id,
      types: type ? [type] : [],
      namespace: detail(message.component(each, 4, 1)) ?? '',
      universalId,
      universalIdType: universalId && detail(message.component(each, 4, 3)),
    });
  }
  return identifiers;
}

export function recordNumberAmong(
  identifiers: Identifier[],
  { pv1 }: PatientGroup,
  { message, context }: Scope,
): Identifier | undefined {
  const { source } = context.options;
  return chooseIdentifier(identifiers, source, () => facilityNames(pv1, message.header, source));
}

export function patientOf(group: PatientGroup, scope: Scope): Patient | undefined {
  const { context } = scope;
  const identifiers = identifiersIn(group.pid, 3);
  if (identifiers.length === 0) return undefined;
  const identifier = recordNumberAmong(identifiers, group, scope);
  if (!identifier) {
    const { type, authority } = context.options.source.patientIdentifier;
    context.ignore(() => ({
      what: 'PID-3',
      why:
        (type ?? authority)
          ? 'no identifier has the configured type and authority'
          : 'each identifier has a type which says that it is no record number',
      setting: settingToChoose(identifiers[0]),
    }));
    return undefined;
  }
  const patient = patientWith(identifier, group, scope);
  context.notePatient(patient);
  return patient;
}

/** The group's patient, under one of their identifiers. */
export function patientWith(identifier: Identifier, { pid, pv1 }: PatientGroup, { context }: Scope): Patient {
  const patient = toPatient(identifier, context.options.source);
  patient.visit = detail(pv1?.get(19));
  patient.family = detail(pid?.get(5, 1, 1));
  patient.given = pid?.raw(5) === CLEARED ? '' : detail(pid?.get(5, 2));
  const account = detail(pid?.get(18));
  if (account !== undefined) patient.account = account;
  return patient;
}
