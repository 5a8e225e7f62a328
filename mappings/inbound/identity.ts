import { createHash } from 'node:crypto';
import type { BedRecord } from '../records.js';
import type { SourceSettings } from '../source-settings.js';
import { Refused } from './refused.js';
import { detached } from './strings.js';

const MAX_ID_LENGTH = 256;

export type BedPlace = Pick<BedRecord, 'bed' | 'facility'>;

/** An id that is too long is refused, not truncated, since two truncated ids could collide. */
export function checkedId(id: string, what: string): string {
  if (id.length > MAX_ID_LENGTH) throw new Refused('too-large', `${what} has over ${MAX_ID_LENGTH} characters.`);
  return detached(id);
}

/** What a table in the source's settings calls something, by either of the sender's names for it. */
export function renamed(table: Record<string, string>, name?: string, otherName?: string): string | undefined {
  if (name && Object.hasOwn(table, name)) return table[name];
  return otherName && Object.hasOwn(table, otherName) ? table[otherName] : undefined;
}

/** The site's name for a facility that the sender gives by its local name, its universal id, or not at all. */
export function facilityName(source: SourceSettings, name?: string, universalId?: string): string | undefined {
  return renamed(source.facilities, name, universalId) ?? (name || universalId || source.facility);
}

/**
 * The gateway's name for a sender's bed. A name that is not unique in the hospital is prefixed with the source's name.
 */
export function bedName(sent: string, source: SourceSettings, { isUnique }: { isUnique: boolean }): string {
  if (Object.hasOwn(source.beds, sent)) return source.beds[sent];
  const name = checkedId(sent, "The bed's name");
  return isUnique ? name : `${source.name}:${name}`;
}

/** The bed that a device stands for. Its id is unique only in its namespace, unless `beds` says where it is. */
export function deviceBed(
  id: string,
  source: SourceSettings,
  { isUnique, namespace = '' }: { isUnique: boolean; namespace?: string },
): BedPlace {
  const [name, universalId] = Object.hasOwn(source.beds, id) ? [] : namespace.split('&');
  return { bed: bedName(id, source, { isUnique }), facility: facilityName(source, name, universalId) };
}

/**
 * The bed of a message that names neither a place nor a device: one for each patient, named by a hash since bed
 * names appear in logs and pages. Undefined for waveforms with no patient either, as two senders' would be mixed.
 */
export function placeholderBed(
  subject: { id: string; authority?: string } | undefined,
  hasWaveforms: boolean,
  source: SourceSettings,
): BedPlace | undefined {
  if (!subject?.id) return hasWaveforms ? undefined : deviceBed('unnamed', source, { isUnique: false });
  const digest = createHash('sha256').update(subject.id).digest('hex').slice(0, 16);
  return deviceBed(`unnamed-${digest}`, source, { isUnique: false, namespace: subject.authority });
}
