import { spawnSync } from 'node:child_process';
import { readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { parse } from 'yaml';
import { parseConfig } from '../../../gateway/config/load.js';
import { KeyRing } from '../../../gateway/security/key-ring.js';
import { hashKey } from '../../../gateway/security/keys.js';
import { testFolder } from '../../support/folder.js';

const run = (...args) =>
  spawnSync(process.execPath, ['dist/gateway/cli/main.js', 'key', ...args], { encoding: 'utf8' });
const holderOf = (key, security) => new KeyRing(parseConfig({ security }).security).holderOf(hashKey(key.trim()));

it('prints a key alone on standard output, and the configuration that takes it', () => {
  const { stdout, stderr } = run('create', 'Süd: #3', '--role', 'send,View');
  const { security } = parse(stderr.split('\n\n')[1]);
  expect(holderOf(stdout, security)).toEqual({ name: 'Süd: #3', via: 'key', roles: ['send', 'view'] });
});

it('keeps, lists and revokes keys in a private file that holds only hashes', () => {
  const keysFile = join(testFolder(), 'new', 'keys.yaml');
  const inFile = (...args) => run(...args, '--file', keysFile);
  const monitors = inFile('create', 'monitors', '--role', 'send').stdout;
  const nurse = inFile('create', 'nurse', '--role', 'operate', '--expires', '2999-01-31').stdout;
  expect(readFileSync(keysFile, 'utf8')).not.toContain('plg_');
  expect(statSync(keysFile).mode & 0o077).toBe(0);
  expect(inFile('list').stdout).toBe('monitors  send\nnurse     operate  until 2999-01-31\n');
  expect(inFile('create', 'nurse', '--role', 'view')).toMatchObject({ status: 1, stdout: '' });

  writeFileSync(keysFile, `\ufeff${readFileSync(keysFile, 'utf8')}`.replaceAll('\n', '\r'), 'utf16le');
  expect(inFile('revoke', 'monitors').status).toBe(0);
  expect([monitors, nurse].map((key) => holderOf(key, { keysFile })?.name)).toEqual([undefined, 'nurse']);
  expect(inFile('revoke', 'monitors').stderr).toContain('no key named monitors');
});

it("names the roles, and leaves a file alone that isn't one of keys", () => {
  expect(run('create', 'a', '--role', 'admin')).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('administer'),
  });
  const file = join(testFolder(), 'plethgate.yaml');
  for (const text of ['http: { port: 8080 }', 'format: 2']) {
    writeFileSync(file, text);
    expect(run('create', 'a', '--role', 'view', '--file', file).stderr).toContain('not a file of keys');
    expect(readFileSync(file, 'utf8')).toBe(text);
  }
});
