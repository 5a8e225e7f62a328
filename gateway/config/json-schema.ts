import { z } from 'zod';
import { configSchema } from './schema.js';

/** The configuration's JSON Schema, for editors and for the manual. */
export function configJsonSchema(): z.core.JSONSchema.BaseSchema {
  return { title: 'plethgate configuration', ...z.toJSONSchema(configSchema, { io: 'input', target: 'draft-7' }) };
}
