import { DateTime } from 'luxon';
import type { IndexDefinition } from '../../../dsp/catalogue.js';
import { type MdcCode, mdcUnit } from '../../codes/index-codes.js';
import type { Patient } from '../../records.js';
import { escapeText } from '../escape.js';

/** A field from its components. Every text that goes out passes through here, and is escaped. */
export function components(...parts: (string | undefined)[]): string {
  while (parts.length > 0 && !parts.at(-1)) parts.pop();
  return parts.map((part) => (part ? escapeText(part) : '')).join('^');
}

/** A segment from its fields by number, each already escaped. */
export function segment(name: string, fields: Record<number, string | undefined>): string {
  let text = name;
  // MSH-1 is the separator that follows the name.
  let position = name === 'MSH' ? 1 : 0;
  for (const number in fields) {
    const field = fields[number];
    if (!field) continue;
    text += '|'.repeat(Number(number) - position) + field;
    position = Number(number);
  }
  return `${text}\r`;
}

export function mdcField({ code, refId }: MdcCode): string {
  return `${code}^${refId}^MDC`;
}

/** A field from text whose components are already separated by `^`, such as a setting or a bed's name. */
export function escapeComponents(field: string | undefined): string | undefined {
  return field && components(...field.split('^'));
}

/** OBX-6 as IHE wants it: MDC before UCUM. */
export function mdcUnitField(index: IndexDefinition): string {
  const mdc = mdcUnit(index);
  return mdc ? mdcField(mdc) : components(index.unit, index.unit, 'UCUM');
}

const URI = /^(urn:|https?:\/\/)/;

/** PID-3.4. An authority that came from FHIR is a URI, which an HD holds in its second part. */
function assigningAuthority({ authority = '', universalId, universalIdType }: Patient): string {
  const hd = (...parts: (string | undefined)[]): string => components(...parts).replaceAll('^', '&');
  const isLocal = authority !== universalId && !URI.test(authority);
  const name = isLocal ? authority : '';
  const id = universalId || (isLocal ? '' : authority);
  if (id.startsWith('urn:oid:')) return hd(name, id.slice('urn:oid:'.length), 'ISO');
  return hd(name, id, id && (universalIdType || (URI.test(id) ? 'URI' : /^\d+(\.\d+)+$/.test(id) ? 'ISO' : 'L')));
}

/** PID-3.5 within IHE's five characters. A longer type is a feed's own word for a record number. */
export function pcdIdentifierType({ idType }: Patient): string {
  return idType && idType.length <= 5 ? idType : 'MR';
}

/** PID-3. */
export function patientIdField(patient: Patient, type: string = pcdIdentifierType(patient)): string {
  return `${components(patient.id)}^^^${assigningAuthority(patient)}^${components(type)}`;
}

// A PV1-3 names its unit, room, bed and facility in at most this many characters each.
const MAX_PLACE_LENGTH = 20;

/** PV1-3 within IHE's lengths. A bed that is named after its device goes in the location's description. */
export function locationField(bed: string): string {
  const places = bed.split('^');
  const fits = places.length <= 4 && places.every((place) => place.length <= MAX_PLACE_LENGTH);
  return fits ? components(...places) : `^^^^^^^^${components(bed)}`;
}

// A cache: a ward's sets share their timestamps, and finding a zone's offset costs more than the rest of a message.
const MAX_CACHED_TIMES = 512;
const writtenTimes = new Map<string, string>();

/** A time to the second, as a clock in the zone shows it. */
export function zonedTime(ms: number, zone: string, withOffset: boolean): string {
  const key = `${Math.floor(ms / 1000)}${zone}`;
  let time = writtenTimes.get(key);
  if (!time) {
    if (writtenTimes.size >= MAX_CACHED_TIMES) writtenTimes.clear();
    const options = { zone, locale: 'en-US', numberingSystem: 'latn', outputCalendar: 'gregory' } as const;
    time = DateTime.fromMillis(ms, options).toFormat('yyyyMMddHHmmssZZZ');
    writtenTimes.set(key, time);
  }
  return withOffset ? time : time.slice(0, 14);
}
