// The health system's ADT and waveform messages.
import { waveformMessage } from '../../dist/conformance/monitor/index.js';
import { SAMPLE_RATE_HZ } from './bodies.js';

const dtm = (atMs) => `${new Date(atMs).toISOString().replace(/\D/g, '').slice(0, 14)}+0000`;
const location = (bed) => bed && `${bed.name}^${bed.facility.name}`;
const identifier = (number, facility) => `${number}^^^${facility.name}^MR`;

/** `fields` are by their numbers. */
function segment(name, fields) {
  const last = Math.max(...Object.keys(fields).map(Number));
  return [name, ...Array.from({ length: last }, (_, n) => fields[n + 1] ?? '')].join('|');
}

/** The same entry always gives the same text, as an interface engine's repeat does. */
export function adtOf(entry, msOf) {
  const { event, atS, enteredS, facility, prior, second } = entry;
  const pid = ({ number }) => segment('PID', { 3: identifier(number, facility), 5: 'Doe^Sam' });
  const pv1 = ({ patientClass = 'I', bed, from, temporary, visit }) => {
    const priorField = event === 'A09' || event === 'A10' ? 43 : 6;
    return segment('PV1', {
      2: patientClass,
      3: location(bed),
      [priorField]: location(from),
      11: location(temporary),
      19: visit,
    });
  };
  const controlId = `${entry.visit}-${enteredS}`;
  return [
    `MSH|^~\\&|ADT|${facility.name}|||${dtm(msOf(enteredS))}||ADT^${event}|${controlId}|P|2.6`,
    segment('EVN', { 1: event, 2: dtm(msOf(enteredS)), 6: dtm(msOf(atS)) }),
    pid(entry),
    ...(prior ? [segment('MRG', { 1: identifier(prior.number, facility), 5: prior.visit })] : []),
    pv1(entry),
    ...(second ? [pid(second), pv1(second)] : []),
    '',
  ].join('\r');
}

export function waveformOf(bed, number, startMs, samples) {
  const { facility } = bed;
  const message = {
    bed: location(bed),
    patientId: number,
    startMs,
    samples,
    sampleRateHz: SAMPLE_RATE_HZ,
    signal: 'ir',
  };
  const serial = `${facility.name}-${bed.name.replaceAll('^', '')}`;
  return waveformMessage({ ...message, device: serial })
    .replace(`|${serial}|HOSP|`, `|MONITOR|${facility.name}|`)
    .replace('^^^HOSP^MR', `^^^${facility.name}^MR`);
}
