// IHE PCIM: which device is on which patient.
import { Refused } from '../../inbound/refused.js';
import type { CensusChange, Patient } from '../../records.js';
import type { Segment } from '../message.js';
import { everyEquipmentIn } from './equipment.js';
import { detail } from './field-text.js';
import type { Order, Scope } from './groups.js';
import { holdsTerm } from './row-codes.js';

export const isAssociationOrder = ({ obr }: Order): boolean =>
  holdsTerm(obr, 4, '69136', 'MDC_OBS_ASSOCIATION_PATIENT_DEVICE');

export function readAssociation(
  { obr, rows, participants }: Order,
  patient: Patient | undefined,
  scope: Scope,
): CensusChange[] {
  const { clock, context } = scope;
  const ends = rows.find((row) => holdsTerm(row, 5, '198334', 'MDC_EVT_DISASSOCIATION_PATIENT_DEVICE'));
  const event = ends ?? rows.find((row) => holdsTerm(row, 5, '198332', 'MDC_EVT_ASSOCIATION_PATIENT_DEVICE'));
  const equipment = participants.filter((each) => each.get(4) === 'EQUIP' && everyEquipmentIn(each, 10).length > 0);
  if (!patient) throw new Refused('missing', 'The association names no patient by a record number in PID-3.');
  if (!event) throw new Refused('missing', 'No OBX-5 says whether to associate (198332) or disassociate (198334).');
  if (equipment.length === 0) throw new Refused('missing', 'No PRT whose PRT-4 is EQUIP names a device in PRT-10.');

  const status = event.get(11);
  const withdrawn = status === 'D' || status === 'W';
  const ignore = (why: string, setting?: string): [] => {
    context.ignore(() => ({ what: 'the association', why, setting }));
    return [];
  };
  // Ending an association is the safe direction, so it needs no validation and is never undone.
  if (ends && withdrawn) return ignore('a disassociation is not undone: associate the device again');
  if (!ends && !withdrawn && status !== 'F' && status !== 'C' && !context.options.source.trustAssertedAssociations) {
    return ignore('nobody has validated it (OBX-11 is not F or C)', 'trustAssertedAssociations: true');
  }

  const timeIn = (segment: Segment | undefined, field: number): number | undefined => {
    const time = clock.read(segment, field);
    if (typeof time !== 'string') return time?.ms;
    // Times have no meaning in a withdrawal. They only help to find an association where OBR-29 doesn't.
    if (withdrawn) return undefined;
    throw new Refused('malformed', `${segment?.name}-${field} is not a valid timestamp with a time of day.`);
  };
  const reportId = detail(obr?.get(3)) || undefined;
  const parentId = detail(obr?.get(29, 2, 1)) || undefined;
  return equipment.flatMap((participant) => {
    const endMs = timeIn(participant, 12);
    const change = ends
      ? ({ action: 'disassociate', atMs: endMs ?? timeIn(obr, 8) ?? timeIn(obr, 7) ?? clock.sent.ms } as const)
      : ({
          action: withdrawn ? 'retract' : 'associate',
          atMs: timeIn(participant, 11) ?? timeIn(obr, 7) ?? clock.sent.ms,
          endMs,
          corrects: status === 'C' || undefined,
        } as const);
    return everyEquipmentIn(participant, 10).map(({ id: device, namespace: deviceNamespace }): CensusChange => ({
      ...change,
      patient,
      device,
      deviceNamespace,
      reportId,
      parentId,
    }));
  });
}
