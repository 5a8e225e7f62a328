import { isOptical } from '../../dsp/signals.js';
import type { BedRecord, DeviceAlarm, Numeric } from '../../mappings/records.js';
import { patientOf } from '../clinical/patients/association.js';
import type { Census, Touched } from '../clinical/patients/census.js';
import { spansOf } from '../clinical/patients/spans.js';
import {
  chunkShowsVentilation,
  numericShowsVentilation,
  VENTILATED_FOR_MS,
  ventilatorSettingOf,
} from '../clinical/ventilation.js';
import type { ChartDestination } from '../destinations/ehrs/index.js';
import type { BedStatus } from '../store/bed-status.js';
import type { SightingNotice } from '../store/journal-item.js';
import { reviseEpochs, type Revision } from '../store/revision.js';
import type { SignalEpoch } from '../store/signal-epoch.js';
import { RECENT_MS } from '../timeline/pace.js';
import type { WaveformPacket } from '../timeline/waveform-packet.js';
import type { BedContext, ShardContext } from './bed-context.js';
import type { CareExchange } from './care-exchange.js';
import type { ComputePlan } from './compute-plan.js';
import { type OutputBatch, RENEW_EPOCHS_MS } from './output-batch.js';
import type { Ending } from './care-state.js';
import { rankOf } from './reference-channel.js';
import type { Sensor } from './sensor.js';
import { isSecondLine, type SavedSensors, Sensors } from './sensors.js';

interface State {
  source: string;
  receivedMs: number;
  /** The last epoch's id, and when the epochs were last written. The stored names call an epoch a run. */
  lastRunId: number;
  runsWrittenMs: number;
  numerics: BedStatus['numerics'];
  ventilatedMs?: number;
  /** The signal time of the last message that was flagged as demo and had no waveform. */
  demoMs?: number;
  /** The last two patients that messages named, and when the messages last switched back to the earlier one. */
  namedIds: string[];
  alternatedMs?: number;
  /** The latest packets of breath signals that arrived before the bed had a sensor. */
  waiting: WaveformPacket[];
  /** It is idle or renamed, and is kept only so that a correction still reaches its results. */
  isDormant?: boolean;
  lookUps?: number;
}
export type SavedBed = State & { sensors: SavedSensors };

/** Some monitors flag their numbers as demo data, and not their waveforms. */
const DEMO_REACH_MS = 65_000;
const WAITING_PACKETS = 6;
/** A sensor that had a pulse this recently still has one. */
const PULSE_NOW_MS = 5000;

/** One bed: routes each message's waveforms, numerics and alarms to its sensors. */
export class Bed implements BedContext {
  readonly plan: ComputePlan;
  readonly census: Census;
  readonly outputs: OutputBatch;
  readonly exchange: CareExchange;
  readonly destinations: ChartDestination[];
  readonly periodsMs: number[];
  readonly state: State;
  readonly attached: Sensors;
  /** Those that the shard has yet to reconcile. */
  readonly revisions: Revision[] = [];
  receivedMs: number;

  constructor(
    readonly bed: string,
    parts: ShardContext,
    saved?: SavedBed,
  ) {
    ({ plan: this.plan, census: this.census, outputs: this.outputs, exchange: this.exchange } = parts);
    this.destinations = this.plan.destinationsOf(bed);
    this.periodsMs = this.plan.periodsMs(this.destinations);
    const { sensors, ...state } = saved ?? {
      source: '',
      receivedMs: 0,
      lastRunId: 0,
      runsWrittenMs: 0,
      numerics: {},
      namedIds: [],
      waiting: [],
      sensors: undefined,
    };
    this.state = state;
    this.receivedMs = state.receivedMs;
    this.attached = new Sensors(this, sensors);
  }

  get sensors(): readonly Sensor[] {
    return this.attached.all;
  }

  get ventilatedMs(): number | undefined {
    return this.state.ventilatedMs;
  }

  get ventilated(): true | undefined {
    const { ventilatedMs } = this.state;
    return (ventilatedMs !== undefined && this.receivedMs - ventilatedMs < VENTILATED_FOR_MS) || undefined;
  }

  /** Whether it waits for the shard to reconcile its results, or to look up a patient's care. */
  get hasErrands(): boolean {
    if (this.revisions.length > 0) return true;
    for (const { tracker } of this.sensors) if (tracker.care.state.wantsLookUp) return true;
    return false;
  }

  get isForgotten(): boolean {
    return Boolean(this.state.isDormant) && this.attached.epochs.length === 0;
  }

