import { existsSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';

test('every claim in the integration statement names a test that exists', () => {
  const claims = readFileSync('conformance/integration-statement.md', 'utf8').match(/^\|.*, (sent|received) .*$/gm);
  expect(claims.length).toBeGreaterThan(0);
  for (const claim of claims) {
    const tests = claim.match(/test\/[\w/-]+\.test\.ts/g) ?? ['none'];
    expect(
      tests.filter((file) => !existsSync(file)),
      claim,
    ).toEqual([]);
  }
});
