// Scores `plethgate analyze` on the public recordings, and fails if a figure misses its target.
// Run `npm run build && node bench/accuracy.mjs`. The recordings and their scorer are in ../shared.
import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

const ROOT = join(import.meta.dirname, '..');
const SCORER = join(ROOT, '../shared/acceptance/score-recordings.mjs');
const DATA = join(ROOT, '../shared/data');

/** For each set and metric, the limit of each figure. */
const TARGETS = {
  bidmc: {
    beats: { f1: 0.99, acceptedPrecision: 0.998, acceptedShare: 0.92 },
    pulseRate: { mae: 0.6, coverage: 0.9 },
    respiratoryRate: { mae: 1.4, coverage: 0.8 },
    pviAvailable: { share: 0.72 },
  },
  challenge2015: {
    beats: { f1: 0.885, acceptedPrecision: 0.975, acceptedShare: 0.72 },
    pulseRate: { mae: 5, coverage: 0.7 },
    pviVsPpv: { spearmanWindows: 0.65, coverage: 0.8 },
    pulsusParadoxusVsSpv: { spearmanWindows: 0.72, coverage: 0.8 },
    pviAvailable: { share: 0.55 },
  },
  ventilated: {
    beats: { f1: 0.995 },
    pulseRate: { mae: 0.7, coverage: 0.95 },
    respiratoryRate: { mae: 1.2, coverage: 0.9 },
    pviAvailable: { share: 0.95 },
  },
  smartcare: {
    pulseRate: { mae: 2, coverage: 0.85 },
    pi: { relativeError: 0.2, coverage: 0.85 },
  },
};
/** These must stay under their limit, and all others reach theirs. */
const ERRORS = new Set(['mae', 'relativeError']);

function score() {
  const { bin } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
  const args = [SCORER, '--data', DATA, '--json', '--run', `node ${bin.plethgate} analyze {} --json`];
  return JSON.parse(execFileSync(process.execPath, args, { cwd: ROOT, encoding: 'utf8' }));
}

function judge(value, figure, limit) {
  if (limit === undefined) return { met: true, note: '' };
  const isError = ERRORS.has(figure);
  const met = Number.isFinite(value) && (isError ? value <= limit : value >= limit);
  return { met, note: ` (at ${isError ? 'most' : 'least'} ${limit}${met ? '' : ': MISSED'})` };
}

/** Prints every figure of a set, and returns what fell short. */
function review(set, { records = 0, failed = [], ...metrics } = {}) {
  const misses = failed.map(({ record, error }) => `${set} ${record}: ${error}`);
  console.log(`${set}, recordings: ${records}`);
  for (const metric of Object.keys({ ...metrics, ...TARGETS[set] })) {
    const limits = TARGETS[set][metric];
    const cells = Object.keys({ ...metrics[metric], ...limits }).map((figure) => {
      const value = metrics[metric]?.[figure];
      const { met, note } = judge(value, figure, limits?.[figure]);
      if (!met) misses.push(`${set} ${metric} ${figure}`);
      return `${figure} ${Number.isFinite(value) ? Number(value.toFixed(4)) : 'none'}${note}`;
    });
    console.log(`  ${metric}: ${cells.join(', ')}`);
  }
  return misses;
}

if (existsSync(SCORER) && existsSync(DATA)) {
  const report = score();
  const misses = Object.keys(TARGETS).flatMap((set) => review(set, report[set]));
  console.log(misses.length > 0 ? `Missed:\n  ${misses.join('\n  ')}` : 'Every target is met.');
  process.exitCode = misses.length > 0 ? 1 : 0;
} else {
  console.log('Skipped: accuracy on real recordings, as ../shared is absent');
}