  take(record: BedRecord, source: string, receivedMs: number): void {
    const { state } = this;
    const { patient, facility, model, waveforms, numerics, alarms } = record;
    this.receivedMs = state.receivedMs = receivedMs;
    state.source = source;
    state.isDormant = false;
    if (record.demo && waveforms.length === 0) state.demoMs = (numerics[0] ?? alarms[0])?.atMs ?? state.demoMs;

    const inOrder =
      waveforms.length > 1 ? waveforms.toSorted((a, b) => rankOf(a.signal) - rankOf(b.signal)) : waveforms;
    inOrder.forEach((wave, at) => {
      if (isSecondLine(inOrder, at)) return;
      const demo = record.demo || (state.demoMs !== undefined && Math.abs(wave.startMs - state.demoMs) < DEMO_REACH_MS);
      this.#takePacket({ wave, patient, facility, model, demo, receivedMs });
    });
    for (const numeric of numerics) this.#takeNumeric(numeric, record);
    for (const alarm of alarms) this.#takeAlarm(alarm, record);
    this.advance();
    if (receivedMs - state.runsWrittenMs > RENEW_EPOCHS_MS) this.epochsChanged();
  }

  advance(): void {
    for (const sensor of this.sensors) sensor.advance();
  }

  /** Of all sensors, where `name` is left out. */
  newBaseline(name: string | undefined): void {
    for (const { state, tracker } of this.sensors) if ((name ?? state.name) === state.name) tracker.care.newBaseline();
    this.advance();
  }

  takeNotice(notice: SightingNotice, receivedMs: number): void {
    this.receivedMs = Math.max(this.receivedMs, receivedMs);
    for (const { tracker } of this.sensors) tracker.care.takeNotice(notice);
    this.advance();
  }

  /** Its results go to whoever the census has under the new name, and its baseline and alerts go on there. */
  rename(to: string, receivedMs: number): void {
    for (const sensor of this.sensors) sensor.flush();
    for (const epoch of this.attached.epochs) epoch.renamedTo ??= to;
    this.revise(receivedMs);
    this.close('the bed was renamed');
  }

  /** Whether a record number is named in its stored signal. */
  names(number: string): boolean {
    return this.attached.epochs.some(({ named }) => named?.id === number);
  }

  isTouchedBy(touched: Touched): boolean {
    const bearsOn = ({ device, named, renamedTo, earlier, sightings }: SignalEpoch): boolean =>
      touched.has(`device:${device}`) ||
      (named !== undefined && touched.has(`patient:${named.id}`)) ||
      (renamedTo !== undefined && touched.has(`bed:${renamedTo}`)) ||
      Boolean(earlier?.some((each) => each.named && touched.has(`patient:${each.named.id}`))) ||
      Boolean(sightings?.some(({ bed, patient }) => touched.has(`bed:${bed}`) || touched.has(`patient:${patient.id}`)));
    return touched.has(`bed:${this.bed}`) || this.attached.epochs.some(bearsOn);
  }

  revise(receivedMs: number): void {
    this.receivedMs = receivedMs;
    this.revised(reviseEpochs(this.census, this.attached.state.pastRuns, Infinity));
    for (const { trackers } of this.sensors) for (const tracker of trackers) tracker.revise();
    this.advance();
  }

  revised(revisions: readonly Revision[]): void {
    for (const revision of revisions) {
      // Two changes with no results in between are one, so that nothing is charted only to be withdrawn.
      const last = this.revisions.findLast(({ epoch }) => epoch === revision.epoch);
      if (last?.untilMs === revision.untilMs) last.after = revision.after;
      else this.revisions.push(revision);
    }
    if (revisions.length > 0) this.epochsChanged();
  }

  hasPulseOn(name: string, atMs: number): boolean {
    const sensor = this.sensors.find(({ state }) => state.name === name);
    const lastMs = sensor?.tracker.care.state.contact?.lastMs;
    if (!sensor || lastMs === undefined) return false;
    return (
      !this.attached.isTakenOff(sensor) &&
      lastMs > sensor.tracker.positionMs - PULSE_NOW_MS &&
      sensor.state.endMs > atMs - PULSE_NOW_MS
    );
  }

  /** Lets go of its sensors and their alerts. */
  close(why: Ending): void {
    for (const sensor of this.sensors) {
      // After a fault, what is buffered may be what caused it.
      if (why === 'its analysis failed') for (const tracker of sensor.trackers) tracker.stop(why);
      else this.attached.retire(sensor, why);
    }
    Object.assign(this.state, { isDormant: true, numerics: {}, namedIds: [], waiting: [], ventilatedMs: undefined });
    this.outputs.alert({ type: 'bed-reset', bed: this.bed, why: 'idle', receivedMs: this.receivedMs });
  }

