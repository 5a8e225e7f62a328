import { detailsOf, qualified, titleOf } from '../ingest/census-wording.js';
import type { Inspection } from '../ingest/inspection.js';
import { printable } from '../runtime/terminal.js';

function section(title: string, lines: string[]): string[] {
  return lines.length === 0 ? [] : ['', title, ...lines.map((line) => `  ${line}`)];
}

function readLines({ waveforms, numerics, alarms, census, pageStatuses, bed: firstBed }: Inspection): string[] {
  const where = ({ bed, sensor }: { bed: string; sensor?: string }): string =>
    (sensor ? `, sensor ${sensor}` : '') + (bed === firstBed ? '' : `, bed ${bed}`);
  return [
    ...waveforms.map((wave) => {
      const missing = wave.missing > 0 ? ` (${wave.missing} missing)` : '';
      const start = wave.untimed ? 'with no time of its own' : `from ${wave.start}`;
      const range = wave.min === null ? '' : `, ${wave.min} to ${wave.max}`;
      return `${wave.signal}: ${wave.samples} samples${missing} at ${wave.sampleRateHz} Hz ${start}${range}${where(wave)}`;
    }),
    ...numerics.map(
      (numeric) => `${numeric.id}: ${Number(numeric.value.toPrecision(6))} at ${numeric.at}${where(numeric)}`,
    ),
    ...alarms.map((alarm) => {
      const kind = alarm.probeOff ? 'probe-off' : alarm.clinical ? 'clinical' : 'technical';
      return `${kind} alarm, ${alarm.phase}: ${alarm.text}, priority ${alarm.priority}, at ${alarm.at}${where(alarm)}`;
    }),
    ...census.map((change) => `${titleOf(change)}: ${detailsOf(change).join(', ')}, at ${change.at}`),
    ...pageStatuses.map(
      ({ reference, status, by, at }) => `page ${reference}: ${status}${by ? ` by ${by}` : ''} at ${at}`,
    ),
  ];
}

function adviceFor(setting: string): string {
  if (setting.startsWith('codes')) return 'if you know what it is, map it as in';
  if (setting.startsWith('ignoreEvents')) return 'if it never changes who is in a bed, give the source';
  return 'to have it read, give the source';
}

/** An inspection as text for a person. */
export function inspectionText(inspection: Inspection): string {
  const { type, patientId, authority, bed, facility, demo, refusal, ignored, ack, answer, format } = inspection;
  const read = readLines(inspection);
  const outcome = refusal
    ? `Refused: ${refusal.text}`
    : read.length > 0
      ? 'Accepted.'
      : 'Accepted, but nothing in it is used.';
  const lines = [
    `${type}, patient ${qualified(patientId ?? 'not named', authority)}, bed ${qualified(bed ?? 'not named', facility)}`,
    outcome,
    ...(demo ? ['Its sender marks it as demo or test data, so nothing from it is charted or paged.'] : []),
    ...section('Read', read),
    ...section(
      'Ignored',
      ignored.flatMap(({ what, why, setting }) => [
        `${what}: ${why}`,
        ...(setting ? [`  ${adviceFor(setting)}  ${setting}`] : []),
      ]),
    ),
    ...(ack === null
      ? ['', 'No ACK: the sender asks for none.']
      : section(`Response: ${format === 'hl7v2' ? '' : 'HTTP '}${ack}`, (answer ?? '').trimEnd().split('\n'))),
  ];
  return lines.map(printable).join('\n');
}
