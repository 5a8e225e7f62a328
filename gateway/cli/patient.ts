import { createInterface } from 'node:readline/promises';
import type { Command } from 'commander';
import { InputError } from '../../mappings/input-error.js';
import type { ErasureReport } from '../erasure/erase-patient.js';
import { addApiOptions, type ApiOptions, connectApi } from './api-client.js';
import { patientCell, printTable } from './table.js';

type Options = ApiOptions & { authority?: string; yes?: boolean; json?: boolean };

const EXAMPLE = '\nExample:\n  plethgate patient erase 100042 --authority NORTH';

async function confirm(number: string, url: string): Promise<void> {
  const terminal = createInterface({ input: process.stdin, output: process.stderr });
  const question = `This erases the patient from ${url} for good, and ends their alerts. Type the number again: `;
  const answer = await terminal.question(question).catch(() => '');
  terminal.close();
  if (answer.trim() !== number) throw new InputError('That is not the same number. Nothing was erased.');
}

function print({ identifiers, erased, filesRewritten }: ErasureReport): void {
  const { withdrawals, deadLetters, ...others } = erased;
  const counts = Object.entries({ ...others, 'dead letters': deadLetters });
  printTable([['ERASED', 'COUNT'], ...counts.map(([what, count]) => [what, String(count)])]);
  const who = identifiers.map(patientCell).join(', ');
  console.error(counts.some(([, count]) => count > 0) ? `Erased ${who}.` : `Nothing was found under ${who}.`);
  if (withdrawals > 0)
    console.error(`${withdrawals} withdrawals had not been sent. Their values are still in the EHR.`);
  if (!filesRewritten) console.error("Redis's own files keep the data until they are next rewritten.");
}

async function erase(number: string, options: Options, command: Command): Promise<void> {
  if (number.trim() === '') command.error('error: the record number is empty');
  if (!options.yes && !process.stdin.isTTY)
    command.error('error: give --yes, since there is no terminal to confirm on');
  const api = await connectApi(options);
  if (!options.yes) await confirm(number, api.url);
  const query = options.authority === undefined ? '' : `?authority=${encodeURIComponent(options.authority)}`;
  const report = await api.call<ErasureReport>('DELETE', `/v1/patients/${encodeURIComponent(number)}${query}`);
  if (options.json) console.log(JSON.stringify(report, null, 2));
  else print(report);
}

export function define(command: Command): void {
  command.description('erase what is stored about a patient').addHelpText('after', EXAMPLE);
  addApiOptions(command.command('erase'))
    .description('erase them from all but the audit trail; nothing is withdrawn from an EHR')
    .argument('<number>', 'the record number')
    .option('--authority <name>', 'who assigned it, where two authorities have the number')
    .option('--yes', "don't ask for confirmation")
    .option('--json', 'print JSON')
    .addHelpText('after', EXAMPLE)
    .action(erase);
}
