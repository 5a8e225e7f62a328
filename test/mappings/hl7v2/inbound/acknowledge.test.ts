import iconv from 'iconv-lite';
import { Message as PeerMessage } from 'node-hl7-client';
import { expect, test } from 'vitest';
import { acknowledge } from '../../../../mappings/hl7v2/inbound/acknowledge.js';
import { parseMessage } from '../../../../mappings/hl7v2/message.js';
import { msh, read, START_MS, text } from './build.js';

const BAD = { kind: 'malformed', text: 'A|B^C\rD' };
const AWAY = { kind: 'unavailable', text: 'Redis is away.' };

function answerTo(fields, refusal = undefined) {
  const reading = read(text(msh(fields)));
  return acknowledge(reading, reading.refusal ?? refusal, START_MS);
}

test.each([
  ['', '', 'AA', 'AE', 'AR'],
  ['NE', 'AL', 'AA', 'AE', 'AR'],
  ['AL', 'NE', 'CA', 'CE', 'CE'],
  ['AL', 'AL', 'CA', 'CE', 'CE'],
  ['AL', '', 'CA', 'CE', 'CE'],
  ['NE', 'NE', null, null, null],
  ['ER', 'NE', null, 'CE', 'CE'],
  ['SU', 'NE', 'CA', null, null],
  ['NE', 'ER', null, 'AE', 'AR'],
  ['ER', 'SU', 'AA', 'CE', 'CE'],
  ['USA', 'ASCII', 'AA', 'AE', 'AR'],
])('MSH-15 %j and MSH-16 %j get %s, %s for bad content and %s while Redis is away', (commit, application, ...codes) => {
  const answers = [undefined, BAD, AWAY].map((refusal) => answerTo({ 15: commit, 16: application }, refusal));
  expect(answers.map(({ code }) => code)).toEqual(codes);
  expect(answers.map(({ answer }) => (answer ? parseMessage(answer).find('MSA').get(1) : null))).toEqual(codes);
});

test('only a sender that asks for both gets a second answer, with an id of its own', () => {
  const { answer, followUp } = answerTo({ 15: 'AL', 16: 'AL' });
  expect(parseMessage(followUp).find('MSA').get(1)).toBe('AA');
  expect(parseMessage(followUp).header.get(10)).not.toBe(parseMessage(answer).header.get(10));
  expect([answerTo({ 15: 'AL', 16: 'NE' }).followUp, answerTo({ 15: 'AL', 16: 'AL' }, BAD).followUp]).toEqual([
    undefined,
    undefined,
  ]);
});

test('an acknowledgement is never answered', () => {
  expect(acknowledge(read(answerTo({}).answer), undefined, START_MS)).toEqual({ code: null });
  expect(answerTo({ 9: 'ACK^R01', 12: '9' })).toEqual({ code: null });
});

test('node-hl7-client reads the answer: addressed back, with the id echoed and the cause escaped', () => {
  const answer = new PeerMessage({ text: String(answerTo({ 4: 'WARD', 5: 'US', 10: 'A\\F\\1' }, BAD).answer) });
  const paths = ['MSH.3', 'MSH.5', 'MSH.6', 'MSH.7', 'MSH.9.1', 'MSH.9.2', 'MSA.2', 'ERR.3.1', 'ERR.4', 'ERR.8'];
  expect(paths.map((path) => answer.get(path).toString())).toEqual([
    'US',
    'MON',
    'WARD',
    '20260105100000+0000',
    'ACK',
    'R01',
    'A|1',
    '102',
    'E',
    BAD.text,
  ]);
});

test.each([
  [{ 9: 'ORM^O01' }, '200'],
  [{ 9: 'ORU^R99' }, '201'],
  [{ 11: 'X' }, '202'],
  [{ 12: '3.0' }, '203'],
])('%j is rejected with error %s', (fields, errorCode) => {
  const { code, answer } = answerTo({ ...fields, 15: 'AL' });
  expect([code, answerTo(fields).code, parseMessage(answer).find('ERR').get(3)]).toEqual(['CR', 'AR', errorCode]);
});

test('an older version finds the cause in ERR-1 and MSA-3', () => {
  const answer = parseMessage(answerTo({ 12: '2.3' }, AWAY).answer);
  expect([answer.find('ERR').get(1, 4, 1), answer.find('MSA').get(3)]).toEqual(['207', AWAY.text]);
});

test("a sender's own delimiters are not copied into the answer", () => {
  const { answer } = acknowledge(read('MSH#*!?$#A*B######ORU*R01#x|y^z#P#2.5\r'), undefined, START_MS);
  expect([parseMessage(answer).find('MSA').get(2), parseMessage(answer).header.get(5, 2)]).toEqual(['x|y^z', 'B']);
});

test.each([
  ['8859/5', 'iso-8859-5', '8859/5'],
  ['', 'utf-8', 'UNICODE UTF-8'],
])('an answer to MSH-18 %j declares the character set that it uses', (declared, encoding, answered) => {
  const reading = read(iconv.encode(text(msh({ 10: 'Ж1', 18: declared })), encoding));
  const answer = parseMessage(iconv.decode(acknowledge(reading, undefined, START_MS).answer, encoding));
  expect([answer.header.get(18), answer.find('MSA').get(2)]).toEqual([answered, 'Ж1']);
});
