// Plays the simulated health system of test/model/ to a gateway, and counts what stands on whose chart. Exits 1 on a miss.
// Usage: node bench/patients.mjs [--stays 1000] [--minutes 30] [--seed 1] [--gateway PATH] [--perfect] [--explain 0]
// PATH is the folder of another built package. --perfect leaves out mistakes, delays and clashes. --explain tells the
// stories of that many patients for each kind of miss.
import { resolve } from 'node:path';
import { explain } from '../test/model/explain.js';
import { HealthSystem } from '../test/model/health-system.js';
import { runModel } from '../test/model/run.js';
import { readFlags } from './support/flags.mjs';
import { scratchFolder } from './support/scratch-folder.mjs';

const flags = readFlags({ stays: 1000, minutes: 30, seed: 1, gateway: '', perfect: false, explain: 0 });
const system = new HealthSystem(flags);
const entries = system.stays.flatMap((stay) => stay.entries);
const byHand = entries.filter(({ event }) => !event.startsWith('A')).length;
const beds = system.facilities.flatMap((facility) => facility.beds).length;
console.log(
  `Seed ${flags.seed}: ${flags.stays} stays in ${beds} beds, ${system.deliveries.length - byHand} ADT messages, ${byHand} entries by hand`,
);

const root = flags.gateway ? resolve(flags.gateway) : undefined;
const { charts, alarms, deadLetters } = await runModel(system, {
  folder: scratchFolder(),
  root,
  patienceSeconds: 3,
  shards: 8,
});

const row = (name, ...cells) => console.log(name.padEnd(42) + cells.map((cell) => String(cell).padStart(10)).join(''));
const chartRow = (name, cellOf) => row(name, ...Object.values(charts).map(cellOf));
row('', ...Object.keys(charts));
chartRow('values on the wrong patient', ({ wrong }) => wrong.length);
chartRow('charts with such a value', ({ wrong }) => new Set(wrong.map(({ person }) => person)).size);
chartRow('right values', ({ right }) => right);
chartRow('of which stand, %', ({ standingShare }) => (100 * standingShare).toFixed(1));
chartRow('values that stand twice', ({ twice }) => twice.length);
chartRow('stage 0 in mid-bleed', ({ falselyCalm }) => falselyCalm.length);
row('bleeding patients', alarms.bleeding);
row('checked with all their messages in', alarms.checked);
row('of whom without an alarm at their bed', new Set(alarms.unalarmed.map(({ person }) => person)).size);
row('alarms open after everyone has left', alarms.leftOpen.length);
row('dead letters', deadLetters.length);

const misses = { unalarmed: alarms.unalarmed };
for (const [ehr, { wrong, falselyCalm }] of Object.entries(charts)) {
  Object.assign(misses, { [`wrong in ${ehr}`]: wrong, [`stage 0 in ${ehr}`]: falselyCalm });
}
for (const [kind, findings] of Object.entries({ ...misses, twice: charts.hl7.twice, missing: charts.hl7.missing })) {
  for (const story of explain(findings, flags.explain)) console.log(`\n${kind}: ${story}`);
}
const isComplete = Object.values(charts).every(({ standingShare }) => standingShare >= 0.95);
process.exitCode = isComplete && [...Object.values(misses), alarms.leftOpen].flat().length === 0 ? 0 : 1;
