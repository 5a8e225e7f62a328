import { defineConfig } from 'vitest/config';

// No test measures time. The limits are generous so that a busy machine fails none.
const patience = { testTimeout: 90_000, hookTimeout: 90_000, expect: { poll: { timeout: 45_000, interval: 50 } } };
const globalSetup = 'test/support/find-redis.ts';

export default defineConfig({
  test: {
    maxWorkers: 3,
    projects: [
      {
        test: { name: 'main', include: ['test/**/*.test.ts'], exclude: ['test/browser/**'], globalSetup, ...patience },
      },
      { test: { name: 'browser', include: ['test/browser/**/*.test.ts'], globalSetup, ...patience } },
    ],
  },
});
