// What discharged patients cost: the memory of the gateway and its Redis before and after a feed of past stays. Linux only.
// Usage: node bench/census.mjs [--year] [--stays N] [--baseline PATH]
// The default is 30,000 admissions and discharges over 25 days, sent as a backlog. --year is 60,000 stays with a transfer and
// two updates each, in 1,000 beds, with the gateway's clock moved along. PATH is another built package, measured the same way.
import { readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { startDrivenGateway } from '../test/model/driven-gateway.js';
import { adtOf } from '../test/model/messages.js';
import { readFlags } from './support/flags.mjs';
import { scratchFolder } from './support/scratch-folder.mjs';
import { usageOf } from './support/usage.mjs';

const { year, stays: givenStays, baseline } = readFlags({ year: false, stays: 0, baseline: '' });
const STAYS = givenStays || (year ? 60_000 : 30_000);
const DAY_SECONDS = 86_400;
const BEDS = 1000;
/** A new patient comes this often, so fewer stays cover less time. */
const GAP_SECONDS = year ? (365 * DAY_SECONDS) / 60_000 : (25 * DAY_SECONDS) / 30_000;
const STAY_SECONDS = Math.floor(0.8 * BEDS * GAP_SECONDS);
const IN_FLIGHT = 200;
/** For checkpoints, trimming and the garbage collector. */
const REST_SECONDS = 30;
const facility = { name: 'HOSP' };

function eventsOf(n) {
  const bedOf = (place) => ({ facility, name: `W${(place % BEDS) % 40}^${place % BEDS}^A` });
  const [first, second] = [bedOf(n), bedOf(n + 0.4 * BEDS)];
  const at = (share, event, bed, from) => {
    const atS = Math.round(n * GAP_SECONDS + share * STAY_SECONDS);
    return { event, atS, enteredS: atS, facility, number: `${1_000_000 + n}`, visit: `V${n}`, bed, from };
  };
  if (!year) return [at(0, 'A01', first), at(1, 'A03', first)];
  return [
    at(0, 'A01', first),
    at(0.1, 'A08', first),
    at(0.15, 'A02', second, first),
    at(0.5, 'A08', second),
    at(0.55, 'A03', second),
  ];
}
const events = Array.from({ length: STAYS }, (_, n) => eventsOf(n))
  .flat()
  .sort((a, b) => a.atS - b.atS);

async function measure(root) {
  const gateway = await startDrivenGateway({ root, folder: scratchFolder(), sources: ['adt'], settings: {} });
  async function memory(restSeconds) {
    await gateway.analysed();
    await sleep(1000 * restSeconds);
    const [redisPid] = readFileSync(`/proc/${gateway.pid}/task/${gateway.pid}/children`, 'utf8').split(' ');
    const metrics = await (await gateway.call('GET', '/metrics')).text();
    const dataMiB = Number(/^plethgate_redis_used_bytes (.*)$/m.exec(metrics)[1]) / 2 ** 20;
    return [usageOf(gateway.pid).rssMiB, usageOf(redisPid).rssMiB, dataMiB];
  }
  try {
    const startMs = Date.now() - (year ? 0 : 1000 * (events.at(-1).atS + 3600));
    const msOf = (atS) => startMs + 1000 * atS;
    const before = await memory(5);
    const beganMs = performance.now();
    for (let n = 0; n < events.length; n += IN_FLIGHT) {
      const batch = events.slice(n, n + IN_FLIGHT);
      if (year) await gateway.setClock(msOf(batch.at(-1).atS));
      await gateway.send(
        'adt',
        batch.map((entry) => adtOf(entry, msOf)),
      );
    }
    await gateway.analysed();
    const perSecond = (1000 * events.length) / (performance.now() - beganMs);
    return { before, after: await memory(REST_SECONDS), perSecond };
  } finally {
    await gateway.stop();
  }
}

const row = (...cells) => console.log(cells.map((cell) => String(cell).padStart(20)).join(''));
console.log(`${STAYS} stays, ${events.length} messages, over ${Math.round(events.at(-1).atS / DAY_SECONDS)} days`);
row('', 'gateway MiB', 'Redis MiB', 'Redis data MiB', 'added MiB', 'messages a second');
for (const [name, root] of [
  ['this build', join(import.meta.dirname, '..')],
  ...(baseline ? [['baseline', resolve(baseline)]] : []),
]) {
  const { before, after, perSecond } = await measure(root);
  const cells = before.map((MiB, n) => `${Math.round(MiB)} to ${Math.round(after[n])}`);
  row(name, ...cells, Math.round(after[0] + after[1] - before[0] - before[1]), Math.round(perSecond));
}
