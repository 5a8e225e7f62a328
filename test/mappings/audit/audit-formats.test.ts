import { spawnSync } from 'node:child_process';
import fc from 'fast-check';
import { XMLParser } from 'fast-xml-parser';
import { Fhir } from 'fhir';
import { expect, it } from 'vitest';
import { toSyslogFrame } from '../../../mappings/audit/atna.js';
import { toAuditEvent } from '../../../mappings/audit/audit-event.js';
import { KIND_CODES } from '../../../mappings/audit/audit-record.js';

const signIn = {
  atMs: Date.UTC(2026, 0, 5, 10),
  kind: 'sign-in',
  outcome: 'done',
  who: 'Zoë',
  via: 'key',
  host: 'gateway-1',
};
const read = {
  ...signIn,
  kind: 'read',
  address: '192.0.2.1',
  call: { request: 'GET /v1/beds/ICU%5E3', summary: 'One bed' },
  bed: 'ICU^3',
  patientIds: ['100042'],
};
const xmlOf = (record) =>
  toSyslogFrame(record)
    .toString()
    .replace(/^.*?\ufeff/, '');
const parse = (xml) =>
  new XMLParser({ ignoreAttributes: false, attributeNamePrefix: '', trimValues: false }).parse(xml).AuditMessage;

it('writes AuditEvents that a FHIR validator takes', () => {
  const fhir = new Fhir();
  for (const record of [signIn, ...Object.keys(KIND_CODES).map((kind) => ({ ...read, kind, outcome: 'refused' }))]) {
    const { messages } = fhir.validate(JSON.parse(JSON.stringify(toAuditEvent('1767607200000-0', record))), {
      errorOnUnexpected: true,
    });
    expect(messages.filter(({ severity }) => severity !== 'info')).toEqual([]);
  }
});

it('frames a syslog message by its length in bytes', () => {
  const [, length, message] = /^(\d+) (.*)$/.exec(toSyslogFrame(read).toString());
  expect(Buffer.byteLength(message)).toBe(Number(length));
  expect(message).toMatch(/^<85>1 2026-01-05T10:00:00.000Z gateway-1 plethgate - IHE\+RFC-3881 - \ufeff<\?xml/);
});

it.each([
  [signIn, '110114', '0'],
  [read, '110110', '0'],
  [{ ...read, outcome: 'refused' }, '110113', '4'],
  [{ ...read, patientIds: undefined, outcome: 'failed' }, 'rest', '8'],
])('gives each kind of event its DICOM code (%#)', (record, code, EventOutcomeIndicator) => {
  expect(parse(xmlOf(record)).EventIdentification).toMatchObject({
    EventID: { 'csd-code': code },
    EventOutcomeIndicator,
  });
});

it("keeps a person's name as text", () => {
  const names = fc.string({ unit: fc.constantFrom(...'<>&"\'a/=é', '&amp;', '-->'), minLength: 1 });
  fc.assert(
    fc.property(names, (who) => parse(xmlOf({ ...read, who })).ActiveParticipant.UserName === who),
    { seed: 1 },
  );
});

it.skipIf(spawnSync('xmllint', ['--version']).status !== 0)('is XML whatever an id holds (needs xmllint)', () => {
  const odd = 'a\0\x1b\r\n<&"\ud800\uffff';
  const { status, stderr } = spawnSync('xmllint', ['--nonet', '--noout', '-'], {
    input: xmlOf({ ...read, who: odd, patientIds: [odd] }),
  });
  expect([status, String(stderr)]).toEqual([0, '']);
});
