import type { IndexValue } from '../../dsp/catalogue.js';
import { candidatesOf, type PatientAssociation, patientOf } from '../clinical/patients/association.js';
import { DOUBT_TEXTS } from '../clinical/patients/doubts.js';
import { occupancyAt } from '../clinical/patients/occupancy.js';
import { spansOf } from '../clinical/patients/spans.js';
import type { BedStatus, LiveBed, LiveSensor, Problem, SensorStatus } from '../store/bed-status.js';
import { CATCHING_UP_MS, type Presence, presenceIn, withoutSignal } from '../store/bed-occupant.js';
import { hasWrongClock, isBacklog } from '../timeline/pace.js';
import { describeWrongRate } from '../timeline/rate-check.js';
import type { Bed } from './bed.js';
import { REFERENCE_SILENT_MS } from './reference-channel.js';
import type { Sensor } from './sensor.js';
import { latestOf } from './sensors.js';

const LIVE_SECONDS = 24;
/** A disagreement between messages is shown for this long after the last one. */
const DISPUTE_MS = 60_000;

const rounded = (value: number): number => Math.round(1000 * value) / 1000;

function describeSensor({ state, tracker }: Sensor, ids: readonly string[]): SensorStatus {
  const { analyser, shiftMs } = tracker.analysis;
  const step = analyser.latest;
  const values: Record<string, IndexValue> = {};
  for (const id of ids) {
    const found = step?.get(id) ?? { value: null, reason: tracker.epoch ? 'warming-up' : 'no-signal' };
    if (found.value !== null) values[id] = { ...found, value: rounded(found.value) };
    else
      values[id] = found.held
        ? { ...found, held: { value: rounded(found.held.value), atMs: found.held.atMs - shiftMs } }
        : found;
  }
  const { bodySite, device } = tracker.epochs.at(-1) ?? {};
  const atMs = step ? step.atMs - shiftMs : Math.floor(tracker.positionMs);
  return {
    sensor: state.name,
    bodySite,
    device,
    channel: analyser.channel,
    baseline: tracker.analysis.policy,
    atMs,
    values,
  };
}

/** Where two monitors give one bed's name for two patients, the first is shown, so that no name has another's values. */
function shownSensors({ sensors, census }: Bed): readonly Sensor[] {
  if (sensors.length < 2) return sensors;
  const patients = sensors.map(({ tracker: { association } }) => association && patientOf(association));
  const first = patients.find(Boolean);
  return sensors.filter((_, at) => !first || !patients[at] || census.isSamePatient(patients[at], first));
}

function problemsOf(bed: Bed, association: PatientAssociation): Problem[] {
  const problems: Problem[] = [];
  const isRecent = (atMs: number | undefined): boolean =>
    atMs !== undefined && bed.state.receivedMs - atMs < DISPUTE_MS;
  const patient = patientOf(association);
  // Other feeds often name the next patient before the pleth does, or while no probe is on.
  const isDisputed = ({ state: { disputed, receivedMs, lengthMs } }: Sensor): boolean =>
    disputed !== undefined &&
    isRecent(disputed.receivedMs) &&
    disputed.receivedMs - receivedMs < lengthMs + REFERENCE_SILENT_MS &&
    !(patient && bed.census.isNameOf(disputed, patient));
  if (association.state === 'conflict') {
    const why = association.census
      ? 'The monitor and the census name different patients.'
      : DOUBT_TEXTS[association.reason ?? 'left'];
    // A name that is left on a monitor with no one on it holds nothing.
    const holdsNothing =
      association.reason === 'left' && bed.sensors.every(({ tracker }) => !tracker.care.state.contact);
    if (!holdsNothing) problems.push({ kind: 'patient-conflict', text: `${why} Results are held.` });
  } else if (
    isRecent(bed.state.alternatedMs) ||
    shownSensors(bed).length < bed.sensors.length ||
    bed.sensors.some(isDisputed)
  ) {
    problems.push({ kind: 'patient-conflict', text: "This bed's messages name different patients." });
  }

  // A sensor that has been taken off has no faults.
  const sensors = bed.sensors.filter((sensor) => sensor === bed.attached.latest || isRecent(sensor.state.receivedMs));
  const pace = sensors.map(({ tracker }) => tracker.analysis.pace).find(hasWrongClock);
  if (pace) {
    const minutes = Math.round(Math.abs(pace.ageMs) / 60_000);
    problems.push({
      kind: 'wrong-clock',
      text: `The monitor's clock is ${minutes} minutes ${pace.ageMs > 0 ? 'slow' : 'fast'}.`,
    });
  }
  for (const { astray } of sensors.map(({ state }) => state)) {
    if (astray && isRecent(astray.receivedMs))
      problems.push({ kind: 'wrong-clock', text: `The ${astray.signal} is not on the pleth's clock. It is not used.` });
  }
  for (const [signal, { wrongRate }] of sensors.flatMap(({ timelines }) => [...timelines])) {
    if (wrongRate) problems.push({ kind: 'wrong-rate', text: describeWrongRate(signal, wrongRate) });
  }
  if (isRecent(bed.attached.state.turnedAwayMs)) {
    const text = `The bed has over ${bed.plan.config.limits.sensors} sensors (limits.sensors). The last are not analysed.`;
    problems.push({ kind: 'too-many-sensors', text });
  }
  return problems;
}

