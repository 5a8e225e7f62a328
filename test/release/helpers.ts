import { execFile } from 'node:child_process';
import { resolve } from 'node:path';
import { onTestFinished } from 'vitest';

const MAIN = resolve('dist/gateway/cli/main.js');

/** Runs the built command to its end. */
export function plethgate(args, options = {}) {
  return new Promise((done) => {
    const child = execFile(process.execPath, [MAIN, ...args], options, (_, stdout, stderr) =>
      done({ status: child.exitCode, stdout, stderr }),
    );
    onTestFinished(() => void child.kill());
  });
}

/** A reference EHR or pager that is closed after the test. */
export async function peer(start) {
  const started = await start();
  onTestFinished(() => started.close());
  return started;
}
