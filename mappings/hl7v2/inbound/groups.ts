import type { ParseContext } from '../../inbound/parse-context.js';
import type { Message, Segment } from '../message.js';
import type { MessageClock } from './clock.js';

/** The state that the HL7 v2 readers share while they parse one message. */
export interface Scope {
  message: Message;
  clock: MessageClock;
  context: ParseContext;
  /** MSH-11 marks the message as training or debugging. */
  isTest: boolean;
}

/** An OBR and what follows it. Some senders put rows before any OBR. */
export interface Order {
  obr?: Segment;
  rows: Segment[];
  participants: Segment[];
}

/** A PID and what follows it. */
export interface PatientGroup {
  pid?: Segment;
  pv1?: Segment;
  mrg?: Segment;
  orc?: Segment;
  orders: Order[];
}

export function patientGroups({ segments }: Message): PatientGroup[] {
  let group: PatientGroup = { pid: undefined, pv1: undefined, mrg: undefined, orc: undefined, orders: [] };
  const groups = [group];
  const startGroup = (): void => {
    groups.push((group = { pid: undefined, pv1: undefined, mrg: undefined, orc: undefined, orders: [] }));
  };
  const startOrder = (obr?: Segment): Order => {
    const order = { obr, rows: [], participants: [] };
    group.orders.push(order);
    return order;
  };

  for (const segment of segments) {
    switch (segment.name) {
      case 'OBX':
        (group.orders.at(-1) ?? startOrder()).rows.push(segment);
        break;
      case 'OBR':
        startOrder(segment);
        break;
      case 'PID':
        if (group.pid || group.orders.length > 0) startGroup();
        group.pid = segment;
        break;
      case 'PV1':
        // A second bed with no PID of its own must not inherit the patient of the first.
        if (group.pv1) startGroup();
        group.pv1 = segment;
        break;
      case 'MRG':
        group.mrg ??= segment;
        break;
      case 'ORC':
        group.orc ??= segment;
        break;
      case 'PRT':
        group.orders.at(-1)?.participants.push(segment);
    }
  }
  return groups;
}

/** The groups of a merge or move, where one PID may have several MRG segments, each with its PV1, as in an A45. */
export function mergeGroups({ segments }: Message): PatientGroup[] {
  let group: PatientGroup = { orders: [] };
  const groups = [group];
  for (const segment of segments) {
    if (segment.name === 'PID') {
      if (group.pid) groups.push((group = { orders: [] }));
      group.pid = segment;
    } else if (segment.name === 'MRG') {
      if (group.mrg) groups.push((group = { pid: group.pid, orders: [] }));
      group.mrg = segment;
    } else if (segment.name === 'PV1') group.pv1 ??= segment;
  }
  return groups;
}
