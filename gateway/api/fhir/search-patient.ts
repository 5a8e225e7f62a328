// Whose results a search asks for. A number is unique only in its system, and an EHR's Patient id is no number at all.
import { compareAuthorities } from '../../../mappings/identifiers.js';
import { normaliseRecordNumber } from '../../../mappings/record-numbers.js';
import type { ChartSet, Patient } from '../../../mappings/records.js';
import type { Store } from '../../../queues/store.js';
import type { Config } from '../../config/schema.js';
import { chooseSystem } from '../../destinations/ehrs/fhir/choose-system.js';
import { readPatient } from '../../destinations/ehrs/fhir/directory.js';
import { allSystems, type IdentifierSystems, isUri } from '../../destinations/ehrs/identifier-systems.js';
import { ehrKindOf, isChartDestination } from '../../destinations/ehrs/index.js';
import { DestinationQueue } from '../../store/destination-queue.js';
import { HttpError } from '../../transport/http-error.js';
import type { ApiContext } from '../context.js';
import { askEhr, fhirDestinations } from '../destinations/ask-ehr.js';
import type { Search } from './search-query.js';
import type { Token } from './search-values.js';

type Ehr = IdentifierSystems & { name: string };
type SystemOf = (patient: Patient) => string | undefined;

const assignerOf = ({ authority, universalId }: Patient): string => `${authority}\n${universalId}`;
const oneOfEachAssigner = (patients: Patient[]): Patient[] => [
  ...new Map(patients.map((each) => [assignerOf(each), each])).values(),
];

function firstEhr({ destinations }: Config): Ehr | undefined {
  for (const destination of destinations.filter(isChartDestination)) {
    const systems = ehrKindOf(destination).identifierSystems?.(destination);
    if (systems) return { ...systems, name: destination.name };
  }
  return undefined;
}

/** The systems in which delivery looks these patients up. A search only reads which authority it has assumed. */
async function systemsAt(ehr: Ehr | undefined, patients: Patient[], store: Store): Promise<SystemOf> {
  if (!ehr) return () => undefined;
  const { status } = new DestinationQueue(store, ehr.name);
  const systems = new Map<string, string>();
  for (const patient of oneOfEachAssigner(patients)) {
    const chosen = await chooseSystem(ehr, patient, { keepFirst: (name) => status.keepFirst(name) });
    if ('system' in chosen) systems.set(assignerOf(patient), chosen.system);
  }
  return (patient) => systems.get(assignerOf(patient));
}

function universalSystem({ universalId = '' }: Patient): string | undefined {
  return isUri(universalId) ? universalId : /^\d+(\.\d+){2,}$/.test(universalId) ? `urn:oid:${universalId}` : undefined;
}

/** The numbers of ours that an EHR may write in this way. */
function numbersWrittenAs(value: string, { recordNumbers }: IdentifierSystems): string[] {
  const { prefix = '', stripPrefix = '' } = recordNumbers ?? {};
  const bare = value.slice(prefix.length);
  const forms = [bare, bare.replace(/^0+(?=.)/, '')].flatMap((number) => [number, stripPrefix + number]);
  return [...new Set(forms)].filter((number) => normaliseRecordNumber(number, recordNumbers) === value);
}

/** Asks the one EHR that the reference can mean for that Patient's record numbers. */
async function identifiersOf(config: Config, reference: string): Promise<{ tokens: Token[]; ehr: Ehr }> {
  const all = fhirDestinations(config);
  const meant = all.filter(
    ({ url }) => reference.startsWith('Patient/') || reference.startsWith(`${url.replace(/\/+$/, '')}/Patient/`),
  );
  if (new Set(meant.map(({ url }) => url)).size !== 1) {
    const remedy = meant.length > 0 ? "Give the Patient's full URL" : 'Use patient:identifier=system|number';
    throw new HttpError(
      400,
      `The gateway knows patients by record number, not by reference, unless it is to one FHIR destination. ${remedy}.`,
    );
  }
  const [ehr] = meant;
  const found = await askEhr(ehr, () => readPatient(ehr, reference));
  if (!found) throw new HttpError(404, `${ehr.name} has no such Patient, or won't show it.`);
  // A retired number may be someone else's by now.
  const isRetired = found.link.some(({ type }) => type === 'replaced-by');
  const tokens = found.identifier.flatMap(({ system = '', value, use }) =>
    value && use !== 'old' && !isRetired && allSystems(ehr).includes(system) ? [{ system, code: value }] : [],
  );
  return { tokens, ehr };
}

function refuseIfAmbiguous(patients: Patient[]): void {
  const distinct = oneOfEachAssigner(patients);
  if (distinct.some((one) => distinct.some((other) => compareAuthorities(one, other) === 'different'))) {
    const names = distinct.flatMap(({ authority }) => authority || []).join(' and ');
    throw new HttpError(
      400,
      `${names} each have a patient with this number. Use patient:identifier=system|number. The authority's name will do as the system.`,
    );
  }
}

/**
 * The sets of the one patient that a search names. Their system is the sender's own, else the one in which the EHR is
 * searched, else their authority's universal id.
 */
export async function findSets(
  { config, store, beds, census }: ApiContext,
  patient: Search['patient'],
): Promise<{ sets: ChartSet[]; systemOf: SystemOf }> {
  const isReference = typeof patient === 'string';
  const { tokens, ehr } = isReference
    ? await identifiersOf(config, patient)
    : { tokens: [patient], ehr: firstEhr(config) };
  const wanted = tokens.map(({ system, code }) => {
    const asInEhr = system && ehr && allSystems(ehr).includes(system) ? numbersWrittenAs(code, ehr) : [];
    return { system, numbers: isReference ? asInEhr : [code, ...asInEhr] };
  });
  const numbers = [...new Set(wanted.flatMap((each) => each.numbers))];
  const sets = (await Promise.all(numbers.map((number) => beds.setsOfPatient(number)))).flat();
  // A namesake who has no results yet may be the one who is meant.
  const known = await census.read({ numbers });
  const namesakes = numbers.flatMap((id) => known.ownersOf({ id }).map((person) => person.patient));
  const patients = [...sets.map((set) => set.patient), ...namesakes];

  const systemAtEhr = await systemsAt(ehr, patients, store);
  const systemOf: SystemOf = (each) =>
    isUri(each.authority ?? '') ? each.authority : (systemAtEhr(each) ?? universalSystem(each));
  const matches = ({ system, numbers }: (typeof wanted)[number], each: Patient): boolean =>
    numbers.includes(each.id) &&
    (system === undefined ||
      [systemAtEhr(each), systemOf(each) ?? '', universalSystem(each), each.authority].includes(system));
  for (const token of wanted) refuseIfAmbiguous(patients.filter((each) => matches(token, each)));
  return { sets: sets.filter((set) => wanted.some((token) => matches(token, set.patient))), systemOf };
}
