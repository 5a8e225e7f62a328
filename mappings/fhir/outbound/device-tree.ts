// The gateway's analysis of one bed, in the shape of the Point-of-Care Device guide: a system (MDS), its module (VMD),
// a channel for each sensor and a metric for each index.
import { derivedUuid } from '../../codes/chart-ids.js';
import { definitionOf } from '../../codes/chart-values.js';
import { DEVICE_CODES, mdcUnit, SYSTEMS, type MdcCode } from '../../codes/index-codes.js';
import type { Catalogue, ChartSet } from '../../records.js';
import { indexConcept, mdcCoding } from './concepts.js';
import { fhirString, type Device, type DeviceMetric, type Reference } from './resources.js';

export function metricId({ bed, sensor }: ChartSet, indexId: string): string {
  return derivedUuid('metric', bed, sensor, indexId);
}

const referenceTo = ({ id }: Device): Reference => ({ reference: `Device/${id}` });

function device(id: string, name: string, type: MdcCode, rest: Partial<Device>): Device {
  return {
    resourceType: 'Device',
    id,
    identifier: [{ system: SYSTEMS.device, value: id }],
    deviceName: [{ name: fhirString(name) ?? type.refId, type: 'user-friendly-name' }],
    type: { coding: [mdcCoding(type)] },
    ...rest,
  };
}

/** Parents come before their children. No patient is named: the tree outlives a stay, and sets can arrive late. */
export function toDeviceTree(set: ChartSet, catalogue: Catalogue): (Device | DeviceMetric)[] {
  const { bed, sensor } = set;
  const location = { display: fhirString(bed) ?? 'unnamed bed' };
  const mds = device(derivedUuid('mds', bed), 'plethgate', DEVICE_CODES.mds, { location });
  const vmd = device(derivedUuid('vmd', bed), 'Pulse wave analysis', DEVICE_CODES.vmd, { parent: referenceTo(mds) });
  const channelId = derivedUuid('channel', bed, sensor);
  const channel = device(channelId, `Sensor ${sensor}`, DEVICE_CODES.channel, { parent: referenceTo(vmd) });

  const metrics = Object.keys(set.values).map((indexId): DeviceMetric => {
    const index = definitionOf(catalogue, indexId);
    const unit = mdcUnit(index);
    return {
      resourceType: 'DeviceMetric',
      id: metricId(set, indexId),
      type: indexConcept(index),
      unit: { coding: [{ system: SYSTEMS.ucum, code: index.unit }, ...(unit ? [mdcCoding(unit)] : [])] },
      source: referenceTo(mds),
      parent: referenceTo(channel),
      category: 'calculation',
    };
  });
  return [mds, vmd, channel, ...metrics];
}
