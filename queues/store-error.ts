/** Redis can't be used as it is. The message names the cause and the remedy. */
export class StoreError extends Error {
  override readonly name = 'StoreError';
}

/** An error's message alone: Redis errors also carry their command, whose arguments may be patient data. */
export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message || error.name : String(error);
}
