import { SimulatedPatient, type PatientOptions } from '../../conformance/monitor/simulated-patient.js';
import { chunkOf, type Block, type Channel, type Recording } from '../../mappings/recordings/recording.js';

/** A simulated patient as a recording, to be sent like any other. A display trace comes with the monitor's own PI. */
export function simulatedRecording(options: PatientOptions, durationSeconds = Infinity): Recording {
  const { kind, sampleRateHz } = new SimulatedPatient(options);
  const signal = kind === 'intensity' ? 'ir' : 'pleth';
  const channel: Channel = { signal, kind, sampleRateHz, label: signal };

  // eslint-disable-next-line @typescript-eslint/require-await -- a recording is read asynchronously
  async function* blocks(): AsyncGenerator<Block> {
    const patient = new SimulatedPatient(options);
    for (let second = 0; second < durationSeconds; second++) {
      const atMs = 1000 * patient.elapsedSeconds;
      const hasPi = kind === 'display' && !patient.probeOff;
      const numbers: Block['numbers'] = hasPi ? [{ id: 'pi', value: patient.piPercent, atMs }] : [];
      const chunks = [chunkOf(channel, atMs, Float32Array.from(patient.next(1)))];
      yield { chunks, numbers, untilMs: 1000 * (second + 1) };
    }
  }
  const durationMs = 1000 * Math.ceil(durationSeconds);
  return {
    format: 'csv',
    channels: [channel],
    startMs: 0,
    dated: false,
    durationMs,
    markers: [],
    notes: new Set(),
    blocks,
  };
}
