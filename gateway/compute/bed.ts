import { isOptical } from '../../dsp/signals.js';
import type { BedRecord, DeviceAlarm, Numeric, NumericId, Origin, Waveform } from '../../mappings/records.js';
import type { ChartDestination } from '../delivery/settings.js';
import type { Census, Touched } from '../patients/census.js';
import { patientOf } from '../patients/ownership.js';
import { RECENT_MS } from '../timeline/pace.js';
import type { BedStatus } from './bed-status.js';
import type { Revision } from './course.js';
import type { Host, ShardParts } from './host.js';
import type { Plan } from './plan.js';
import type { Run } from './run.js';
import { rankOf, Sensor, type SavedSensor } from './sensor.js';
import { RENEW_RUNS_MS, type Sink } from './sink.js';

interface State {
  source: string;
  receivedMs: number;
  lastRunId: number;
  runsWrittenMs: number;
  numerics: BedStatus['numerics'];
  ventilatedMs?: number;
  /** The signal time of the last message that was flagged as demo and had no waveform. */
  demoMs?: number;
  /** The last two patients that messages named, and when they last went back to the one before. */
  namedIds: string[];
  alternatedMs?: number;
}
export type SavedBed = State & { sensors: SavedSensor[] };

const VENTILATOR_SETTINGS: readonly NumericId[] = ['ventilatorRate', 'peakPressure', 'peep'];
const VENTILATED_FOR_MS = 5 * 60_000;
/** Some monitors flag their numbers as demo data, and not their waveforms. */
const DEMO_REACH_MS = 65_000;
/** A device that appears after another has been silent for this long replaces it. Sooner, it is a second sensor. */
const REPLACED_AFTER_MS = 30_000;
const SILENT_MS = 15_000;

/** One bed: shares its messages out among its sensors. */
export class Bed implements Host {
  readonly plan: Plan;
  readonly census: Census;
  readonly sink: Sink;
  readonly destinations: ChartDestination[];
  readonly periodsMs: number[];
  readonly state: State;
  sensors: Sensor[];
  receivedMs: number;

  constructor(
    readonly bed: string,
    parts: ShardParts,
    saved?: SavedBed,
  ) {
    ({ plan: this.plan, census: this.census, sink: this.sink } = parts);
    this.destinations = this.plan.destinationsOf(bed);
    this.periodsMs = this.plan.periodsMs(this.destinations);
    const { sensors = [], ...state } = saved ?? {
      source: '',
      receivedMs: 0,
      lastRunId: 0,
      runsWrittenMs: 0,
      numerics: {},
      namedIds: [],
    };
    this.state = state;
    this.receivedMs = state.receivedMs;
    this.sensors = sensors.map((sensor) => new Sensor(this, sensor));
  }

  get ventilated(): true | undefined {
    const { ventilatedMs } = this.state;
    return (ventilatedMs !== undefined && this.receivedMs - ventilatedMs < VENTILATED_FOR_MS) || undefined;
  }

  take(record: BedRecord, source: string, receivedMs: number): void {
    const { state } = this;
    const { patient, waveforms, numerics, alarms } = record;
    this.receivedMs = state.receivedMs = receivedMs;
    state.source = source;
    if (record.demo && waveforms.length === 0) state.demoMs = (numerics[0] ?? alarms[0])?.atMs ?? state.demoMs;

    const inOrder =
      waveforms.length > 1 ? waveforms.toSorted((a, b) => rankOf(a.signal) - rankOf(b.signal)) : waveforms;
    inOrder.forEach((wave, at) => {
      // Two devices may both send a breath signal or a pressure.
      if (
        !isOptical(wave.signal) &&
        inOrder.slice(0, at).some((other) => other.signal === wave.signal && other.device !== wave.device)
      )
        return;
      const demo = record.demo || (state.demoMs !== undefined && Math.abs(wave.startMs - state.demoMs) < DEMO_REACH_MS);
      for (const sensor of this.#sensorsFor(wave)) sensor.add({ wave, patient, demo, receivedMs });
      if (wave.signal === 'airwayPressure' && !demo) state.ventilatedMs = receivedMs;
    });
    for (const numeric of numerics) this.#takeNumeric(numeric, record);
    for (const alarm of alarms) this.#takeAlarm(alarm, record);
    for (const sensor of this.sensors) sensor.advance();
    if (receivedMs - state.runsWrittenMs > RENEW_RUNS_MS) this.runsChanged();
  }

  isTouchedBy(touched: Touched): boolean {
    const bearsOn = ({ device, named }: Run): boolean =>
      touched.has(`device:${device}`) ||
      (named !== undefined && touched.has(`patient:${this.census.currentId(named.id)}`));
    return touched.has(`bed:${this.bed}`) || this.#runs().some(bearsOn);
  }

  revise(receivedMs: number): Revision[] {
    this.receivedMs = receivedMs;
    return this.sensors.flatMap(({ courses }) => courses).flatMap((course) => course.revise());
  }

  /** Ends what no message will: the alerts of a silent sensor whose patient has left. True if anything changed. */
  tidy(nowMs: number): boolean {
    const silentMs = (sensor: Sensor): number => nowMs - sensor.state.receivedMs;
    const left = this.sensors.filter(
      (sensor) => silentMs(sensor) > SILENT_MS && sensor.course.hasChangedHandsBy(nowMs),
    );
    const gone = this.sensors.filter((sensor) => silentMs(sensor) > 60_000 * this.plan.config.limits.idleBedMinutes);
    if (left.length + gone.length === 0) return false;
    for (const { course } of left) course.stop('patient changed');
    if (left.length > 0) this.#changePatient();
    for (const { course } of gone) course.stop('the sensor fell silent');
    this.sensors = this.sensors.filter((sensor) => !gone.includes(sensor));
    return true;
  }

  /** Ends its alerts, before it is forgotten. */
  close(why: string): void {
    for (const { course } of this.sensors) course.stop(why);
    this.sink.alert({ type: 'bed-reset', bed: this.bed, why: 'idle', receivedMs: this.receivedMs });
  }

  nextRunId(): number {
    // By the clock, so that a bed which was forgotten doesn't reuse the ids in its stored results.
    return (this.state.lastRunId = Math.max(this.state.lastRunId + 1, this.receivedMs));
  }

  runBegan(run: Run, replaces: Run | undefined): void {
    this.runsChanged();
    const own = this.sensors.find(({ course }) => course.run === run);
    if (!own) return;
    if (replaces) this.#changePatient();

    const id = run.named && patientOf(run.spans[0].ownership)?.id;
    const { namedIds } = this.state;
    if (id === undefined || id === namedIds[0]) return;
    if (id === namedIds[1]) this.state.alternatedMs = this.receivedMs;
    this.state.namedIds = [id, ...namedIds.slice(0, 1)];
    if (namedIds.length === 0 || this.census.currentId(namedIds[0]) === id) return;
    for (const sensor of this.sensors) if (sensor !== own) sensor.course.stop('patient changed');
  }

  runsChanged(): void {
    this.state.runsWrittenMs = this.receivedMs;
    this.sink.runsChanged(this.bed, () => this.#runs());
  }

  save(): SavedBed {
    return { ...this.state, sensors: this.sensors.map((sensor) => sensor.save()) };
  }

  #runs(): Run[] {
    return this.sensors.flatMap(({ courses }) => courses).flatMap(({ runs }) => runs);
  }

  #changePatient(): void {
    this.state.numerics = {};
    this.state.ventilatedMs = undefined;
    this.sink.alert({ type: 'bed-reset', bed: this.bed, why: 'patient-changed', receivedMs: this.receivedMs });
  }

