// Merely starting Redis writes to its folder, so the folder's format is also kept in a file that is read before that.
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { messageOf, StoreError } from '../store-error.js';
import { STORE_FORMAT } from '../store.js';

const markIn = (dataDir: string): string => join(dataDir, 'redis', 'plethgate-format');

/** Refuses a data folder of a later release. If it has no format file, `Store.open` checks the format in Redis. */
export function refuseNewerFolder(dataDir: string): void {
  let format: number;
  try {
    format = Number(readFileSync(markIn(dataDir), 'utf8'));
  } catch {
    return;
  }
  if (!(format > STORE_FORMAT)) return;
  throw new StoreError(
    `The data in ${dataDir} has format ${format}, and this release reads format ${STORE_FORMAT}. ` +
      'Nothing was changed. Run the release that wrote it, or a later one.',
  );
}

/** Writes the format file. `format` is the one that the folder's data is known to have. */
export function markFolder(dataDir: string, format: number): void {
  try {
    const text = `${format}\n`;
    if (!existsSync(markIn(dataDir)) || readFileSync(markIn(dataDir), 'utf8') !== text)
      writeFileSync(markIn(dataDir), text);
  } catch (error) {
    throw new StoreError(`dataDir ${dataDir} can't be used: ${messageOf(error)}`);
  }
}
