/** What the work gives, or the fallback if it takes longer than this. */
export function orAfter<Result>(waitMs: number, fallback: Result, work: Promise<Result>): Promise<Result> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(resolve, waitMs, fallback);
    work.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}