  #named(name: string): Sensor | undefined {
    for (const sensor of this.sensors) if (sensor.state.name === name) return sensor;
    return undefined;
  }

  #add(name: string): Sensor[] {
    if (this.sensors.length >= this.plan.config.limits.sensors) return [];
    return this.sensors.slice(this.sensors.push(new Sensor(this, name)) - 1);
  }

  #sensorsFor({ signal, sensor: name, device }: Waveform): Sensor[] {
    const { sensors } = this;
    // Indices from the pressure wave are the bed's, and are given once.
    if (signal === 'abp') return sensors.length > 0 ? [sensors[0]] : this.#add('');
    if (!isOptical(signal)) return sensors;

    const found = (sensors.length > 1 && this.#named(`${name}@${device}`)) || this.#named(name);
    if (found) {
      const { leader, device: own, receivedMs } = found.state;
      const isSecond =
        device !== own && device && own && signal === leader && this.receivedMs - receivedMs < REPLACED_AFTER_MS;
      return isSecond ? this.#add(`${name}@${device}`) : [found];
    }
    // Numbers or a pressure wave that came first stood in for this sensor.
    if (sensors.length === 1 && ![...sensors[0].timelines.keys()].some(isOptical)) {
      sensors[0].course.stop('the signal changed');
      this.sensors = [];
    }
    return this.#add(name);
  }

  #sensorOf({ sensor: name, device }: Origin): Sensor | undefined {
    const only = this.sensors.length === 1 ? this.sensors[0] : undefined;
    if (only && (name === '' || only.state.name === '' || only.state.name === name)) return only;
    return this.#named(`${name}@${device}`) ?? this.#named(name);
  }

  #takeNumeric(numeric: Numeric, { patient, demo }: BedRecord): void {
    const { id, value, atMs } = numeric;
    if (id === 'pi') {
      // Of several sensors, we can't tell whose an unnamed PI is.
      const isOwn = numeric.sensor !== '' || this.sensors.length === 0;
      (this.#sensorOf(numeric) ?? (isOwn ? this.#add(numeric.sensor).at(0) : undefined))?.addPi(numeric, patient, demo);
    }
    const [current] = this.state.namedIds;
    if (
      patient &&
      current !== undefined &&
      patient.id !== current &&
      this.census.currentId(patient.id) !== this.census.currentId(current)
    )
      return;
    this.state.numerics[id] = { value, atMs };
    if (demo || !VENTILATOR_SETTINGS.includes(id)) return;
    if (value > 0) this.state.ventilatedMs = this.receivedMs;
    for (const sensor of this.sensors) sensor.addVentilatorSetting(numeric);
  }

  #takeAlarm(alarm: DeviceAlarm, { patient, demo }: BedRecord): void {
    const { bed, receivedMs, sensors } = this;
    if (alarm.probeOff) {
      const sensor = this.#sensorOf(alarm) ?? (sensors.length === 0 ? this.#add(alarm.sensor).at(0) : undefined);
      for (const each of sensor ? [sensor] : alarm.sensor === '' ? sensors : []) each.addProbeAlarm(alarm);
    }
    if (demo || !this.plan.config.alerts.monitorAlarms) return;
    const course = sensors.at(0)?.course;
    const stale = receivedMs - alarm.atMs > RECENT_MS && !course?.analysis.pace.steady;
    const owner = course?.ownership && patientOf(course.ownership);
    const isAgreed = !patient || !course?.run || owner?.id === this.census.currentId(patient.id);
    this.sink.alert({
      type: 'device-alarm',
      bed,
      patient: isAgreed ? (owner ?? patient) : undefined,
      receivedMs,
      alarm,
      stale,
    });
  }
}
