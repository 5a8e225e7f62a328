import { writeFileSync } from 'node:fs';
import { basename } from 'node:path';
import type { Command } from 'commander';
import { InputError } from '../../mappings/input-error.js';
import { configJsonSchema } from '../config/json-schema.js';
import { starterConfig } from '../config/starter.js';

function init(file: string, { force = false }: { force?: boolean }): void {
  const schemaFile = `${file.replace(/\.ya?ml$/i, '')}.schema.json`;
  try {
    writeFileSync(file, starterConfig(basename(schemaFile)), { flag: force ? 'w' : 'wx' });
    writeFileSync(schemaFile, `${JSON.stringify(configJsonSchema(), null, 2)}\n`);
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    throw new InputError(
      code === 'EEXIST'
        ? `${file} exists already. Add --force to write over it.`
        : `${file} can't be written: ${message}`,
    );
  }
  console.log(`Wrote ${file}, and ${schemaFile} for your editor. Next:`);
  console.log(`  plethgate check --config ${file}\n  plethgate serve --config ${file}`);
}

export function define(command: Command): void {
  command
    .description('write a commented configuration, and its JSON Schema')
    .argument('[file]', 'where to write it', 'plethgate.yaml')
    .option('--force', 'write over a file that exists')
    .addHelpText('after', '\nExample:\n  plethgate init site.yaml')
    .action(init);
}
