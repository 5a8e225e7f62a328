import type { Command } from 'commander';
import type { z } from 'zod';
import { clock } from '../../queues/clock.js';
import type { waitingList } from '../api/destinations/schemas.js';
import type { DestinationHealth } from '../store/destination-health.js';
import { addApiOptions, type ApiOptions, connectApi } from './api-client.js';
import { patientCell, printTable, shortTime } from './table.js';

type ListOptions = ApiOptions & { json?: boolean };
type Count = { count: number };

const pathOf = (name: string, action: string): string => `/v1/destinations/${encodeURIComponent(name)}/${action}`;

async function post<Result>(options: ApiOptions, name: string, action: string, body?: object): Promise<Result> {
  return (await connectApi(options)).call<Result>('POST', pathOf(name, action), body);
}

function printHealth(destinations: DestinationHealth[]): void {
  printTable([
    ['NAME', 'TYPE', 'STATE', 'BACKLOG', 'OLDEST', 'WAITING', 'DEAD', 'DELIVERED', 'LAST ERROR'],
    ...destinations.map(({ name, type, state, backlog, oldestMs, waiting, deadLetters, delivered, lastError }) => {
      const oldest = oldestMs ? `${Math.max(0, Math.round((clock.now() - oldestMs) / 1000))} s` : '-';
      const error = lastError ? `${shortTime(lastError.atMs)} ${lastError.text}` : '-';
      return [name, type, state, backlog, oldest, waiting, deadLetters, delivered, error];
    }),
  ]);
}

async function list(options: ListOptions): Promise<void> {
  const api = await connectApi(options);
  const result = await api.call<{ destinations: DestinationHealth[] }>('GET', '/v1/destinations');
  if (options.json) console.log(JSON.stringify(result, null, 2));
  else if (result.destinations.length === 0) console.error('No destination is configured.');
  else printHealth(result.destinations);
}

async function listParked(name: string, options: ListOptions): Promise<void> {
  const api = await connectApi(options);
  const result = await api.call<z.output<typeof waitingList>>('GET', pathOf(name, 'waiting'));
  if (options.json) return console.log(JSON.stringify(result, null, 2));
  if (result.waiting.length === 0) return console.error('No sets are parked.');
  printTable([
    ['PATIENT', 'BED', 'SENSOR', 'SETS', 'SINCE', 'REASON'],
    ...result.waiting.map((each) => [
      patientCell(each),
      each.bed,
      each.sensor || '-',
      each.sets,
      shortTime(each.sinceMs),
      each.reason,
    ]),
  ]);
}

export function define(command: Command): void {
  const example = (line: string): string => `\nExample:\n  plethgate destinations ${line}`;
  const subcommand = (usage: string, description: string, sample: string): Command =>
    addApiOptions(command.command(usage, { isDefault: usage === 'list' }))
      .description(description)
      .addHelpText('after', example(sample));

  command.description("show, pause and resume a running gateway's destinations").addHelpText('after', example('list'));
  subcommand('list', "show each destination's state, backlog and last error", 'list --json')
    .option('--json', 'print JSON')
    .action(list);
  subcommand('waiting <name>', 'show whose sets are parked, and why', 'waiting chart')
    .option('--json', 'print JSON')
    .action(listParked);
  for (const [action, description] of [
    ['pause', 'stop sending, and keep the sets'],
    ['resume', 'end a pause or a back-off, and retry everything that waits'],
  ]) {
    subcommand(`${action} <name>`, description, `${action} chart`).action(async (name: string, options: ApiOptions) =>
      printHealth([await post<DestinationHealth>(options, name, action)]),
    );
  }
  subcommand(
    'move <from> <to>',
    "move a renamed or removed destination's undelivered sets to another",
    'move chart epic',
  ).action(async (from: string, to: string, options: ApiOptions) =>
    console.log(`${(await post<Count>(options, from, 'move', { to })).count} moved`),
  );
  subcommand('discard <name>', "drop a removed destination's undelivered sets", 'discard old-chart').action(
    async (name: string, options: ApiOptions) =>
      console.log(`${(await post<Count>(options, name, 'discard')).count} discarded`),
  );
}