  /** The same for the same look-up when the journal is replayed. */
  nextLookUpKey(): string {
    return JSON.stringify([this.bed, this.state.lastRunId, (this.state.lookUps = (this.state.lookUps ?? 0) + 1)]);
  }

  nextEpochId(): number {
    // Ids are times, so that a bed that was dropped as idle never reuses one that its stored results still name.
    return (this.state.lastRunId = Math.max(this.state.lastRunId + 1, this.receivedMs));
  }

  epochBegan(epoch: SignalEpoch, replaces: SignalEpoch | undefined): void {
    this.epochsChanged();
    const own = this.sensors.find(({ tracker }) => tracker.epoch === epoch);
    if (!own) return;
    if (replaces) this.changePatient();

    const patient = epoch.named && patientOf(epoch.spans[0].ownership);
    const { namedIds } = this.state;
    if (!patient || patient.id === namedIds[0]) return;
    const { id } = patient;
    const alternates = id === namedIds[1];
    if (alternates) this.state.alternatedMs = this.receivedMs;
    this.state.namedIds = [id, ...namedIds.slice(0, 1)];
    if (namedIds.length === 0 || this.census.isNameOf({ id: namedIds[0] }, patient)) return;
    for (const { tracker } of this.sensors) {
      // Two monitors that each go on naming their own patient are two, though they give one name for the bed.
      const { device, named } = tracker.epoch ?? {};
      const isOtherMonitor = alternates && named && device && epoch.device && device !== epoch.device;
      if (tracker !== own.tracker && !isOtherMonitor) tracker.stop('patient changed');
    }
  }

  epochsChanged(): void {
    this.state.runsWrittenMs = this.receivedMs;
    this.outputs.epochsChanged(this.bed, () => this.attached.epochs);
  }

  /** Drops what the monitors have said of the last patient. */
  changePatient(): void {
    this.state.numerics = {};
    this.state.ventilatedMs = undefined;
    this.outputs.alert({ type: 'bed-reset', bed: this.bed, why: 'patient-changed', receivedMs: this.receivedMs });
  }

  save(): SavedBed {
    return { ...this.state, sensors: this.attached.save() };
  }

  #takePacket(packet: WaveformPacket): void {
    const { state, attached } = this;
    const { wave, patient, demo } = packet;
    if (isOptical(wave.signal)) attached.forOptical(wave)?.add(packet);
    else {
      const sensors = attached.forShared(wave);
      if (chunkShowsVentilation(wave) && !demo && (attached.latest?.accepts({ patient, demo }) ?? true))
        state.ventilatedMs = this.receivedMs;
      if (this.sensors.length === 0) state.waiting = [...state.waiting, packet].slice(-WAITING_PACKETS);
      for (const sensor of sensors) sensor.add(packet);
    }
    if (state.waiting.length === 0 || this.sensors.length === 0) return;
    for (const waiting of state.waiting.splice(0)) this.sensors[0].add(waiting);
  }

  #takeNumeric(numeric: Numeric, record: BedRecord): void {
    const { patient, demo } = record;
    const { id, value, atMs } = numeric;
    if (id === 'pi') this.attached.forPi(numeric)?.addPi(numeric, record);
    if (patient && this.attached.latest?.accepts({ patient }) === false) return;
    this.state.numerics[id] = { value, atMs };
    if (demo || !ventilatorSettingOf(id)) return;
    if (numericShowsVentilation(id, value)) this.state.ventilatedMs = this.receivedMs;
    for (const sensor of this.sensors) sensor.addNumber(numeric, patient, demo);
  }

  #takeAlarm(alarm: DeviceAlarm, { patient, facility, demo }: BedRecord): void {
    const { bed, receivedMs, attached, census } = this;
    if (alarm.probeOff) for (const sensor of attached.forProbeAlarm(alarm)) sensor.addProbeAlarm(alarm);
    if (demo || !this.plan.config.alerts.monitorAlarms) return;
    const { latest } = attached;
    const stale = receivedMs - alarm.atMs > RECENT_MS && !latest?.isSteady;

    const epoch = latest?.tracker.epoch;
    const namedSinceMs = epoch?.namedSinceMs ?? receivedMs;
    const { device, deviceNamespace } = epoch?.device ? epoch : alarm;
    const hasFacility = facility ? (true as const) : undefined;
    const identity = { bed, hasFacility, device, deviceNamespace, named: patient ?? epoch?.named, namedSinceMs };
    const owner = patientOf(spansOf(census, identity, receivedMs)[0].ownership);
    const isDisputed = epoch?.named && owner && !census.isNameOf(epoch.named, owner);
    this.outputs.alert({
      type: 'device-alarm',
      bed,
      patient: isDisputed ? undefined : owner,
      receivedMs,
      alarm,
      stale,
    });
  }
}
