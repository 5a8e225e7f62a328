// From a patient's PCIM reports to which devices they were on, and when.
import { canBeOneNamespace } from '../../../mappings/identifiers.js';
import { enteredMs, type LoggedAs, type Place } from './change-log.js';
import type { Stay } from './stays.js';

export type DeviceChange = LoggedAs<'associate' | 'disassociate' | 'retract'>;

const isSameDevice = (one: DeviceChange, other: DeviceChange): boolean =>
  one.device === other.device && canBeOneNamespace(one.deviceNamespace, other.deviceNamespace);

/** The associations that a withdrawal or correction is about: by OBR-29.2, else by their start, else the last. */
function replacedBy(change: DeviceChange, standing: readonly DeviceChange[]): DeviceChange[] {
  const { parentId, atMs } = change;
  const all = standing.filter(({ action }) => action === 'associate');
  const made = all.filter((each) => isSameDevice(each, change));
  const isParent = (each: DeviceChange): boolean =>
    each.reportId === parentId || (each.parentId === parentId && made.includes(each));
  if (parentId !== undefined && all.some(isParent)) return all.filter(isParent);
  // One that names an association of which we never heard is not about the last one that we did hear of.
  const last = made.findLast(({ reportId }) => parentId === undefined || reportId === undefined);
  const wrongMs = (made.find((each) => each.atMs === atMs) ?? last)?.atMs;
  return made.filter((each) => each.atMs === wrongMs);
}

/** The associations and disassociations that stand after one more report. */
export function withDeviceChange(standing: readonly DeviceChange[], change: DeviceChange): DeviceChange[] {
  const replaced = change.action === 'retract' || change.corrects ? replacedBy(change, standing) : [];
  const left = standing.filter((each) => !replaced.includes(each));
  return change.action === 'retract' ? left : [...left, change];
}

export function deviceStays(standing: readonly DeviceChange[], dischargesMs: readonly number[]): Stay[] {
  const stays: Stay[] = [];
  for (const change of standing.toSorted((a, b) => a.atMs - b.atMs)) {
    const { action, patient, atMs, endMs, receivedMs, deviceNamespace: namespace } = change;
    const place: Place = `device:${change.device}`;
    const about = { place, patient, enteredMs: enteredMs(change), receivedMs, namespace };
    const last = stays.findLast((stay) => stay.place === place && canBeOneNamespace(stay.namespace, namespace));
    if (action === 'associate') {
      if (last) last.toMs = Math.min(last.toMs, atMs);
      // Staff forget to disassociate, and the device is soon on someone else.
      const leftMs = dischargesMs.find((each) => each > atMs) ?? Infinity;
      const toMs = Math.max(atMs, Math.min(endMs ?? Infinity, leftMs));
      stays.push({ ...about, fromMs: atMs, toMs, clockInDoubt: change.clockErrorMs ? true : undefined });
    } else if (last) last.toMs = Math.max(last.fromMs, Math.min(last.toMs, endMs ?? atMs));
    else stays.push({ ...about, fromMs: endMs ?? atMs, toMs: endMs ?? atMs });
  }
  return stays;
}
