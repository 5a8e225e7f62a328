import { BedBuilder } from '../../inbound/bed-builder.js';
import { type BedPlace, deviceBed, placeholderBed } from '../../inbound/identity.js';
import { Refused } from '../../inbound/refused.js';
import type { CensusChange, InboundRecord } from '../../records.js';
import { isAlarmOrder, readAlarm } from './alarms.js';
import { isAssociationOrder, readAssociation } from './associations.js';
import { censusRecords } from './census-records.js';
import { DeviceTree } from './device-tree.js';
import { modelOf, senderOf, serialNumberIn } from './equipment.js';
import type { PatientGroup, Scope } from './groups.js';
import { locationOf } from './location.js';
import { readMeasurements } from './measurements.js';
import { identifiersIn, patientOf } from './subject.js';

/** An ORU: for each patient in it, measurements, alarms or associations, as each OBR says. */
export function readObservations(event: string, groups: PatientGroup[], scope: Scope): InboundRecord[] {
  const { context } = scope;
  const { source } = context.options;
  const records: InboundRecord[] = [];
  for (const group of groups) {
    const patient = patientOf(group, scope);
    const location = source.bedFrom === 'location' ? locationOf(group.pv1, source) : undefined;
    context.noteBed(location);
    const serialNumber = serialNumberIn(group.orc);
    const tree = new DeviceTree(scope, serialNumber);
    const builder = new BedBuilder();
    builder.demo = scope.isTest;
    const changes: CensusChange[] = [];

    for (const order of group.orders) {
      tree.startOrder();
      if (isAssociationOrder(order)) changes.push(...readAssociation(order, patient, scope));
      else if (isAlarmOrder(order) || (event === 'R40' && order === group.orders[0]))
        readAlarm(order, tree, builder, scope);
      else if (event !== 'R40') readMeasurements(order, tree, builder, scope);
      else
        context.ignore(() => ({
          what: 'an OBR after the alert',
          why: 'evidence for an alert is not part of a stream',
        }));
    }

    if (changes.length > 0) records.push(...censusRecords(changes, scope));
    const named = location ?? monitorBed(tree, serialNumber, scope);
    context.noteBed(named);
    if (builder.isEmpty) continue;
    // An identifier that is no record number still keeps two patients' signals apart.
    const bed = named ?? placeholderBed(patient ?? identifiersIn(group.pid, 3).at(0), builder.hasWaveforms, source);
    if (!bed)
      throw new Refused('missing', 'Nothing says whose waveform this is: PV1-3, OBX-18, MSH-3 and PID-3 are empty.');
    context.noteBed(bed);
    records.push(builder.build(bed, patient, modelOf(scope.message.header, source)));
  }
  return records;
}

function monitorBed({ firstDevice }: DeviceTree, serialNumber: string | undefined, scope: Scope): BedPlace | undefined {
  const { source } = scope.context.options;
  if (firstDevice) return deviceBed(firstDevice.id, source, { isUnique: true, namespace: firstDevice.namespace });
  const sender = senderOf(scope.message.header);
  const isMapped = (id: string | undefined): boolean => id !== undefined && Object.hasOwn(source.beds, id);
  // MSH-3 may be only the model, which all such monitors share. A site that maps it in `beds` knows better.
  if (serialNumber && (isMapped(serialNumber) || !isMapped(sender?.id)))
    return deviceBed(serialNumber, source, { isUnique: true, namespace: sender?.id });
  return sender && deviceBed(sender.id, source, { isUnique: sender.unique });
}
