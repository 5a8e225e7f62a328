import { isOptical } from '../../dsp/signals.js';
import type { BedRecord, DeviceAlarm, Numeric, NumericId, Origin, Patient, Waveform } from '../records.js';
import type { BedPlace } from './identity.js';
import { Refused } from './refused.js';

const OXIMETER_NUMBERS: readonly NumericId[] = ['pi', 'spo2', 'pulseRate'];
const MAX_CHANNELS = 64;

/** One oximeter wave or number within a message, and the sensor that it is assigned to. */
interface Channel {
  /** The signal or the number. */
  id: string;
  /** The sender's channel and device. */
  key: string;
  /** The sensor's name as the sender or the site gives it. */
  statedSensor: string;
  sensor: string;
  bodySite: Origin['bodySite'];
  startMs: number;
}

/** Only an oximeter's measurements belong to a sensor. The others belong to the whole bed. */
function clearSensor(origin: Origin): void {
  origin.sensor = '';
  origin.bodySite = undefined;
}

/** Builds one bed's record from one message, and assigns each oximeter wave and number to a sensor. */
export class BedBuilder {
  demo = false;
  readonly #waveforms: Waveform[] = [];
  readonly #numerics: Numeric[] = [];
  readonly #alarms: DeviceAlarm[] = [];
  readonly #numericKeys: string[] = [];
  readonly #channels: Channel[] = [];

  get isEmpty(): boolean {
    return this.#waveforms.length + this.#numerics.length + this.#alarms.length === 0;
  }

  get hasWaveforms(): boolean {
    return this.#waveforms.length > 0;
  }

  /** `key` is the same for all that one channel of one device sends. */
  addWaveform(waveform: Waveform, key: string): void {
    if (isOptical(waveform.signal)) waveform.sensor = this.#sensorOf(waveform.signal, waveform, key, waveform.startMs);
    else clearSensor(waveform);
    this.#waveforms.push(waveform);
  }

  addNumeric(numeric: Numeric, key: string): void {
    this.#numerics.push(numeric);
    this.#numericKeys.push(key);
  }

  addAlarm(alarm: DeviceAlarm): void {
    this.#alarms.push(alarm);
  }

  build({ bed, facility }: BedPlace, patient: Patient | undefined, model: string): BedRecord {
    const waves = this.#channels.slice();
    this.#numerics.forEach((numeric, at) => this.#assignSensor(numeric, this.#numericKeys[at], waves));
    const { demo } = this;
    return {
      type: 'bed',
      bed,
      facility,
      model,
      patient,
      demo,
      waveforms: this.#waveforms,
      numerics: this.#numerics,
      alarms: this.#alarms,
    };
  }

  /** A number belongs to the wave of its own channel, or to the only wave there is, unless it names another site. */
  #assignSensor(numeric: Numeric, key: string, waves: Channel[]): void {
    if (!OXIMETER_NUMBERS.includes(numeric.id)) return clearSensor(numeric);
    numeric.sensor = this.#sensorOf(numeric.id, numeric, key, NaN);
    const fits = ({ statedSensor }: Channel): boolean => !statedSensor || !numeric.bodySite;
    const isOnly =
      numeric.sensor === (numeric.bodySite?.text ?? '') && waves.every((w) => w.sensor === waves[0].sensor);
    const wave = waves.find((each) => each.key === key && fits(each)) ?? (isOnly ? waves.find(fits) : undefined);
    if (!wave || (wave.key === key && waves.some((other) => other.sensor === numeric.sensor && other.key === key)))
      return;
    numeric.sensor = wave.sensor;
    numeric.bodySite ??= wave.bodySite;
  }

  /** The same signal again is a second sensor if it is on another channel, or starts at the same instant. */
  #sensorOf(id: string, { sensor: statedSensor, bodySite }: Origin, key: string, startMs: number): string {
    let alike = 0;
    for (const channel of this.#channels) {
      if (channel.id !== id || channel.statedSensor !== statedSensor) continue;
      if (channel.key === key && channel.startMs !== startMs) {
        channel.startMs = startMs;
        return channel.sensor;
      }
      alike++;
    }
    if (this.#channels.length >= MAX_CHANNELS) {
      throw new Refused('too-large', `The message has over ${MAX_CHANNELS} oximeter waves and numbers for one bed.`);
    }
    const sensor = alike === 0 ? statedSensor : `${statedSensor} ${alike + 1}`.trim();
    this.#channels.push({ id, key, statedSensor, sensor, bodySite, startMs });
    return sensor;
  }
}
