// Which of a patient's identifiers is the record number, whatever format they came in.
import { normaliseRecordNumber } from '../record-numbers.js';
import { isOtherType } from '../identifiers.js';
import type { Patient } from '../records.js';
import type { SourceSettings } from '../source-settings.js';
import { checkedId, renamed } from './identity.js';

/** An identifier as it was sent. What it leaves out is empty. */
export interface Identifier {
  id: string;
  /** HL7 v2 has one at most. FHIR can code it in several systems. */
  types: string[];
  /** The assigning authority's local name, or a FHIR system. */
  namespace: string;
  universalId?: string;
  universalIdType?: string;
}

/** The NHS number and the US social security number, which often come with no type or a local one. */
const NATIONAL = /^(NHS|(US)?SSA)$|\/(nhs-number|us-ssn)$|^(urn:oid:)?2\.16\.840\.1\.113883\.(4\.1|2\.1\.4\.1)$/i;

/** From best to worst. */
const RANKS = { MR: 0, PI: 1, local: 2, national: 3 };
/** Added where an identifier leaves out the configured type or authority. */
const UNSTATED = 4;

export const isNational = ({ namespace, universalId }: Identifier): boolean =>
  NATIONAL.test(namespace) || (!!universalId && NATIONAL.test(universalId));

/** By either of the sender's names for the authority, or by the site's. */
function isAssignedBy({ namespace, universalId }: Identifier, name: string, source: SourceSettings): boolean {
  return name === namespace || name === universalId || name === renamed(source.authorities, namespace, universalId);
}

/**
 * Lower is better. Infinity for an identifier that is never taken: one of another type or authority than is
 * configured, or whose type says that it is something else. Its number could be another patient's record number.
 */
export function rankOf(identifier: Identifier, source: SourceSettings): number {
  const { types, namespace, universalId } = identifier;
  const { type, authority } = source.patientIdentifier;
  const lacksAuthority = authority !== undefined && !isAssignedBy(identifier, authority, source);
  if (lacksAuthority && (namespace || universalId)) return Infinity;
  const base = lacksAuthority ? UNSTATED : 0;
  if (type !== undefined) return types.includes(type) ? base : types.length === 0 ? UNSTATED : Infinity;
  if (types.includes('MR')) return base + RANKS.MR;
  if (types.includes('PI')) return base + RANKS.PI;
  if (types.some(isOtherType)) return Infinity;
  return base + (isNational(identifier) ? RANKS.national : RANKS.local);
}

/**
 * The record number. Among equals, as when a health system lists each of its hospitals' numbers in any order, it is
 * that of the first of the `facilities` which has one, else the first.
 */
export function chooseIdentifier(
  identifiers: Identifier[],
  source: SourceSettings,
  facilities?: () => string[],
): Identifier | undefined {
  if (identifiers.length === 1) return rankOf(identifiers[0], source) < Infinity ? identifiers[0] : undefined;
  const ranks = identifiers.map((each) => rankOf(each, source));
  const best = Math.min(...ranks);
  if (best === Infinity) return undefined;
  const equals = identifiers.filter((_, at) => ranks[at] === best);
  if (equals.length === 1) return equals[0];
  for (const name of [source.authority, ...(facilities?.() ?? []), source.facility]) {
    const own = name && equals.find((each) => isAssignedBy(each, name, source));
    if (own) return own;
  }
  return equals[0];
}

/** Whether these are of a patient of another authority than the configured one, and not merely of no use. */
export function isOfAnotherAuthority(identifiers: Identifier[], source: SourceSettings): boolean {
  const { type, authority } = source.patientIdentifier;
  if (authority === undefined) return false;
  const anyAuthority = { ...source, patientIdentifier: { type } };
  return identifiers.some((each) => rankOf(each, anyAuthority) < Infinity && !isNational(each));
}

/** The identifier as the site writes it. */
export function toPatient(identifier: Identifier, source: SourceSettings, what = 'The patient identifier'): Patient {
  const { id, types, namespace, universalId, universalIdType } = identifier;
  const siteName = renamed(source.authorities, namespace, universalId);
  const patient: Patient = {
    id: normaliseRecordNumber(checkedId(id, what), source.recordNumbers),
    authority: siteName ?? (namespace || universalId || source.authority),
  };
  // The sender's universal id would tell a renamed authority apart again.
  if (universalId && siteName === undefined) {
    patient.universalId = universalId;
    if (universalIdType) patient.universalIdType = universalIdType;
  }
  const preferred = types.length > 1 && [source.patientIdentifier.type, 'MR', 'PI'].find((t) => t && types.includes(t));
  if (types.length > 0) patient.idType = preferred || types[0];
  return patient;
}

/** The setting that would make this identifier the record number. */
export function settingToChoose({ types, namespace, universalId }: Identifier): string {
  return `patientIdentifier: ${JSON.stringify({ type: types.at(0), authority: namespace || universalId || undefined })}`;
}
