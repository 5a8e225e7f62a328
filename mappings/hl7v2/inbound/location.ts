// The bed and facility that a PV1 names.
import { bedName, facilityName, renamed } from '../../inbound/identity.js';
import type { SourceSettings } from '../../source-settings.js';
import type { Segment } from '../message.js';
import { detail, present } from './field-text.js';

export interface Location {
  bed: string;
  facility: string | undefined;
  /** False for a unit alone, such as a clinic. */
  hasRoomOrBed: boolean;
}

/** unit^room^bed from PV1-3, PV1-6 or PV1-11. Subcomponents stay, since some senders keep the bed's number in them. */
export function locationOf(pv1: Segment | undefined, source: SourceSettings, field = 3): Location | undefined {
  if (!pv1?.raw(field)) return undefined;
  const { subcomponent } = pv1.message.delimiters;
  const part = (component: number): string => {
    const text = present(pv1.get(field, component));
    const plain = !text.includes(subcomponent) && !text.includes('^');
    return plain ? text : text.replaceAll('^', '\\S\\').replaceAll(subcomponent, '&').replace(/^&+$/, '');
  };
  const unit = part(1);
  const room = part(2);
  const bed = part(3);
  const name = bed ? `${unit}^${room}^${bed}` : room ? `${unit}^${room}` : unit;
  if (!name) return undefined;

  // Another location that names no facility is in that of the patient's own bed.
  const facilityField = field === 3 || pv1.get(field, 4) ? field : 3;
  const namespace = detail(pv1.get(facilityField, 4, 1));
  const universalId = detail(pv1.get(facilityField, 4, 2));
  const facility = facilityName(source, namespace, universalId);
  const fullName = (last: string | undefined): string | undefined => last && `${unit}^${room}^${bed}^${last}`;
  const siteName =
    (facility && renamed(source.beds, fullName(namespace || universalId), fullName(facility))) ??
    bedName(name, source, { isUnique: unit !== '' });
  return { bed: siteName, facility, hasRoomOrBed: room !== '' || bed !== '' || siteName.includes('^') };
}

/** Every name for the facility of the bed, and then for that of the sender. */
export function facilityNames(pv1: Segment | undefined, header: Segment, source: SourceSettings, field = 3): string[] {
  return [
    [pv1?.get(field, 4, 1), pv1?.get(field, 4, 2)],
    [header.get(4), header.get(4, 2)],
  ].flatMap((sent) => {
    const [namespace, universalId] = sent.map(detail);
    return [namespace, universalId, renamed(source.facilities, namespace, universalId)].flatMap((name) => name || []);
  });
}
