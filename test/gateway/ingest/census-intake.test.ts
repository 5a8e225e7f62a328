import { expect, test } from 'vitest';
import { clock } from '../../../queues/clock.js';
import { testFolder } from '../../support/folder.js';
import { startTestGateway } from '../../support/gateway.js';
import { large, RATE_HZ, signal, START_MS } from '../compute/shard-rig.js';

const DAY_MS = 86_400_000;
const BED = 'ICU^1^A';
const census = (...changes) => [{ type: 'census', changes }];
const change = (action, id, atMs, more = {}) => ({ action, patient: { id }, bed: BED, atMs, ...more });
const samples = signal(60);

/** A minute of signal that ends now. */
function minuteOf(bed, more = {}) {
  const offS = Math.floor((clock.now() - START_MS) / 1000) - samples.length / RATE_HZ;
  return large(60, samples, 0, 60, { offS }).map(({ arrivesS: _arrivesS, ...record }) => ({ ...record, bed, ...more }));
}

async function ownersOf({ context }) {
  const beds = await context.beds.list();
  return Object.fromEntries(beds.map(({ bed, ownership }) => [bed, ownership.patient?.id ?? ownership.reason ?? null]));
}

test("the first facility keeps a bed's plain name in every process, and a sender that names none is then held", async () => {
  const dataDir = testFolder();
  const [one, other] = [await startTestGateway({ dataDir }), await startTestGateway({ dataDir })];
  const beforeMs = clock.now() - 600_000;
  await one.context.intake.accept(census(change('admit', 'E', beforeMs, { facility: 'EAST' })), 'adt');
  await one.context.intake.accept(minuteOf(BED), 'monitors');
  await expect.poll(() => ownersOf(one)).toEqual({ [BED]: 'E' });

  await other.context.intake.accept(census(change('admit', 'W', beforeMs, { facility: 'West' })), 'adt');
  await one.context.intake.accept(minuteOf(BED, { facility: 'WEST' }), 'monitors');
  await expect.poll(() => ownersOf(one)).toEqual({ [BED]: 'ambiguous-bed', [`${BED}^WEST`]: 'W' });
});

test("signal that is sent straight after an ADT message, before its ACK, doesn't overtake it", async () => {
  const { context } = await startTestGateway();
  const connection = {};
  const send = (records) => context.intake.accept(records, 'monitors', connection);
  await Promise.all([send(census(change('admit', 'A', clock.now() - 600_000))), send(minuteOf(BED))]);
  const journal = await context.store.redis.xrangeBuffer(
    context.store.shardKey(context.store.shardOf(BED), 'journal'),
    '-',
    '+',
  );
  const text = Buffer.concat(journal.map(([, fields]) => fields.at(-1))).toString('latin1');
  expect(text.indexOf('census-log')).toBeGreaterThan(-1);
  expect(text.indexOf('census-log')).toBeLessThan(text.indexOf('pleth'));
});

test('two processes that change one bed at once lose nothing', async () => {
  const dataDir = testFolder();
  const gateways = [await startTestGateway({ dataDir }), await startTestGateway({ dataDir })];
  const admissions = Array.from({ length: 12 }, (_, n) => change('admit', `P${n}`, clock.now() - 60_000 + 1000 * n));
  await Promise.all(admissions.map((each, n) => gateways[n % 2].context.intake.accept(census(each), 'adt')));
  const registry = gateways[0].context.census;
  expect(await registry.occupiedBeds()).toMatchObject([{ bed: BED, patient: { id: 'P11' } }]);
  expect((await registry.read({ places: [`bed:${BED}`] })).folders.size).toBe(12);
  expect(await registry.whereabouts([{ id: 'P11' }, { id: 'P3' }, { id: 'X' }])).toMatchObject(
    ['in-bed', 'away', 'unknown'].map((state) => ({ state })),
  );
});

test('the census forgets those who left over 30 days ago, and keeps one who has stayed for longer', async () => {
  const { context } = await startTestGateway();
  const daysAgo = (days) => clock.now() - days * DAY_MS;
  const changes = [
    change('admit', 'DISPLACED', daysAgo(50)),
    change('admit', 'LEFT', daysAgo(45)),
    change('discharge', 'LEFT', daysAgo(40)),
    change('admit', 'RECENT', daysAgo(35)),
    change('discharge', 'RECENT', daysAgo(20)),
    change('admit', 'STAYS', daysAgo(60), { bed: 'ICU^2^A' }),
  ];
  await context.census.add(changes.map((each) => ({ ...each, receivedMs: each.atMs })));
  await context.census.forgetPast();
  const kept = await context.census.read({ numbers: ['DISPLACED', 'LEFT', 'RECENT', 'STAYS'] });
  expect([...kept.folders].flatMap(({ numbers }) => numbers).sort()).toEqual(['RECENT', 'STAYS']);
  expect((await context.census.occupiedBeds()).map(({ patient }) => patient.id)).toEqual(['STAYS']);
});

test("a bed that a source's `beds` renames is no longer listed, and its held results go to the new name's patient", async () => {
  const dataDir = testFolder();
  const before = await startTestGateway({ dataDir, history: { everySeconds: 6 } });
  await before.context.intake.accept(census(change('admit', 'A', clock.now() - 600_000)), 'adt');
  await before.context.intake.accept(minuteOf('monitors:^^6'), 'monitors');
  await expect.poll(() => ownersOf(before)).toEqual({ 'monitors:^^6': null });
  await before.stop();

  const after = await startTestGateway({ dataDir, sources: [{ name: 'monitors', beds: { '^^6': BED } }] });
  await expect.poll(() => ownersOf(after)).toEqual({});
  expect((await after.context.beds.setsOfPatient('A')).length).toBeGreaterThan(5);
});
