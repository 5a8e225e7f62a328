/** Stretches of time, in the order in which they began to be covered. Only the latest are remembered. */
export type Coverage = [fromMs: number, toMs: number][];

const MAX_STRETCHES = 32;
const JOIN_MS = 100;

export function cover(coverage: Coverage, fromMs: number, toMs: number): void {
  const last = coverage.at(-1);
  if (last && fromMs >= last[0] && fromMs <= last[1] + JOIN_MS) {
    last[1] = Math.max(last[1], toMs);
    return;
  }
  if (coverage.push([fromMs, toMs]) <= MAX_STRETCHES) return;
  // Forgetting a gap is safer than forgetting what was seen, which would then be taken again.
  const [[oldFromMs, oldToMs], next] = coverage.splice(0, 2);
  const isInOrder = oldToMs <= next[0];
  coverage.unshift(isInOrder ? [oldFromMs, next[1]] : next);
}

/** Whether a time lies between two stretches. */
export function isInHole(coverage: Coverage, atMs: number): boolean {
  const isBetween = coverage.some(([, toMs]) => toMs < atMs) && coverage.some(([fromMs]) => fromMs > atMs);
  return isBetween && !covers(coverage, atMs);
}

export function covers(coverage: Coverage, atMs: number): boolean {
  return coverage.some(([fromMs, toMs]) => atMs > fromMs && atMs <= toMs);
}
