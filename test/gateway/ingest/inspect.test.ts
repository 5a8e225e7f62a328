import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { inspectionText } from '../../../gateway/cli/inspection-text.js';
import { inspect, messagesIn } from '../../../gateway/ingest/inspect.js';
import { inspection } from '../../../gateway/ingest/inspection.js';
import { readOptions } from '../../../mappings/source-settings.js';
import { msh, observation, obx, SUBJECT, text as hl7, WAVE } from '../../mappings/hl7v2/inbound/build.js';
import { hasShared, sharedPath } from '../../support/shared.js';

function inspected(bytes) {
  const { format, messages } = messagesIn(Buffer.from(bytes));
  return inspection.parse(inspect(messages[0], format, readOptions()));
}

test("a message can't put control characters on the terminal", () => {
  const text = inspectionText(inspected(observation(WAVE, obx('NA', '7^\x1b[2J', '1'))));
  expect(text).toContain('[2J');
  expect(text).not.toContain('\x1b');
});

test.each([
  ['\ufeff {"resourceType": "Observation"}', 'fhir', '200'],
  ['<Observation/>', 'fhir', '400'],
  ['{"bed": "A"}', 'json', '400'],
  ['', 'hl7v2', 'AE'],
])('%j is taken for %s', (sent, format, ack) => expect(inspected(sent)).toMatchObject({ format, ack }));

test('a moved visit is told with its authorities and facility', () => {
  const message = hl7(msh({ 9: 'ADT^A45' }), 'PID|||2^^^H', 'MRG|1^^^H||||V1', 'PV1||I|ICU^3^A^EAST');
  expect(inspectionText(inspected(message))).toContain(
    'correction: 2 (H), visit V1, formerly 1 (H) visit V1, bed ICU^3^A (EAST), at',
  );
});

test('an unknown event is said to hold the bed, with the setting that lets it pass', () => {
  const report = inspectionText(inspected(hl7(msh({ 9: 'ADT^Z01' }), SUBJECT)));
  expect(report).toContain('hold results after Z01: 100042 (HOSP), bed ICU^3^A');
  expect(report).toContain('ignoreEvents: [Z01]');
});

describe.skipIf(!hasShared)('real messages, where the shared samples are at hand', () => {
  test.each(['hl7v2', 'fhir'])('in %s read as expected', (folder) => {
    const file = (name) => readFileSync(sharedPath('samples', folder, name));
    for (const [name, { type, ack, patientId, waveforms, numerics = [], notNumerics = [] }] of Object.entries(
      JSON.parse(file('expected.json')),
    )) {
      const read = inspected(file(name));
      for (const [key, wanted] of Object.entries({ type, ack, patientId })) {
        if (wanted !== undefined) expect([wanted].flat(), name).toContain(read[key]);
      }
      if (waveforms) expect(read.waveforms, name).toMatchObject(waveforms);
      expect(
        read.numerics.map(({ id, value }) => ({ id, value })),
        name,
      ).toEqual(expect.arrayContaining(numerics));
      expect(
        read.numerics.filter(({ id }) => notNumerics.includes(id)),
        name,
      ).toEqual([]);
    }
  });
});
