import { spansOf } from '../../../../gateway/clinical/patients/spans.js';
import { ShardCensus } from '../../../../gateway/compute/shard-census.js';

/** `7`, or `EAST:7`. */
export function patient(name, more = {}) {
  const [id, authority] = name.split(':').reverse();
  return { id, ...(authority && { authority }), ...more };
}

export const change = (action, name, atMs, more = {}) => ({ action, patient: patient(name), atMs, ...more });
export const admit = (name, atMs, bed = 'ONE') => change('admit', name, atMs, { bed });
export const transfer = (name, atMs, bed) => change('transfer', name, atMs, { bed });
export const discharge = (name, atMs, bed) => change('discharge', name, atMs, { bed });
export const update = (name, atMs, bed) => change('update', name, atMs, { bed });
export const associate = (name, atMs, more = {}) => change('associate', name, atMs, { device: 'D', ...more });
export const merge = (former, name, atMs) =>
  change('merge', name, atMs, { formerId: patient(former).id, former: patient(former) });
export const correct = (former, name, atMs, ofFormer = {}) =>
  change('correct', name, atMs, { former: patient(former, ofFormer) });
export const entered = (recordedMs, each) => ({ ...each, recordedMs });
export const ofVisit = (visit, each) => ({ ...each, patient: { ...each.patient, visit } });

export const needs = { retentionMs: 3_600_000, isOwnBed: () => true, isMonitored: () => true, names: () => false };

/** Each change is applied twice, and the census is saved and restored after it. */
export function censusOf(changes) {
  const fields = {};
  let kept = new ShardCensus(fields, needs);
  [...changes, ...changes].forEach((each, n) => {
    kept.apply([{ ...each, receivedMs: 1000 + n }]);
    for (const [field, json] of kept.takeChanges()) {
      if (json) fields[field] = json;
      else delete fields[field];
    }
    kept = new ShardCensus(fields, needs);
  });
  return kept.census;
}

function describe({ state, patient: known, reason }, withReasons) {
  if (known) return [known.authority, known.id].filter(Boolean).join(':');
  return (withReasons && reason) || state;
}

/** Whose the signal of device D in bed ONE is from time 0 on, as in `0:none 10:A`. */
export function owners(census, named, { withReasons = false, ...identity } = {}) {
  const whole = { bed: 'ONE', device: 'D', named: named && patient(named), namedSinceMs: 0, ...identity };
  const all = spansOf(census, whole, 0).map(({ fromMs, ownership }) => [fromMs, describe(ownership, withReasons)]);
  return all.flatMap(([fromMs, whose], at) => (whose === all[at - 1]?.[1] ? [] : `${fromMs}:${whose}`)).join(' ');
}

export const ownersWithReasons = (changes, named, identity = {}) =>
  owners(censusOf(changes), named, { withReasons: true, ...identity });
