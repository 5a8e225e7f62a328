// What each simulated person's pleth is like. Pulse rate and PI are a signature, by which a charted value is traced to a body.
import { ramp, SimulatedPatient } from '../../dist/conformance/monitor/index.js';

export const SAMPLE_RATE_HZ = 25;
const PULSES = Array.from({ length: 8 }, (_, step) => 56 * 1.12 ** step);
const PERFUSIONS = Array.from({ length: 5 }, (_, step) => 1.2 * 1.5 ** step);
/** Under half the distance to the next signature. The simulator varies each pulse by 4 %. */
const TOLERANCES = { pulseRate: 0.058, pi: 0.2 };
const BLEED_RAMP_SECONDS = 20;

/**
 * A third of those who don't bleed have a large modulation at rest. So a baseline that reaches the wrong patient gives a
 * stage to one who is well, or hides a bleed.
 */
export function newBody(serial, random) {
  return {
    serial,
    pulseRate: PULSES[serial % PULSES.length],
    pi: PERFUSIONS[serial % PERFUSIONS.length],
    modulation: random() < 1 / 3 ? 0.3 : 0.07,
  };
}

/** False if the value can't have come from this body. */
export const fitsBody = (body, index, value) =>
  !(index in TOLERANCES) || Math.abs(value / body[index] - 1) <= TOLERANCES[index];

/** Gives the samples between two whole seconds, which must not go back. */
export function plethOf({ body, stretches, bleedsFromS }) {
  const firstS = stretches[0].fromS;
  const rise = (to) => ramp(bleedsFromS - firstS, bleedsFromS - firstS + BLEED_RAMP_SECONDS, 0.07, to);
  const scenario = {
    pulseBpm: body.pulseRate,
    piPercent: body.pi,
    baselineModulation: bleedsFromS === undefined ? body.modulation : rise(0.5),
    heightModulation: bleedsFromS === undefined ? 0.07 : rise(0.42),
  };
  const patient = new SimulatedPatient({
    scenario,
    seed: body.serial,
    sampleRateHz: SAMPLE_RATE_HZ,
    kind: 'intensity',
  });
  return (fromS, toS) => {
    patient.next(fromS - firstS - patient.elapsedSeconds);
    return patient.next(toS - fromS);
  };
}
