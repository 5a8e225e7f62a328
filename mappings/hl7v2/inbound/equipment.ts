// The devices that an HL7 v2 message names.
import { checkedId } from '../../inbound/identity.js';
import { detached } from '../../inbound/strings.js';
import type { SourceSettings } from '../../source-settings.js';
import type { Message, Segment } from '../message.js';
import { detail, present } from './field-text.js';

const EUI_64 = /^EUI-?64$/i;
const MAX_IDENTIFIERS = 16;
const MAX_MODEL_LENGTH = 40;

export interface Equipment {
  id: string;
  /** As an origin's `deviceNamespace`. */
  namespace?: string;
}

/** One repetition of an entity identifier (EI). */
function equipmentOf(message: Message, repetition: string): Equipment | undefined {
  const universalId = present(message.component(repetition, 3));
  const sent = present(message.component(repetition, 1)) || universalId;
  if (!sent) return undefined;
  const id = checkedId(sent, "The device's id");
  const name = present(message.component(repetition, 2));
  // An id that is itself universal needs no namespace. Some senders put its type straight after it.
  if (universalId === sent || EUI_64.test(name)) return { id };
  return { id, namespace: detail(name.replaceAll('&', ' ') + (universalId && `&${universalId}`)) };
}

/** The first identifier in a field such as OBX-18. */
export function equipmentIn(segment: Segment, field: number): Equipment | undefined {
  return segment.raw(field) ? equipmentOf(segment.message, segment.repetitions(field, 1)[0]) : undefined;
}

/** Each repetition of PRT-10. A universal id beside an entity id is not the device's: IHE's examples give two monitors one. */
export function everyEquipmentIn(segment: Segment, field: number): Equipment[] {
  const { message } = segment;
  const all = segment.repetitions(field, MAX_IDENTIFIERS).flatMap((each) => equipmentOf(message, each) ?? []);
  return all.filter(
    ({ id, namespace }, at) => all.findIndex((each) => each.id === id && each.namespace === namespace) === at,
  );
}

/** ORC-18, where a stand-alone monitor gives its serial number. */
export function serialNumberIn(orc: Segment | undefined): string | undefined {
  const serialNumber = orc && present(orc.get(18));
  return serialNumber ? checkedId(serialNumber, 'ORC-18') : undefined;
}

/** The sending application, by its universal id where it has one. */
export function senderOf(header: Segment): (Equipment & { unique: boolean }) | undefined {
  const universal = present(header.get(3, 2));
  // Some senders leave out the name, so that the id comes first and its type second.
  const shifted = /^EUI-?64$/.test(universal);
  const id = universal && !shifted ? universal : present(header.get(3));
  return id ? { id: checkedId(id, 'MSH-3'), unique: universal !== '' } : undefined;
}

export function modelOf(header: Segment, source: SourceSettings): string {
  if (source.monitorModel) return source.monitorModel;
  const application = present(header.get(3)) || present(header.get(3, 2));
  return application ? `${source.name} ${detached(application.slice(0, MAX_MODEL_LENGTH))}` : source.name;
}
