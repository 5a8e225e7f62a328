import { z } from 'zod';
import { InputError } from '../input-error.js';
import { decodeText } from '../text.js';

export function readJsonCallback<Body>(bytes: Uint8Array, schema: z.ZodType<Body>): Body {
  let json: unknown;
  try {
    json = JSON.parse(decodeText(bytes));
  } catch {
    throw new InputError('The body is not JSON.');
  }
  const { data, error } = schema.safeParse(json);
  if (error) throw new InputError(z.prettifyError(error));
  return data;
}
