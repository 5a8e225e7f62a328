import { writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { loadConfig } from '../../../gateway/config/load.js';
import { starterConfig } from '../../../gateway/config/starter.js';
import { testFolder } from '../../support/folder.js';

function fileOf(content) {
  const file = join(testFolder(), 'site.yaml');
  writeFileSync(file, content);
  return file;
}
const load = (content, env = {}) => loadConfig(fileOf(content), env);
const HL7 = '{ name: ehr, type: hl7v2, host: localhost, port: 6661';

test('with no file, or one of comments alone, it listens on loopback at the usual ports', () => {
  for (const config of [loadConfig(), load('# nothing yet\n')]) {
    expect([config.http, config.sources]).toMatchObject([
      { host: '127.0.0.1', port: 8080 },
      [{ host: '127.0.0.1', port: 2575 }],
    ]);
  }
});

test("what init writes is valid, with and without its examples, and its paths start at the file's folder", () => {
  const text = starterConfig('site.schema.json');
  const file = fileOf(text);
  expect(loadConfig(file).dataDir).toBe(join(dirname(file), 'plethgate-data'));
  const env = { REDIS_PASSWORD: 'p', PAGER_SECRET: `whsec_${Buffer.alloc(24, 1).toString('base64')}` };
  expect(load(text.replace(/^( *)#(?!#| yaml-)/gm, '$1'), env).destinations).toHaveLength(3);
});

test.each([
  ['a byte-order mark', (text) => `\uFEFF${text}`],
  ['CRLF', (text) => text.replaceAll('\n', '\r\n')],
  ['UTF-16', (text) => Buffer.from(`\uFEFF${text}`, 'utf16le')],
  ['Windows-1252', (text) => Buffer.from(text, 'latin1')],
  ['no-break spaces', (text) => text.replaceAll(' ', '\u00A0')],
])('a file with %s reads like a clean one', (_, save) => {
  expect(load(save('sources:\n  - name: Süd\n    port: 7\n')).sources).toMatchObject([{ name: 'Süd', port: 7 }]);
});

test('the environment fills values after parsing, as the kind that each setting wants', () => {
  const text =
    'http: { port: ${PORT} }\nredis: { url: "redis://h", password: ${SECRET}, username: "$${KEPT}", tls: ${TLS} }\n# ${UNUSED}';
  const { http, redis } = load(text, { PORT: '81', SECRET: '007', TLS: 'true' });
  expect([http.port, redis.password, redis.username, redis.tls]).toEqual([81, '007', '${KEPT}', true]);
  expect(load(text, { PORT: '81', SECRET: 'a: }\n#', TLS: 'true' }).redis.password).toBe('a: }\n#');
});

test('digits stay as they were written where text is wanted', () => {
  expect(load('sources: [{ name: 007, beds: { 010: 1.50 } }]').sources).toMatchObject([
    { name: '007', beds: { '010': '1.50' } },
  ]);
});

test.each([
  ['http:\n  prot: 80', 'http.prot (line 2): is not a setting. Here there are: host, port'],
  ['http:\n  port: eighty', 'http.port (line 2): must be a number'],
  ['http:\n  port: 70000', 'http.port (line 2): Too big'],
  ['sources: [{ name: a, pleth: raw }]', '"display"|"intensity"'],
  ['destinations: [{ name: a, type: fax }]', "'fhir' | 'hl7v2'"],
  ['destinations: [{ name: a, type: hl7v2, port: 1 }]', 'destinations[0].host (line 1): is missing'],
  [`destinations: [${HL7}, tls: { ca: x } }]`, 'destinations[0].tls.ca (line 1): is not a setting'],
  [`destinations: [${HL7} }, ${HL7} }]`, '"ehr" is used twice'],
  [`destinations: [${HL7}, indices: [pv] }]`, 'pv is not an index'],
  ['alerts: { routes: [{ to: [nobody] }] }', 'no pager destination "nobody"'],
  ['dataDir: ${NOWHERE}', 'NOWHERE'],
  ['shards: 1\nshards: 2', 'line 2'],
  ['a: &a [*a]', 'aliases'],
  ['', 'it is empty'],
  ['sources: [{ name: "" }]', 'must not be empty'],
  ['```yaml\nshards: 1\n```', 'line 1 is a code fence'],
  [Buffer.concat([Buffer.from('# Süd\n'), Buffer.from('# é', 'latin1')]), 'line 2 is not UTF-8'],
])('%j is refused with its cause', (text, cause) => {
  expect(() => load(text)).toThrow(cause);
});

test.each(['redis: { password: "hunter2', 'redis: { url: "http://u:hunter2@h" }', 'redis:\n\tpassword: hunter2'])(
  'the error for %j quotes no secret',
  (text) => {
    expect(() => load(text)).toThrow(
      expect.objectContaining({ name: 'InputError', message: expect.not.stringContaining('hunter2') }),
    );
  },
);
