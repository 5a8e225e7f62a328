import { spawnSync } from 'node:child_process';
import { describe, expect, test } from 'vitest';
import { exampleSets } from '../../../conformance/own-output.js';
import { catalogue, hl7, hl7Examples } from '../examples.js';

// Debian's own interpreter: another on the PATH may not see Debian's packages.
const python = (script, input) => spawnSync('/usr/bin/python3', ['-c', script], { input, encoding: 'utf8' });

const READER = `
import hl7, json, sys
def read(text):
    try:
        message = hl7.parse(text)
        names = [str(segment[0]) for segment in message]
        def get(path):
            try: return str(message[path])
            except (IndexError, KeyError): return ''
        def code(n):
            return get(f'OBX{n}.F3.R1.C4') if get(f'OBX{n}.F3.R1.C6') == '99PLG' else get(f'OBX{n}.F3.R1.C1')
        time = get('OBR.F7')
        return {
            'names': names, 'type': get('MSH.F9.R1.C1'), 'controlId': get('MSH.F10'),
            'patientId': get('PID.F3.R1.C1'), 'family': get('PID.F5.R1.C1'), 'visit': get('PV1.F19.R1.C1'),
            'atMs': hl7.parse_datetime(time).timestamp() * 1000 if time else None,
            'values': {code(n): float(get(f'OBX{n}.F5')) for n in range(1, names.count('OBX') + 1) if get(f'OBX{n}.F2') == 'NM'},
            'again': str(message).strip() == text.strip(),
        }
    except Exception as error:
        return {'error': type(error).__name__}
print(json.dumps([read(text) for text in json.loads(sys.stdin.buffer.read())]))`;

const read = (...texts) => JSON.parse(python(READER, JSON.stringify(texts)).stdout);

describe.skipIf(python('import hl7').status !== 0)("python-hl7 (needs Debian's python3-hl7)", () => {
  test('parses every kind of message, and writes it again unchanged', () => {
    const readings = read(...hl7Examples.map(({ text }) => text));
    expect(readings).toMatchObject(
      hl7Examples.map(({ name, text }) => ({
        type: name.startsWith('ack') ? 'ACK' : 'ORU',
        names: text
          .trim()
          .split('\r')
          .map((line) => line.slice(0, 3)),
        controlId: expect.stringMatching(/^.{1,20}$/),
        again: true,
      })),
    );
  });

  test.for(['pcd-01-detailed', 'oru-2.5.1-detailed'])('reads the patient, time and values in %s', (name) => {
    const { patient, atMs, values } = exampleSets(catalogue).detailed;
    const numbers = Object.fromEntries(Object.entries(values).map(([id, { value }]) => [id, value]));
    const [reading] = read(hl7(name));
    expect(reading).toMatchObject({ patientId: patient.id, family: patient.family, visit: patient.visit, atMs });
    expect(reading.values).toEqual(numbers);
  });

  test('rejects a message with no header, and a value that is no number', () => {
    const good = hl7('pcd-01-values');
    const broken = [good.slice(good.indexOf('PID')), good.replace('|12.5|', '|12,5|')];
    expect(read(...broken)).toEqual([{ error: expect.any(String) }, { error: 'ValueError' }]);
  });
});
