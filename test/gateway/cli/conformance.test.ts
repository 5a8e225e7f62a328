import { spawnSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { changed, hl7 } from '../../conformance/examples.js';
import { testFolder } from '../../support/folder.js';

const run = (args, input = '') =>
  spawnSync(process.execPath, ['dist/gateway/cli/main.js', 'conformance', ...args], { encoding: 'utf8', input });

test("with no file, the gateway's own output conforms", () => {
  expect(run([])).toMatchObject({ status: 0, stdout: expect.stringMatching(/\n(\d\d) of \1 kinds of message/) });
});

test('a broken message fails, and its text cannot drive the terminal', () => {
  const { status, stdout } = run(['-'], changed(hl7('pcd-01-values'), '|12.5|', '|\x1b[2J|'));
  expect(status).toBe(1);
  expect(stdout).toContain('error: OBX[2]-5');
  expect(stdout).not.toContain('\x1b');
});

test('what --export writes conforms too', () => {
  const folder = testFolder();
  expect(run(['--export', folder]).status).toBe(0);
  expect(readFileSync(join(folder, 'hl7v2', 'pcd-01.md'), 'utf8')).toContain('| MSH-15 | Accept acknowledgement | R |');
  const files = readdirSync(folder, { recursive: true }).filter((name) => /\.(json|hl7)$/.test(name));
  const results = JSON.parse(run(['--json', ...files.map((name) => join(folder, name))]).stdout);
  expect(results.length).toBeGreaterThan(60);
  expect(results).toMatchObject(files.map(() => ({ conforms: true, findings: [] })));
});
