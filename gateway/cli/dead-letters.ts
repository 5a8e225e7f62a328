import { InvalidArgumentError, type Command } from 'commander';
import type { DeadLetterChoice, DeadLetterView } from '../api/destinations/schemas.js';
import { addApiOptions, type ApiOptions, connectApi } from './api-client.js';
import { patientCell, printTable, shortTime } from './table.js';

type Options = ApiOptions & { destination?: string };

const example = (line: string): string => `\nExample:\n  plethgate dead-letters ${line}`;

function parseLimit(text: string): number {
  if (/^\d+$/.test(text) && Number(text) >= 1 && Number(text) <= 1000) return Number(text);
  throw new InvalidArgumentError('It must be a whole number from 1 to 1000.');
}

async function list(options: Options & { limit: number; json?: boolean }): Promise<void> {
  const query = new URLSearchParams({ limit: String(options.limit), destination: options.destination ?? '' });
  const api = await connectApi(options);
  const result = await api.call<{ total: number; deadLetters: DeadLetterView[] }>(
    'GET',
    `/v1/dead-letters?${query.toString()}`,
  );
  if (options.json) return console.log(JSON.stringify(result, null, 2));
  if (result.total === 0) return console.error('There are no dead letters.');
  printTable([
    ['ID', 'DESTINATION', 'BED', 'PATIENT', 'TIME', 'INDICES', 'REASON'],
    ...result.deadLetters.map((letter) => {
      const { id, destination, bed, atMs, values, retracted, reason } = letter;
      const indices = `${retracted ? 'withdrawal of ' : ''}${Object.keys(values).join()}`;
      return [id, destination, bed, patientCell(letter), shortTime(atMs), indices, reason];
    }),
  ]);
  if (result.total > result.deadLetters.length)
    console.error(`The newest ${result.deadLetters.length} of ${result.total}.`);
}

function defineAction(parent: Command, action: 'replay' | 'discard', description: string, done: string): void {
  addApiOptions(parent.command(action))
    .description(description)
    .argument('[ids...]', 'as the list shows them')
    .option('--destination <name>', "instead of ids: all of this destination's")
    .addHelpText('after', example(`${action} --destination chart`))
    .action(async (ids: string[], options: Options, command: Command) => {
      if (ids.length > 0 === Boolean(options.destination)) command.error('error: give either ids or --destination');
      const choice: DeadLetterChoice = ids.length > 0 ? { ids } : { destination: options.destination };
      const api = await connectApi(options);
      const { count } = await api.call<{ count: number }>('POST', `/v1/dead-letters/${action}`, choice);
      console.log(`${count} ${done}`);
    });
}

export function define(command: Command): void {
  command.description('list, replay and discard the sets that an EHR refused').addHelpText('after', example('list'));
  addApiOptions(command.command('list', { isDefault: true }))
    .description('show them, newest first, with the reasons')
    .option('--destination <name>', "only this destination's")
    .option('--limit <count>', 'show at most this many', parseLimit, 100)
    .option('--json', 'print JSON')
    .addHelpText('after', example('list --destination chart'))
    .action(list);
  defineAction(command, 'replay', 'send them again, under the same ids', 'queued again');
  defineAction(command, 'discard', 'drop them for good', 'discarded');
}
