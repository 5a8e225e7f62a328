#!/usr/bin/env node
import { readFileSync } from 'node:fs';
import { Command, CommanderError } from 'commander';
import { InputError } from '../../mappings/input-error.js';

/** A command's file gives it its description, options, example and action. */
type CommandModule = { define(command: Command): void };

// Only the command that was named is loaded, so `analyze` doesn't wait for Redis clients and web servers.
const COMMANDS: Record<string, () => Promise<CommandModule>> = {
  demo: () => import('./demo.js'),
  init: () => import('./init.js'),
  serve: () => import('./serve.js'),
  check: () => import('./check.js'),
  analyze: () => import('./analyze.js'),
  inspect: () => import('./inspect.js'),
  replay: () => import('./replay.js'),
  simulate: () => import('./simulate.js'),
  conformance: () => import('./conformance.js'),
  census: () => import('./census.js'),
  patient: () => import('./patient.js'),
  'dead-letters': () => import('./dead-letters.js'),
  destinations: () => import('./destinations.js'),
  'test-page': () => import('./test-page.js'),
  key: () => import('./key.js'),
  reshard: () => import('./reshard.js'),
  backup: () => import('./backup.js'),
};

const EXIT_BAD_INPUT = 1;
const EXIT_WRONG_USAGE = 2;

const manifest = readFileSync(new URL('../../../package.json', import.meta.url), 'utf8');
const { version, description } = JSON.parse(manifest) as { version: string; description: string };
const program = new Command('plethgate')
  .description(description)
  .version(version)
  .addHelpText('after', '\nExample:\n  plethgate demo')
  .showHelpAfterError('(add --help to see how it is used)')
  .exitOverride();

const named = process.argv[2];
for (const name of Object.hasOwn(COMMANDS, named) ? [named] : Object.keys(COMMANDS)) {
  (await COMMANDS[name]()).define(program.command(name));
}

// EPIPE from a reader that closes early, such as `head`, is not an error.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') throw error;
  process.exit();
});

try {
  await program.parseAsync();
} catch (error) {
  if (error instanceof CommanderError) process.exit(error.exitCode === 0 ? 0 : EXIT_WRONG_USAGE);
  if (!(error instanceof InputError)) throw error;
  console.error(`plethgate: ${error.message}`);
  process.exit(EXIT_BAD_INPUT);
}
