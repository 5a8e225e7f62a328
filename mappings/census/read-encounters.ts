// A census from an EHR's open Encounters.
import { classOf, defaultRank } from '../fhir/encounter-classes.js';
import { chooseIdentifier, type Identifier, toPatient } from '../inbound/patient-identifiers.js';
import { abbreviate } from '../inbound/strings.js';
import { normaliseRecordNumber, type RecordNumberSettings } from '../record-numbers.js';
import type { Patient } from '../records.js';
import { type BedOptions, bedOf } from './encounter-beds.js';
import { type ListedPatient, openEncounter, type OpenEncounters } from './encounter-resources.js';
import { type CensusList, readRow, RowProblem } from './listed-stay.js';

/** These settings of the FHIR destination. */
export interface EhrSettings {
  patientIdentifierSystem: string;
  authorities?: Record<string, string>;
  recordNumbers?: RecordNumberSettings;
  visitIdentifierSystem?: string;
  encounterClasses?: string[];
}

/** The patient's numbers in the destination's systems, each under the name that the ADT feed has for its authority. */
function recordNumbersOf(
  { identifier }: ListedPatient,
  { authorities = {}, patientIdentifierSystem }: EhrSettings,
): Identifier[] {
  const numbers = identifier.flatMap(({ system, value: id, use }) => {
    const namespace = Object.keys(authorities).find((name) => authorities[name] === system);
    const isOurs = namespace !== undefined || system === patientIdentifierSystem;
    return id && isOurs && use !== 'old' ? [{ id, types: [], namespace: namespace ?? '' }] : [];
  });
  return [...new Map(numbers.map((each) => [`${each.namespace}\n${each.id}`, each])).values()];
}

function patientOf(
  found: ListedPatient,
  facility: string | undefined,
  ehr: EhrSettings,
  { source }: BedOptions,
): Patient {
  if (found.active === false || found.link.some(({ type }) => type === 'replaced-by'))
    throw new RowProblem("The patient's record is inactive, or has been merged into another.");
  const all = recordNumbersOf(found, ehr);
  const preferred = [source.patientIdentifier.authority, source.authority, facility];
  const own =
    preferred.map((name) => all.filter(({ namespace }) => namespace === name)).find(({ length }) => length > 0) ?? all;
  const number = own.length === 1 ? chooseIdentifier(own, source) : undefined;
  if (!number)
    throw new RowProblem(
      `The patient has ${own.length > 1 ? 'several record numbers' : 'no record number'} of this site.`,
    );
  const patient = toPatient(number, source);
  if (normaliseRecordNumber(patient.id, ehr.recordNumbers) !== number.id)
    throw new RowProblem(
      `The record number ${number.id} would become ${patient.id}, under which this EHR wouldn't find it.`,
    );
  const name = found.name.find(({ use }) => use === 'official') ?? found.name.find(({ use }) => use !== 'old');
  return {
    ...patient,
    family: abbreviate(name?.family ?? '') || undefined,
    given: abbreviate(name?.given[0] ?? '') || undefined,
  };
}

export function readCensusEncounters(
  { encounters, patients, locations }: OpenEncounters,
  ehr: EhrSettings,
  options: BedOptions,
): CensusList {
  const rows = encounters.map((resource) => {
    const row = `Encounter/${openEncounter.pick({ id: true }).safeParse(resource).data?.id ?? '?'}`;
    return readRow(row, (known) => {
      const { data: encounter } = openEncounter.safeParse(resource);
      if (!encounter) throw new RowProblem("It can't be read.");
      // Servers may ignore a search parameter.
      if (encounter.status !== 'in-progress') return { row, outcome: 'skipped', reason: 'It is not in progress.' };
      const isStay =
        ehr.encounterClasses?.some((code) => code.toUpperCase() === classOf(encounter)) ?? defaultRank(encounter) >= 0;
      if (!isStay) return { row, outcome: 'skipped', reason: `It is of class ${classOf(encounter)}.` };
      const place = bedOf(encounter, locations, options);
      if (!place) return { row, outcome: 'skipped', reason: 'It is in no Location.' };
      Object.assign(known, place);

      const found = patients.get(encounter.subject?.reference ?? '');
      if (!found) throw new RowProblem("Its Patient can't be read.");
      // Any other identifier could differ from PV1-19, and the stay's own discharge would then seem another visit's.
      const visit = encounter.identifier.find(({ system }) => system && system === ehr.visitIdentifierSystem)?.value;
      return { row, ...place, patient: { ...patientOf(found, place.facility, ehr, options), visit } };
    });
  });
  return { rows, warnings: [] };
}
