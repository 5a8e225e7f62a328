import { readFile } from 'node:fs/promises';
import { type Command, Option } from 'commander';
import { BED_SOURCES } from '../../mappings/census/encounter-beds.js';
import { DATE_ORDERS } from '../../mappings/census/list-times.js';
import type { LoadReport } from '../api/census/schemas.js';
import { printable } from '../runtime/terminal.js';
import { addApiOptions, type ApiOptions, connectApi } from './api-client.js';
import { fileError } from './file-error.js';
import { patientCell, printTable, shortTime } from './table.js';

const PASSED_ON = [
  'dryRun',
  'source',
  'bedPattern',
  'stripPrefix',
  'stripLeadingZeros',
  'padTo',
  'timeZone',
  'dateOrder',
  'bedFrom',
  'locationSystem',
] as const;

type Options = ApiOptions & { from?: string; json?: boolean } & Partial<
    Record<(typeof PASSED_ON)[number], string | boolean>
  >;

const EXAMPLES = `
Example:
  plethgate census load patients.csv --source adt --dry-run
  plethgate census load --from chart --bed-from hierarchy`;

function print({ dryRun, rows, warnings }: LoadReport): void {
  const admitted = dryRun ? 'to admit' : 'admitted';
  if (rows.length > 0) {
    printTable([
      ['ROW', 'BED', 'PATIENT', 'OUTCOME', 'FROM', 'REASON'],
      ...rows.map(({ row, bed = '-', facility, patientId = '-', authority, outcome, atMs, reason = '' }) => [
        row,
        facility ? `${bed} (${facility})` : bed,
        patientCell({ patientId, authority }),
        outcome === 'admitted' ? admitted : outcome,
        atMs === undefined ? '-' : shortTime(atMs),
        reason,
      ]),
    ]);
  }
  for (const warning of warnings) console.error(printable(warning));
  const count = (wanted: string): number => rows.filter(({ outcome }) => outcome === wanted).length;
  const others = ['unchanged', 'skipped', 'refused'].map((outcome) => `${count(outcome)} ${outcome}`).join(', ');
  console.error(`${count('admitted')} ${admitted}, ${others}.${dryRun ? ' Nothing was changed.' : ''}`);
}

async function load(file: string | undefined, options: Options, command: Command): Promise<void> {
  if (Boolean(file) === Boolean(options.from)) command.error('error: give either a file or --from');
  if (file && (options.bedFrom ?? options.locationSystem))
    command.error('error: --bed-from and --location-system need --from');
  const query = new URLSearchParams(options.from ? { destination: options.from } : {});
  for (const name of PASSED_ON) if (options[name] !== undefined) query.set(name, String(options[name]));
  const bytes = file
    ? await readFile(file).catch((error: unknown) => {
        throw fileError(file, 'read', error);
      })
    : undefined;
  const api = await connectApi(options);
  const report = await api.call<LoadReport>(
    'POST',
    `/v1/census/${file ? 'csv' : 'encounters'}?${query.toString()}`,
    bytes,
  );
  if (options.json) console.log(JSON.stringify(report, null, 2));
  else print(report);
  if (report.rows.some(({ outcome }) => outcome === 'refused')) process.exitCode = 1;
}

export function define(command: Command): void {
  command.description('load who is in which bed, as at go-live').addHelpText('after', EXAMPLES);
  addApiOptions(command.command('load'))
    .description(
      "put the patients of a CSV, or of an EHR's open Encounters, in their beds; exits 1 if a row is refused",
    )
    .argument('[file]', 'a CSV with a record number and a bed in each row')
    .option('--from <destination>', 'instead of a file: the FHIR destination to ask')
    .option('--dry-run', 'only list what would change')
    .option('--source <name>', "name beds and patients by this source's settings")
    .option('--bed-pattern <pattern>', "how a bed's name divides, such as {unit}-{room}-{bed}")
    .option('--strip-prefix <text>', 'take this off the front of record numbers')
    .option('--strip-leading-zeros', 'take the zeros off the front of record numbers')
    .option('--pad-to <digits>', 'put back the zeros that a spreadsheet dropped')
    .addOption(new Option('--time-zone <zone>', "of a file's times that have no offset").conflicts('from'))
    .addOption(new Option('--date-order <order>', 'of dates such as 01/02/2026').choices(DATE_ORDERS).conflicts('from'))
    .addOption(
      new Option('--bed-from <part>', 'what of a Location names its bed; identifier if left out').choices(BED_SOURCES),
    )
    .option('--location-system <uri>', 'the system of that identifier')
    .option('--json', 'print JSON')
    .addHelpText('after', EXAMPLES)
    .action(load);
}
