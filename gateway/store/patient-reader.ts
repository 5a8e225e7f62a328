import { compareAuthorities, identifierOf, isSameRecord } from '../../mappings/identifiers.js';
import type { Patient } from '../../mappings/records.js';
import { patientOf } from '../clinical/patients/association.js';
import type { Census } from '../clinical/patients/census.js';
import { identifiersOf } from '../clinical/patients/forgetting.js';
import { withoutBlanks } from '../clinical/patients/moves.js';
import type { Person } from '../clinical/patients/patient-file.js';
import type { BedReader } from './bed-reader.js';
import type { CensusRegistry } from './census-registry.js';
import type { SignalEpoch } from './signal-epoch.js';

/** One patient, with what leads to all that is stored about them. */
export interface PatientRecord {
  /** Their identifier now, and their name. */
  patient: Patient;
  /** Undefined for someone who is known only from a monitor's messages. */
  person?: Person;
  census: Census;
  /** The epochs of each bed where they have been monitored, other patients' included. */
  epochsByBed: Map<string, SignalEpoch[]>;
  /** Whether a stored identifier is theirs. */
  isTheirs: (patient: Patient | undefined) => boolean;
}

const hasAuthority = (patient: Patient): boolean => compareAuthorities(patient, patient) !== 'unstated';

const patientsIn = (epochs: readonly SignalEpoch[]): Patient[] =>
  epochs.flatMap(({ spans }) => spans.flatMap(({ ownership }) => patientOf(ownership) ?? []));

/** Finds patients by record number, in the census and in the beds' stored signal. */
export class PatientReader {
  constructor(private readonly parts: { census: CensusRegistry; beds: BedReader }) {}

  /** Everyone who has this number, of whichever authority. If no one has it now, those into whom it was merged. */
  async withNumber(id: string): Promise<PatientRecord[]> {
    const census = await this.parts.census.read({ numbers: [id] });
    const { numbers = [id], people = [] } = census.folderOf(id) ?? {};
    const beds = new Set((await Promise.all(numbers.map((number) => this.parts.beds.bedsOf(number)))).flat());
    const epochs = await Promise.all([...beds].map(async (bed) => [bed, await this.parts.beds.epochs(bed)] as const));
    const monitored = epochs.flatMap(([, each]) => patientsIn(each));

    // Where two authorities have a number, the number alone is neither's.
    const everyone = [...people.flatMap(identifiersOf), ...monitored].filter(hasAuthority);
    const isShared = (number: string): boolean =>
      everyone.some(
        (one) => one.id === number && everyone.some((other) => other.id === number && !isSameRecord(one, other)),
      );
    const shared = new Set(numbers.filter(isShared));
    const isSame = (one: Patient, other: Patient): boolean =>
      isSameRecord(one, other) && (!shared.has(one.id) || hasAuthority(one) === hasAuthority(other));

    const found: { identifiers: Patient[]; person?: Person }[] = people
      // A number that a correction took every visit from is no one's.
      .filter(
        (person) => person.stays.length > 0 || person.formerNumbers.length > 0 || person.dischargedMs !== undefined,
      )
      .map((person) => ({ identifiers: identifiersOf(person), person }))
      .filter(({ identifiers }) => identifiers.some((each) => each.id === id));
    for (const patient of monitored.filter((each) => each.id === id).reverse()) {
      const known = found.find(({ identifiers }) => identifiers.some((each) => isSame(each, patient)));
      if (!known) found.push({ identifiers: [withoutBlanks({ ...patient, visit: undefined, account: undefined })] });
      else if (isSame(known.identifiers[0], patient)) {
        const { family, given } = patient;
        known.identifiers[0] = {
          ...withoutBlanks({ ...identifierOf(patient), family, given }),
          ...known.identifiers[0],
        };
      }
    }
    return found.map(({ identifiers, person }) => {
      const isTheirs = (patient?: Patient): boolean => identifiers.some((each) => patient && isSame(each, patient));
      const epochsByBed = new Map(epochs.filter(([, each]) => patientsIn(each).some(isTheirs)));
      return { patient: identifiers[0], person, census, epochsByBed, isTheirs };
    });
  }

  /** The record of a patient whom a bed or the census names. It is empty if nothing is stored about them yet. */
  async recordOf(patient: Patient): Promise<PatientRecord> {
    const found = (await this.withNumber(patient.id)).find(({ isTheirs }) => isTheirs(patient));
    if (found) return found;
    const isTheirs = (other?: Patient): boolean =>
      other !== undefined && isSameRecord(other, patient) && hasAuthority(other) === hasAuthority(patient);
    return { patient, census: await this.parts.census.read({}), epochsByBed: new Map(), isTheirs };
  }
}
