// What becomes of beds and sensors that have fallen silent, since no message will prompt it.
import { keptEpochs } from '../store/signal-epoch.js';
import { RECENT_MS } from '../timeline/pace.js';
import type { Bed } from './bed.js';
import type { Sensor } from './sensor.js';

const SILENT_MS = 15_000;

/** A sensor that was put on later goes on with its alerts. One that was there before has its own view of the patient. */
function abandon(bed: Bed, { tracker }: Sensor): void {
  const { contact, patient, cares } = tracker.care.state;
  const heir = bed.attached.latest?.tracker.care.state;
  const hasAlerts = Boolean(cares.at(-1)?.episodes.length);
  if (hasAlerts && patient && contact && heir?.patient && (heir.contact?.fromMs ?? 0) > contact.fromMs) {
    heir.wantsLookUp = true;
    return tracker.stop('the signal changed');
  }
  tracker.analysis.endAlerts(tracker.positionMs, 'the sensor fell silent');
  if (hasAlerts) tracker.care.record(tracker.positionMs);
}

function housekeepSensor(bed: Bed, sensor: Sensor, nowMs: number): boolean {
  const { state, tracker } = sensor;
  const { plan, attached } = bed;
  sensor.forgetLate(nowMs - plan.retentionMs);
  const flushes = nowMs > state.flushMs && sensor.isHolding;
  if (flushes) sensor.flush();

  const silentMs = nowMs - state.receivedMs;
  if (silentMs > SILENT_MS + Math.min(state.lengthMs, RECENT_MS) && tracker.hasPatientChangedBy(nowMs)) {
    tracker.stop('patient changed');
    // If another sensor is already on the next patient, the bed's alarms are that patient's and must stay.
    if (bed.sensors.every((other) => !other.tracker.epoch)) bed.changePatient();
  } else if (silentMs > 60_000 * plan.config.limits.idleBedMinutes && state.receivedMs > 0) {
    attached.retire(sensor, 'the sensor fell silent');
  } else if (tracker.epoch && attached.isTakenOff(sensor)) abandon(bed, sensor);
  else return flushes;
  return true;
}

/** True if anything changed. */
export function housekeep(bed: Bed, nowMs: number): boolean {
  const { state, attached, plan } = bed;
  if (state.isDormant) {
    const { length } = attached.state.pastRuns;
    attached.state.pastRuns = keptEpochs(attached.state.pastRuns, nowMs - plan.trendRetentionMs);
    return bed.isForgotten || attached.state.pastRuns.length < length;
  }
  if (nowMs - state.receivedMs > 60_000 * plan.config.limits.idleBedMinutes) {
    bed.close('the bed fell silent');
    return true;
  }
  return bed.sensors.map((sensor) => housekeepSensor(bed, sensor, nowMs)).includes(true);
}
