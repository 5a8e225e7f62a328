export const K: Record<string, number | undefined> = (globalThis as { K?: Record<string, number> }).K ?? {};
