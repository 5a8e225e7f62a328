// The one launcher of `plethgate serve` as a child process. Plain JavaScript, since the benchmarks use it too.
import { spawn } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';

/** The command of the built package in this folder. */
export const binOf = (root) => join(root, 'dist/gateway/cli/main.js');
export const BIN = binOf(join(import.meta.dirname, '../..'));

/** Gives the path of the file. */
export function writeConfig(folder, settings) {
  const file = join(folder, 'plethgate.json');
  writeFileSync(file, JSON.stringify(settings));
  return file;
}

/** Starts the process and returns at once. The caller must `end` it. `nodeFlags` go to Node, as `--cpu-prof` does. */
export function launchServe(configFile, { role = 'all', nodeFlags = [], bin = BIN } = {}) {
  const args = [...nodeFlags, bin, 'serve', '--config', configFile, '--role', role];
  const child = spawn(process.execPath, args, { stdio: ['ignore', 'pipe', 'pipe'] });
  const stdout = [];
  const log = [];
  createInterface(child.stdout).on('line', (line) => stdout.push(line));
  createInterface(child.stderr).on('line', (line) => log.push(line));
  let status;
  const exited = new Promise((resolve) => child.once('close', (code, signal) => resolve((status = code ?? signal))));

  function assertAlive() {
    if (status !== undefined) throw new Error(`The gateway ended with ${status}:\n${log.slice(-30).join('\n')}`);
  }

  return {
    pid: child.pid,
    /** The lines of standard output so far. */
    stdout,
    /** The lines of standard error so far. */
    log,
    /** Resolves to the exit code or the signal's name, once all output has been read. */
    exited,
    assertAlive,
    /** Waits for the log's "Ready" line, which needs a level of `info` or `debug`. `mllp` has each source's port. */
    async ready() {
      for (; ; await sleep(25)) {
        const line = log.find((each) => each.includes('"Ready"'));
        if (line) {
          const { url, mllp } = JSON.parse(line);
          return { url, mllp };
        }
        assertAlive();
      }
    },
    signal: (name) => void child.kill(name),
    /** Sends the signal, and resolves as `exited` does. It also ends a process that SIGSTOP has frozen. */
    end(signal = 'SIGTERM') {
      child.kill(signal);
      child.kill('SIGCONT');
      return exited;
    },
  };
}
