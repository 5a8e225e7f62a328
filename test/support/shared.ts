import { existsSync } from 'node:fs';
import { join } from 'node:path';

const FOLDER = join(import.meta.dirname, '../../../shared');

/** Other people's recordings, samples and schemas are kept beside the project. Tests that need them skip without. */
export const hasShared = existsSync(FOLDER);
export const sharedPath = (...parts) => join(FOLDER, ...parts);