function presenceOn(bed: Bed, sensor: Sensor | undefined, nowMs: number): Presence {
  if (!sensor?.tracker.epoch) return presenceIn(bed.census, bed.bed, undefined, nowMs);
  const { epoch, positionMs, analysis } = sensor.tracker;
  const isCatchingUp = isBacklog(analysis.pace) && nowMs - sensor.state.receivedMs < CATCHING_UP_MS;
  return presenceIn(bed.census, bed.bed, { epoch, positionMs, isCatchingUp }, nowMs);
}

const isOnFormerPatient = (bed: Bed, sensor: Sensor | undefined, nowMs: number): boolean =>
  sensor?.tracker.epoch !== undefined && presenceOn(bed, sensor, nowMs).bodyMs === undefined;

function describeSensors<T extends SensorStatus>(bed: Bed, nowMs: number, describe: (sensor: Sensor) => T): T[] {
  return shownSensors(bed).map((sensor) =>
    isOnFormerPatient(bed, sensor, nowMs) ? withoutSignal(describe(sensor)) : describe(sensor),
  );
}

export function describeBed(bed: Bed, nowMs: number): BedStatus {
  const { state, census } = bed;
  const latest = latestOf(shownSensors(bed));
  const epoch = latest?.tracker.epoch;
  const { association } = presenceOn(bed, latest, nowMs);
  const occupancy = occupancyAt(census.occupancy(`bed:${bed.bed}`), nowMs);
  // The census may know of a discharge without ever having heard of the admission.
  const last = latest?.tracker.epochs.at(-1);
  const now = last && spansOf(census, last, nowMs)[0].ownership;
  const hasLeft = now?.state === 'conflict' && candidatesOf(now).length === 0;
  const isEmpty = occupancy !== undefined && !occupancy.patient && candidatesOf(now ?? association).length === 0;
  return {
    bed: bed.bed,
    source: state.source,
    ownership: association,
    demo: epoch?.demo ?? false,
    backlog: latest !== undefined && isBacklog(latest.tracker.analysis.pace),
    receivedMs: latest?.state.receivedMs || state.receivedMs,
    vacated: hasLeft || isEmpty || Boolean(latest?.tracker.care.presence.isSeenElsewhere),
    ventilated: bed.ventilated,
    numerics: isOnFormerPatient(bed, latest, nowMs) ? {} : state.numerics,
    problems: problemsOf(bed, association),
    sensors: describeSensors(bed, nowMs, (sensor) => describeSensor(sensor, bed.plan.listed)),
  };
}

function describeLiveSensor(sensor: Sensor, ids: readonly string[]): LiveSensor {
  const { analyser, shiftMs } = sensor.tracker.analysis;
  const trace = analyser.recentTrace(LIVE_SECONDS);
  const samples = Array.from(trace?.samples ?? [], (sample) =>
    Number.isNaN(sample) ? null : Number(sample.toPrecision(7)),
  );
  return {
    ...describeSensor(sensor, ids),
    trace: trace && { startMs: trace.startMs - shiftMs, sampleRateHz: trace.sampleRateHz, samples },
    beats: analyser
      .recentBeats(LIVE_SECONDS)
      .map((beat) => ({ ...beat, peakMs: beat.peakMs - shiftMs, footMs: beat.footMs - shiftMs })),
  };
}

export function describeLiveBed(bed: Bed, nowMs: number): LiveBed {
  return {
    ...describeBed(bed, nowMs),
    sensors: describeSensors(bed, nowMs, (sensor) => describeLiveSensor(sensor, bed.plan.layout.indices)),
  };
}
