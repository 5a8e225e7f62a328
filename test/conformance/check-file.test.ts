import fc from 'fast-check';
import { expect, test } from 'vitest';
import { checkFile } from '../../conformance/check-file.js';
import { adtMessage, alarmMessage, pcimMessage, waveformMessage } from '../../conformance/monitor/index.js';
import { reportLines } from '../../conformance/report.js';
import { conforms } from '../../conformance/verdict.js';
import { changed, fhir, hl7, options } from './examples.js';

const check = (content) => checkFile(Buffer.from(content), options);
const place = { bed: 'ICU^3^A', patientId: '100042', atMs: options.receivedMs };
const wave = waveformMessage({ ...place, startMs: place.atMs, samples: [1, 2, 3], devicePi: 2.4 });

test("the simulated monitor's own messages conform", () => {
  const alarm = alarmMessage({ ...place, alarmId: 'a1', phase: 'end' });
  const verdicts = check(
    [wave, alarm, adtMessage('A01', place), pcimMessage('associate', { ...place, device: 'M' })].join(''),
  );
  expect(verdicts).toMatchObject(
    ['PCD-01', 'PCD-04', 'input', 'input'].map((name) => ({ profile: expect.stringContaining(name), findings: [] })),
  );
});

test.for([
  ['a byte-order mark', (text) => `\ufeff${text}`],
  ['UTF-16', (text) => Buffer.from(`\ufeff${text}`, 'utf16le')],
  ['CRLF', (text) => text.replace(/[\r\n]/g, '\r\n')],
  ['LF', (text) => text.replace(/\r/g, '\n')],
  ['blanks at the ends of lines', (text) => text.replace(/[\r\n]/g, '  $&')],
  ['blank lines around it', (text) => `\n\n${text}\n\n`],
])('a file with %s reads like a clean one', ([, save]) => {
  for (const text of [changed(hl7('pcd-01-detailed'), '|12.5|', '|x|'), JSON.stringify(fhir('observation'), null, 2)]) {
    expect(check(save(text))).toEqual(check(text));
  }
});

test('each line of a bulk file and each framed message gets a verdict', () => {
  const lines = [fhir('observation'), { ...fhir('observation'), status: 'x' }].map((each) => JSON.stringify(each));
  expect(check(lines.join('\n')).map(conforms)).toEqual([true, false]);
  expect(check(`\x0b${hl7('oru-2.3')}\x1c\r\x0b${hl7('ack-commit')}\x1c\r`).map(conforms)).toEqual([true, true]);
});

test("a monitor's message is also judged by whether the gateway would take it", () => {
  expect(check(changed(wave, '|AL|NE|', '|NE|AL|'))).toMatchObject([{ takenAsInput: true }]);
  expect(check(changed(wave, '1^2^3', '1^x^3'))[0].findings).toMatchObject([
    { text: expect.stringMatching(/would refuse/) },
  ]);
});

test.for([
  ['', /no message/],
  ['[]', /no message/],
  ['<Observation/>', /XML/],
  ['{\n"a": 1,\n}', /not valid JSON \(line 3\)/],
  ['time_s,pleth\n0,1', /MSH/],
])('%j fails, and the verdict says why', ([content, why]) => {
  expect(check(content)).toMatchObject([{ findings: [{ severity: 'error', text: expect.stringMatching(why) }] }]);
});

test('the marks stand under the fault, even far along a line', () => {
  const [verdict] = check(changed(hl7('pcd-01-values'), '|light-intensity^', '|guess^'));
  const [, , line, marks] = reportLines('a.hl7', verdict);
  expect(line.slice(marks.indexOf('^'), marks.length)).toBe('guess');
});

test('no damage to a message leaves it without a verdict that can be printed', () => {
  const texts = [wave, hl7('pcd-04-started'), hl7('ack-refusal'), hl7('oru-2.3').slice(0, 600)];
  const junk = fc.string({ unit: fc.constantFrom(...'|^~\\&\r\n"0.MSHOBX\x1cé'), maxLength: 6 });
  fc.assert(
    fc.property(fc.constantFrom(...texts), fc.nat(700), fc.nat(60), junk, (text, at, cut, inserted) => {
      const verdicts = check(text.slice(0, at) + inserted + text.slice(at + cut));
      expect(verdicts.flatMap((verdict) => reportLines('a', verdict)).length).toBeGreaterThan(0);
    }),
    { seed: 1, numRuns: 1000 },
  );
});
