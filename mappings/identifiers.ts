// Whether two identifiers are the same. A number is unique only within the authority that assigned it (IHE DEV TF-2, C.3).
import type { Patient } from './records.js';

/** As in HL7's HD type: a local name, a universal id, or both. A FHIR identifier's system is a name that is a URI. */
export interface Authority {
  authority?: string;
  universalId?: string;
}

/** `unstated`: one of the two names no authority. `incomparable`: one has only a local name, say, and the other a URI. */
export type Comparison = 'same' | 'different' | 'unstated' | 'incomparable';

const URI = /^(urn:|[a-z][a-z\d+.-]*:\/\/)/i;
const OID = /^(?:urn:oid:)?(\d+(?:\.\d+){2,})$/;

/** The types of HL7 table 0203 that number something else than a patient's record, and the usual local words for them. */
const OTHER_TYPES = new Set(
  [
    'AN ANC AND ANON ANT VN CSN FIN ACSN FILL PLAC', // accounts, visits and orders
    'SS SSN NI NH NHS NHSNMBR NII JHN HC TAX TN CZ PPN PRC RRI BCT BR DL WP', // given by a state
    'MA MC MCD MCN MB SN NIIP PEN RR WC GN GI MI', // insurers, pensions and guarantors
    'AM BA BC DI DS MS VS EI EN DN MD NPI PRN RN LN SL SNO UDI', // cards, staff and things
  ].flatMap((types) => types.split(' ')),
);

export const isOtherType = (type: string): boolean => OTHER_TYPES.has(type.toUpperCase());
function namesOf({ authority, universalId }: Authority): { oid?: string; uri?: string; local?: string } {
  const names: ReturnType<typeof namesOf> = {};
  for (const name of [authority, universalId]) {
    if (!name) continue;
    const oid = OID.exec(name)?.[1];
    if (oid) names.oid = oid;
    else if (URI.test(name) || name === universalId) names.uri = name;
    else names.local = name.toUpperCase();
  }
  return names;
}

export function compareAuthorities(one: Authority, other: Authority): Comparison {
  if (!(one.authority || one.universalId) || !(other.authority || other.universalId)) return 'unstated';
  if (one.authority === other.authority && one.universalId === other.universalId) return 'same';
  const ones = namesOf(one);
  const others = namesOf(other);
  for (const kind of ['oid', 'uri', 'local'] as const) {
    if (ones[kind] && others[kind]) return ones[kind] === others[kind] ? 'same' : 'different';
  }
  return 'incomparable';
}

/** Whether two identifiers can be one record: the same number, and nothing that tells them apart. Merges aside. */
export function isSameRecord(one: Patient, other: Patient): boolean {
  if (one.id !== other.id || compareAuthorities(one, other) === 'different') return false;
  const { idType = '' } = one;
  const { idType: otherType = '' } = other;
  // Monitors say PI where the ADT feed says MR, and feeds have local words for both.
  return !idType || !otherType || idType === otherType || !(isOtherType(idType) || isOtherType(otherType));
}

/** The identifier alone, with no name or visit. */
export function identifierOf({ id, authority, universalId, universalIdType, idType }: Patient): Patient {
  return { id, authority, universalId, universalIdType, idType };
}

/** Compares two `deviceNamespace`s. */
export function canBeOneNamespace(one = '', other = ''): boolean {
  const toAuthority = (namespace: string): Authority => {
    const [authority, universalId] = namespace.split('&');
    return { authority, universalId };
  };
  return one === other || compareAuthorities(toAuthority(one), toAuthority(other)) !== 'different';
}
