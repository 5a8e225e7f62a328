import { durationMs, isOptical, type SignalId } from '../../dsp/signals.js';
import type { DeviceAlarm, Numeric, Origin, Waveform } from '../../mappings/records.js';
import { keptEpochs, type SignalEpoch } from '../store/signal-epoch.js';
import { NUMBERS_QUIET_MS } from '../timeline/number-timeline.js';
import type { BedContext } from './bed-context.js';
import { type DeviceLease, isHeldByAnother, REPLACED_AFTER_MS } from './device-lease.js';
import type { Ending } from './care-state.js';
import { type SavedSensor, Sensor } from './sensor.js';

interface State {
  /** The epochs of retired sensors, under their stored name. A late ADT message can still reassign their results. */
  pastRuns: SignalEpoch[];
  /** The devices that send the bed's pressure and breath signals. */
  feeds: Partial<Record<SignalId, DeviceLease>>;
  /** When a sensor was last refused because of limits.sensors. */
  turnedAwayMs?: number;
}
export type SavedSensors = State & { all: SavedSensor[] };

// How many of a message's waveforms are searched for a duplicate line. More would only make long messages slow.
const LINES_SEARCHED = 64;
/** When a sensor has been silent for this long while another goes on, it has been taken off. */
const TAKEN_OFF_MS = 5 * 60_000;
const NONE: readonly Sensor[] = [];

/** A bed's sensors, and which of them a waveform, number or alarm is for. */
export class Sensors {
  all: Sensor[];
  readonly state: State;

  constructor(
    private readonly context: BedContext,
    { all, ...state }: SavedSensors = { all: [], pastRuns: [], feeds: {} },
  ) {
    this.state = state;
    this.all = all.map((sensor) => new Sensor(context, sensor));
  }

  get latest(): Sensor | undefined {
    return latestOf(this.all);
  }

  get epochs(): SignalEpoch[] {
    return [...this.state.pastRuns, ...this.all.flatMap(({ trackers }) => trackers).flatMap(({ epochs }) => epochs)];
  }

  isTakenOff({ state }: Sensor): boolean {
    return (this.latest?.state.receivedMs ?? 0) - state.receivedMs > TAKEN_OFF_MS;
  }

  forOptical(wave: Waveform): Sensor | undefined {
    const { sensor: name, device, signal } = wave;
    const { receivedMs } = this.context;
    let sensor = (this.all.length > 1 && this.#named(`${name}@${device}`)) || this.#named(name);
    if (sensor && isHeldByAnother(sensor.state.wave, device, receivedMs)) {
      // Another device may send another wavelength of the same probe. The same signal twice means a second probe.
      if (signal !== sensor.state.leader) return sensor;
      sensor = this.#add(`${name}@${device}`);
    } else if (!sensor) {
      // Numbers or a pressure wave that came first stood in for this sensor.
      if (this.all.length === 1 && !this.all[0].hasWaveform) this.retire(this.all[0], 'the signal changed');
      sensor = this.#add(name);
    }
    if (sensor) renew(sensor.state.wave, device, receivedMs + durationMs(wave) + REPLACED_AFTER_MS);
    return sensor;
  }

  /** For a pressure or breath signal. Of two devices that send it, the first is used. */
  forShared(wave: Waveform): readonly Sensor[] {
    const { signal, device } = wave;
    const { receivedMs } = this.context;
    const lease = (this.state.feeds[signal] ??= { untilMs: 0 });
    if (isHeldByAnother(lease, device, receivedMs)) return NONE;
    renew(lease, device, receivedMs + durationMs(wave) + REPLACED_AFTER_MS);
    if (signal !== 'abp') return this.all;
    // Indices from the pressure wave are the bed's, and are given once.
    const sensor = this.all.at(0) ?? this.#add('');
    return sensor ? [sensor] : NONE;
  }

  forPi(numeric: Numeric): Sensor | undefined {
    const { sensor: name, device } = numeric;
    const { receivedMs } = this.context;
    // With several sensors, a PI that names none can't be assigned.
    let sensor = this.#sensorOf(numeric) ?? (name !== '' || this.all.length === 0 ? this.#add(name) : undefined);
    if (sensor && isHeldByAnother(sensor.state.pi, device, receivedMs) && device !== sensor.state.wave.device)
      sensor = this.#add(`${name}@${device}`);
    if (sensor) renew(sensor.state.pi, device, receivedMs + NUMBERS_QUIET_MS);
    return sensor;
  }

  forProbeAlarm(alarm: DeviceAlarm): readonly Sensor[] {
    const sensor = this.#sensorOf(alarm) ?? (this.all.length === 0 ? this.#add(alarm.sensor) : undefined);
    return sensor ? [sensor] : alarm.sensor === '' ? this.all : NONE;
  }

  retire(sensor: Sensor, why: Ending): void {
    const { receivedMs, plan } = this.context;
    sensor.flush();
    for (const tracker of sensor.trackers) tracker.stop(why);
    const epochs = sensor.trackers.flatMap((tracker) => tracker.epochs);
    this.state.pastRuns = keptEpochs([...this.state.pastRuns, ...epochs], receivedMs - plan.trendRetentionMs);
    this.all = this.all.filter((each) => each !== sensor);
  }

  save(): SavedSensors {
    return { ...this.state, all: this.all.map((sensor) => sensor.save()) };
  }

  #named(name: string): Sensor | undefined {
    for (const sensor of this.all) if (sensor.state.name === name) return sensor;
    return undefined;
  }

  #sensorOf({ sensor: name, device }: Origin): Sensor | undefined {
    const only = this.all.length === 1 ? this.all[0] : undefined;
    if (only && (name === '' || only.state.name === '' || only.state.name === name)) return only;
    return this.#named(`${name}@${device}`) ?? this.#named(name);
  }

  /** At the limit, the sensor that has been silent longest makes room. */
  #add(name: string): Sensor | undefined {
    const { plan, receivedMs } = this.context;
    const known = this.#named(name);
    if (known) return known;
    if (this.all.length >= plan.config.limits.sensors) {
      const dueMs = ({ state }: Sensor): number => Math.max(state.wave.untilMs, state.pi.untilMs);
      const oldest = this.all.reduce((a, b) => (dueMs(b) < dueMs(a) ? b : a));
      if (dueMs(oldest) > receivedMs) {
        this.state.turnedAwayMs = receivedMs;
        return undefined;
      }
      this.retire(oldest, 'the sensor fell silent');
    }
    return this.all[this.all.push(new Sensor(this.context, name)) - 1];
  }
}

/** The sensor whose signal arrived last. */
export function latestOf(sensors: readonly Sensor[]): Sensor | undefined {
  let latest: Sensor | undefined;
  for (const sensor of sensors) if (!latest || sensor.state.receivedMs > latest.state.receivedMs) latest = sensor;
  return latest;
}

function renew(lease: DeviceLease, device: string | undefined, untilMs: number): void {
  lease.device = device;
  lease.untilMs = untilMs;
}

/** Whether a message has the same pressure or breath signal, for the same time, earlier on: from a second line, say. */
export function isSecondLine(waves: readonly Waveform[], at: number): boolean {
  const wave = waves[at];
  if (at === 0 || isOptical(wave.signal)) return false;
  const isDuplicate = (other: Waveform): boolean =>
    other.signal === wave.signal && Math.abs(wave.startMs - other.startMs) < durationMs(other) / 2;
  return waves.slice(Math.max(0, at - LINES_SEARCHED), at).some(isDuplicate);
}
