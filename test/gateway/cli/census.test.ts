import { execFile } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { testFolder } from '../../support/folder.js';
import { startTestGateway } from '../../support/gateway.js';

const run = (...args) =>
  new Promise((resolve) =>
    execFile('node', ['dist/gateway/cli/main.js', 'census', 'load', ...args], (error, stdout, stderr) =>
      resolve({ status: error?.code ?? 0, stdout, stderr }),
    ),
  );

test('a file is tried, then loaded, and a refused row is named and fails the command', async () => {
  const { url } = await startTestGateway();
  const file = join(testFolder(), 'patients.csv');
  writeFileSync(file, Buffer.from('\uFEFFMRN\tBed\r\n42\tICU-1-A\r\n1.2E+07\tICU-2-A\r\n', 'utf16le'));
  const load = (...more) => run(file, '--url', url, '--pad-to', '6', '--bed-pattern', '{unit}-{room}-{bed}', ...more);

  const tried = await load('--dry-run');
  expect(tried.stdout).toMatch(/line 2 +ICU\^1\^A +000042 +to admit.*\nline 3 .* refused .* spreadsheet/);
  expect(tried).toMatchObject({ status: 1, stderr: expect.stringContaining('Nothing was changed') });
  expect((await load()).stderr).toContain('1 admitted, 0 unchanged, 0 skipped, 1 refused.');
  expect((await run(file, '--from', 'chart')).status).toBe(2);
});
