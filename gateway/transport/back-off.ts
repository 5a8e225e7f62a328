const FIRST_DELAY_MS = 500;

/**
 * The pause after `failures` failures in a row. It doubles up to the cap, and is up to a quarter shorter by chance, so
 * that senders who failed together don't return together. The receiver's own Retry-After overrides the cap.
 */
export function backOffMs(failures: number, capMs: number, retryAfterMs: number = 0): number {
  const delayMs = Math.min(capMs, FIRST_DELAY_MS * 2 ** (failures - 1));
  return Math.ceil(Math.max(retryAfterMs, delayMs * (1 - Math.random() / 4)));
}
