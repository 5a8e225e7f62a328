import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Command } from 'commander';
import { expect, test } from 'vitest';
import { testFolder } from '../support/folder.js';
import { plethgate } from './helpers.js';

const withSubcommands = (command) => [command, ...command.commands.flatMap(withSubcommands)];
const pathOf = (command) => (command.parent ? `${pathOf(command.parent)} ${command.name()}` : command.name());

/** Every command that the real program lists, with nothing done when one is run. */
async function idleProgram() {
  const { status, stdout } = await plethgate(['--help']);
  expect(status).toBe(0);
  expect(stdout).toMatch(/^Example:\n {2}plethgate /m);
  const names = [...stdout.split('Commands:')[1].matchAll(/^ {2}([a-z-]+) /gm)].map(([, name]) => name);
  const program = new Command('plethgate').exitOverride();
  for (const name of names.filter((each) => each !== 'help' && each !== 'plethgate')) {
    (await import(`../../gateway/cli/${name}.ts`)).define(program.command(name));
  }
  const commands = program.commands.flatMap(withSubcommands);
  for (const command of commands) command.action(() => {});
  return { program, commands };
}

function helpOf(command) {
  let text = '';
  command.configureOutput({ writeOut: (part) => (text += part) }).outputHelp();
  return text;
}

test("every command's help has an example of it, which the command would accept", async () => {
  const { program, commands } = await idleProgram();
  expect(commands.length).toBeGreaterThan(15);
  for (const command of commands) {
    const [, examples = ''] = helpOf(command).split(/^Examples?:$/m);
    const lines = [...examples.matchAll(/plethgate ([^#|>\n]*?)(?: {2}|[#|>]|$)/gm)].map(([, line]) => line.trim());
    const own = pathOf(command.name() === 'list' ? command.parent : command);
    expect
      .soft(
        lines.some((line) => `plethgate ${line}`.startsWith(own)),
        pathOf(command),
      )
      .toBe(true);
    for (const line of lines) {
      const words = line.match(/'[^']*'|"[^"]*"|\S+/g).map((word) => word.replace(/^(['"])(.*)\1$/, '$2'));
      expect.soft(() => program.parse(words, { from: 'user' }), line).not.toThrow();
    }
  }
});

test.each([['--version'], ['serve --help'], ['init'], ['inspect refused.hl7']])('%s exits 0', async (line) => {
  const cwd = testFolder();
  writeFileSync(join(cwd, 'refused.hl7'), 'MSH|^~\\&|A||||20260105100000||ZZZ^Z01|1|P|2.6\r');
  expect(await plethgate(line.split(' '), { cwd })).toMatchObject({ status: 0, stdout: expect.stringMatching(/\S/) });
});

test.each([
  ['serve --config missing.yaml', /missing\.yaml/],
  ['check --config bad.yaml', /prot/],
  ['init bad.yaml', /exists already/],
  ['analyze missing.csv', /missing\.csv/],
  ['inspect missing.hl7', /missing\.hl7/],
  ['conformance missing.hl7', /missing\.hl7/],
  ['reshard --shards 4 --config bad.yaml', /prot/],
  ['dead-letters --config bad.yaml', /prot/],
])('%s exits 1, and names the cause with no stack', async (line, cause) => {
  const cwd = testFolder();
  writeFileSync(join(cwd, 'bad.yaml'), 'http: { prot: 8080 }');
  const { status, stdout, stderr } = await plethgate(line.split(' '), { cwd });
  expect(status).toBe(1);
  expect(stdout + stderr).toMatch(cause);
  expect(stderr).not.toMatch(/^\s+at /m);
});

test.each([
  [''],
  ['analyse'],
  ['analyze'],
  ['analyze a.csv --rate fast'],
  ['analyze a.csv --json --csv'],
  ['serve --role some'],
  ['serve --port 1'],
  ['demo --duration soon'],
  ['simulate'],
  ['backup'],
])('wrong usage exits 2, with nothing on standard output: plethgate %s', async (line) => {
  const result = await plethgate(line.split(' ').filter(Boolean), { cwd: testFolder() });
  expect(result).toMatchObject({ status: 2, stdout: '', stderr: expect.stringMatching(/--help/) });
});
