import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { Command } from 'commander';
import { InputError } from '../../mappings/input-error.js';
import { messageOf } from '../../queues/store-error.js';
import { loadConfig } from '../config/load.js';

async function backup(folder: string, { config: file }: { config?: string }): Promise<void> {
  const config = loadConfig(file);
  const { redis, dataDir } = config;
  if (redis.url || redis.sentinel || redis.cluster) {
    throw new InputError('This site has a Redis of its own. Back it up with its tools, such as redis-cli --rdb.');
  }
  if (!existsSync(join(dataDir, 'redis'))) {
    throw new InputError(`No data is found in ${dataDir}. Give the gateway's --config, and run this as its user.`);
  }
  if (existsSync(folder)) throw new InputError(`${folder} exists already. Name a new folder for each backup.`);

  const { createLog } = await import('../runtime/log.js');
  const { openStore } = await import('../runtime/open-store.js');
  const { copyDataFolder } = await import('../../queues/embedded/snapshot.js');
  const opened = await openStore(config, createLog(config.log));
  try {
    await copyDataFolder(opened.store, dataDir, folder);
  } catch (error) {
    throw new InputError(`No backup was made: ${messageOf(error)}.`);
  } finally {
    await opened.close();
  }
  console.log(
    `Wrote ${folder}. It holds patient data. To restore it, stop the gateway and put it in place of dataDir.`,
  );
}

export function define(command: Command): void {
  command
    .description("copy the embedded Redis's data, while the gateway runs")
    .argument('<folder>', 'a new folder, which becomes a complete dataDir')
    .option('--config <file>', "the site's configuration")
    .addHelpText('after', '\nExample:\n  plethgate backup --config plethgate.yaml backup-monday')
    .action(backup);
}
