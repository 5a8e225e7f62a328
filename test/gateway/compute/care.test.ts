// A patient's baseline and open alerts go with them. The beds here share a shard.
import { expect, test } from 'vitest';
import { startTestStore } from '../../support/redis.js';
import { adt, arriving, at, byArrival, large, RATE_HZ, signal, startShard } from './shard-rig.js';

const ALARM = 'blood-loss-alarm';
const [THEATRE, ICU] = ['OR^3^A', 'ICU^1^A'];
/** The alarm has started by then. */
const MOVE_S = 540;
const END_S = 840;
const well = signal(END_S, { scenario: { baselineModulation: 0.08, heightModulation: 0.07 } });
const bleeding = signal(END_S, { scenario: { baselineModulation: 0.45, heightModulation: 0.42 } });
bleeding.set(well.subarray(0, 300 * RATE_HZ));

const inBed = (bed, samples, from, to, { model = 'A', ...options } = {}) =>
  large(5, samples, from, to, options).map((record) => ({ ...record, bed, model }));
const event = (action, id, seconds, more = {}) => ({
  ...adt(action, id, seconds, more),
  arrivesS: more.arrivesS ?? seconds,
});
const stagesAfter = (rig, id, seconds) => [
  ...new Set(rig.chart(id, 'bloodLossStage').flatMap(([atS, stage]) => (atS > seconds ? stage : []))),
];
const lastWord = (rig) => {
  const { state, change, bed, patient } = rig.alerts.findLast((each) => (each.change ?? each.episode)?.rule === ALARM);
  return `${change?.phase ?? state} ${bed} ${patient?.id}`;
};
const A = { patient: 'A' };
const admitted = [event('admit', 'A', -60, { bed: THEATRE }), inBed(THEATRE, bleeding, 0, MOVE_S)].flat();
const start = async () => startShard(await startTestStore());

test.each([
  ['a transfer', [admitted, event('transfer', 'A', MOVE_S), inBed(ICU, bleeding, MOVE_S, END_S)]],
  [
    'a move that only the monitors tell of',
    [inBed(THEATRE, bleeding, 0, MOVE_S, A), inBed(ICU, bleeding, MOVE_S + 30, END_S, A)],
  ],
  [
    'a transfer that is entered after the new bed has taken a baseline',
    [admitted, inBed(ICU, bleeding, MOVE_S, END_S), event('transfer', 'A', MOVE_S, { arrivesS: END_S })],
  ],
  [
    'a new bed whose signal is analysed before the old',
    [
      inBed(ICU, bleeding, MOVE_S, END_S, A),
      inBed(THEATRE, bleeding, 0, MOVE_S, A).map((each) => ({ ...each, arrivesS: 0 })),
    ].map((records, nth) => records.map((record) => ({ ...record, arrivesS: nth === 0 ? MOVE_S : MOVE_S + 1 }))),
  ],
  [
    'a transfer that is entered late, after the probe has been off in the new bed',
    [
      admitted,
      inBed(ICU, bleeding, MOVE_S, 600),
      inBed(ICU, bleeding, 630, END_S),
      event('transfer', 'A', MOVE_S, { arrivesS: END_S }),
    ],
  ],
  [
    'a discharge that is cancelled five minutes later',
    [
      event('admit', 'A', -60),
      inBed(ICU, bleeding, 0, MOVE_S),
      event('discharge', 'A', MOVE_S),
      inBed(ICU, bleeding, MOVE_S, END_S),
      event('cancel-discharge', 'A', END_S),
    ],
  ],
  [
    "another's admission to their bed, which is cancelled",
    [
      event('admit', 'A', -60),
      inBed(ICU, bleeding, 0, MOVE_S),
      event('admit', 'B', MOVE_S),
      inBed(ICU, bleeding, MOVE_S, END_S),
      event('cancel-admit', 'B', END_S),
    ],
  ],
  [
    'an admission that is dated in mid-bleed',
    [inBed(ICU, bleeding, 0, MOVE_S), event('admit', 'A', MOVE_S), inBed(ICU, bleeding, MOVE_S, END_S)],
  ],
  ['a name that is typed in mid-bleed', [inBed(ICU, bleeding, 0, MOVE_S), inBed(ICU, bleeding, MOVE_S, END_S, A)]],
  [
    'a merge and then a transfer',
    [
      inBed(THEATRE, bleeding, 0, MOVE_S, { patient: 'TEMP' }),
      event('merge', 'A', MOVE_S, { formerId: 'TEMP' }),
      inBed(ICU, bleeding, MOVE_S, END_S, A),
    ],
  ],
  [
    'a corrected number',
    [
      event('admit', 'B', -60),
      inBed(ICU, bleeding, 0, MOVE_S),
      event('correct', 'A', MOVE_S, { former: { id: 'B' } }),
      inBed(ICU, bleeding, MOVE_S, END_S),
    ],
  ],
  [
    'a first stay that is entered only after its bed has had the next patient',
    [
      inBed(THEATRE, bleeding, 0, MOVE_S),
      inBed(THEATRE, well, MOVE_S + 60, 700),
      event('admit', 'A', -60, { bed: THEATRE }),
      event('transfer', 'A', MOVE_S),
      inBed(ICU, bleeding, MOVE_S, END_S),
    ],
  ],
  [
    'a first stay that was entered for the wrong patient',
    [
      event('admit', 'B', -60, { bed: THEATRE }),
      inBed(THEATRE, bleeding, 0, MOVE_S),
      event('transfer', 'B', MOVE_S, { bed: 'WARD^1^A' }),
      inBed(THEATRE, well, MOVE_S, 600),
      event('correct', 'A', 600, { former: { id: 'B' }, bed: undefined }),
      event('transfer', 'A', 601),
      inBed(ICU, bleeding, 601, END_S),
    ],
  ],
  [
    'another device',
    [
      inBed(ICU, bleeding, 0, MOVE_S, { ...A, device: 'M1' }),
      inBed(ICU, bleeding, MOVE_S + 40, END_S, { ...A, device: 'M2' }),
    ],
  ],
  [
    'a renamed bed whose new name is analysed first',
    [
      event('admit', 'A', MOVE_S),
      inBed(ICU, bleeding, MOVE_S, END_S).map((record) => ({ ...record, arrivesS: MOVE_S })),
      inBed('monitors:^^6', bleeding, 0, MOVE_S).map((record) => ({ ...record, arrivesS: MOVE_S })),
      { type: 'rename', bed: 'monitors:^^6', to: ICU },
    ],
  ],
  [
    'a renamed bed with no patient, which then gets one',
    [
      inBed('monitors:^^6', bleeding, 0, MOVE_S),
      { type: 'rename', bed: 'monitors:^^6', to: ICU },
      inBed(ICU, bleeding, MOVE_S, END_S - 60),
      event('admit', 'A', -60, { arrivesS: END_S - 60 }),
      inBed(ICU, bleeding, END_S - 60, END_S),
    ],
  ],
])('a bleed outlasts %s', async (_, records) => {
  const rig = await start();
  await rig.feed(...records);
  expect(lastWord(rig)).toBe(`watching ${ICU} A`);
  expect(rig.story(ALARM).filter((word) => /^(start|end)/.test(word))).toHaveLength(1);
  expect(stagesAfter(rig, 'A', MOVE_S).filter((stage) => stage !== 2)).toEqual([]);

  const more = inBed(ICU, bleeding, END_S - 30, END_S, { offS: 30 }).map((each, at) => {
    const { patient, waveforms } = records.flat().findLast((record) => record.type === 'bed' && record.bed === ICU);
    return {
      ...each,
      patient,
      waveforms: [{ ...each.waveforms[0], device: waveforms[0].device }],
      arrivesS: END_S + 5 * (at + 1),
    };
  });
  await rig.feed(more);
  expect(stagesAfter(rig, 'A', END_S)).toEqual([2]);
});

test('a message with no name costs no value and tells the alert service nothing', async () => {
  const [plain, stray] = [await start(), await start()];
  const records = inBed(ICU, bleeding, 0, END_S, A);
  await plain.feed(records);
  await stray.feed(records.map((record, at) => (at % 10 === 5 ? { ...record, patient: undefined } : record)));
  expect([stray.chart('A').sort(), stray.story(ALARM)]).toEqual([plain.chart('A').sort(), ['start A']]);
});

test("the bed's next patient inherits nothing, and their calm signal doesn't end the last one's alarm", async () => {
  const rig = await start();
  await rig.feed(admitted, inBed(THEATRE, well, MOVE_S, END_S));
  expect(lastWord(rig)).toBe(`end ${THEATRE} A`);
  const late = { arrivesS: END_S };
  await rig.feed(event('transfer', 'A', MOVE_S, late), event('admit', 'B', MOVE_S, { bed: THEATRE, ...late }));
  expect(rig.alerts.findLast(({ episode }) => episode?.rule === ALARM)).toMatchObject({ state: 'left', reopens: true });
  expect([stagesAfter(rig, 'A', MOVE_S), stagesAfter(rig, 'B', 0)]).toEqual([[], []]);

  await rig.feed(inBed(ICU, bleeding, END_S - 60, END_S, { offS: 60 }));
  expect([lastWord(rig), stagesAfter(rig, 'A', MOVE_S)]).toEqual([`watching ${ICU} A`, [2]]);
});

test('after a break in the pulse, an admission starts afresh, and its baseline is marked', async () => {
  const rig = await start();
  await rig.feed(
    inBed(ICU, bleeding, 0, MOVE_S),
    event('admit', 'B', MOVE_S + 30),
    inBed(ICU, well, MOVE_S + 40, END_S),
  );
  expect(lastWord(rig)).toBe(`end ${ICU} undefined`);
  const stages = rig.sets.flatMap(({ values }) => values.bloodLossStage ?? []);
  expect(stages).not.toEqual([]);
  expect(stages).toEqual(stages.map(() => expect.objectContaining({ value: 0, suspectBaseline: true })));
});

test.each([
  ['already', `watching ${ICU} A`],
  ['arrival', `end ${ICU} undefined`],
])('a user who says that the patient is there %s is believed, whatever the pulse did', async (byHand, word) => {
  const rig = await start();
  const gapS = byHand === 'already' ? 40 : 0;
  await rig.feed(
    inBed(ICU, bleeding, 0, MOVE_S),
    inBed(ICU, bleeding, MOVE_S + gapS, 640),
    event('admit', 'A', 630, { byHand }),
  );
  expect(lastWord(rig)).toBe(word);
});

test('on another make of monitor the alarm stays open and the stage is withheld, until a user takes a new baseline', async () => {
  const rig = await start();
  await rig.feed(admitted, event('transfer', 'A', MOVE_S), inBed(ICU, bleeding, MOVE_S, END_S, { model: 'B' }));
  expect([lastWord(rig), stagesAfter(rig, 'A', MOVE_S)]).toEqual([`watching ${ICU} A`, []]);
  await rig.restart();
  expect(rig.status().sensors[0]).toMatchObject({
    baseline: 'withheld',
    values: { bloodLossStage: { reason: 'no-baseline' } },
  });

  await rig.feed(
    { type: 'baseline', bed: ICU },
    inBed(ICU, well, 0, 240, { model: 'B', offS: END_S }).map((each) => ({ ...each, arrivesS: each.arrivesS + END_S })),
  );
  expect(stagesAfter(rig, 'A', MOVE_S)).toEqual([0]);
});

test('a baseline is passed on by a monitor that cannot use it', async () => {
  const rig = await start();
  await rig.feed(
    inBed(ICU, bleeding, 0, 280, A),
    inBed(THEATRE, bleeding, 300, MOVE_S, { ...A, model: 'B' }),
    inBed('ICU^2^A', bleeding, MOVE_S + 10, END_S, A),
  );
  const inTheatre = rig.sets.flatMap(({ bed, values }) => (bed === THEATRE && values.bloodLossStage) || []);
  expect(inTheatre).toEqual(inTheatre.map(() => expect.objectContaining({ suspectBaseline: true })));
  expect(lastWord(rig)).toBe('start ICU^2^A A');
});

test('a pulse in two beds under one name holds both, and the first goes on watching the alarm', async () => {
  const rig = await start();
  await rig.feed(admitted);
  const both = byArrival(inBed(THEATRE, bleeding, MOVE_S, END_S), inBed(ICU, well, MOVE_S, END_S, A));
  for (const record of both) await rig.feed(record);
  expect(rig.times('A').filter((seconds) => seconds > MOVE_S + 15)).toEqual([]);
  expect([ICU, THEATRE].map((bed) => rig.status(bed).ownership.reason)).toEqual(['seen-elsewhere', 'seen-elsewhere']);
  expect(lastWord(rig)).toBe(`still-watching ${THEATRE} A`);
});

test.each([
  ['a transport monitor that overlaps for 20 s', inBed(THEATRE, well, 0, 140, A)],
  ['a monitor left running with no one on it', inBed(THEATRE, well.slice().fill(0, 120 * RATE_HZ), 0, 300, A)],
])('%s holds nothing', async (_, records) => {
  const rig = await start();
  for (const record of byArrival(records, inBed(ICU, well, 120, 300, A))) await rig.feed(record);
  expect([rig.sets.some(({ retracted }) => retracted), rig.times('A').at(-1)]).toEqual([false, 300]);
  expect(rig.status(THEATRE).vacated).toBe(true);
});

test('two monitors that give one bed name for two patients chart each on their own, and the bed shows only one', async () => {
  const rig = await start();
  await rig.feed(
    byArrival(
      inBed(ICU, well, 0, 120, { ...A, device: 'M1' }),
      inBed(ICU, bleeding, 0, 120, { patient: 'B', device: 'M2' }),
    ),
  );
  expect([rig.times('A').at(-1), rig.times('B', 'pvi', '@M2').at(-1)]).toEqual([120, 120]);
  expect(rig.status()).toMatchObject({
    ownership: { patient: { id: 'A' } },
    problems: [{ kind: 'patient-conflict' }],
    sensors: [{ device: 'M1' }],
  });
});

test('a replay of the journal takes over the same care, though the directory has moved on', async () => {
  const rig = await start();
  const records = [admitted, event('transfer', 'A', MOVE_S), inBed(ICU, bleeding, MOVE_S, 600)].flat();
  await rig.feed(records);
  const { redis } = rig.store;
  await redis.del(await redis.keys(rig.store.key('care:*')));
  await rig.crash();
  await rig.feed(inBed(ICU, bleeding, 600, END_S));
  expect([rig.story(ALARM).filter((word) => word.startsWith('start')), stagesAfter(rig, 'A', MOVE_S)]).toEqual([
    ['start A'],
    [2],
  ]);
  expect(rig.chart('A', 'bloodLossStage').at(-1)[0]).toBe((at(END_S) - at(0)) / 1000);
});

test('a gap that is filled in late gets no stage from a baseline of its own', async () => {
  const rig = await start();
  const late = inBed(ICU, bleeding, 400, 700, A).map((record) => ({ ...record, arrivesS: 760 }));
  await rig.feed(
    inBed(ICU, bleeding, 0, 400, A),
    inBed(ICU, bleeding, 700, 760, A),
    late,
    inBed(ICU, bleeding, 760, END_S, A),
  );
  expect(rig.times('A')).toContain(660);
  expect(stagesAfter(rig, 'A', 450)).not.toContain(0);
});

test('a number that is mistyped in another bed for a moment gives the alarm back', async () => {
  const rig = await start();
  await rig.feed(admitted);
  const elsewhere = [inBed(ICU, well, MOVE_S, 560, A), inBed(ICU, well, 560, 700, { patient: 'B' })];
  for (const record of byArrival(inBed(THEATRE, bleeding, MOVE_S, 700), ...elsewhere)) await rig.feed(record);
  expect(lastWord(rig)).toBe(`watching ${THEATRE} A`);
  await rig.feed(inBed(THEATRE, bleeding, 730, END_S));
  expect([lastWord(rig), stagesAfter(rig, 'A', 700)]).toEqual([`watching ${THEATRE} A`, [2]]);
});

test("the next person on a monitor that names no one doesn't draw back the alarm of a patient who was named elsewhere", async () => {
  const rig = await start();
  await rig.feed(admitted);
  for (const record of byArrival(inBed(ICU, bleeding, MOVE_S, END_S, A), inBed(THEATRE, well, 640, END_S)))
    await rig.feed(record);
  expect(rig.alerts.filter(({ state, bed }) => state === 'watching' && bed === THEATRE)).toEqual([]);
  expect(rig.times('A').filter((seconds) => seconds > 650)).toEqual([]);
});

test('a bleed that began just before a move is never stage 0 in the new bed, though the gateway restarts', async () => {
  const rig = await start();
  await rig.feed(inBed(THEATRE, bleeding, 0, 310, A), inBed(ICU, bleeding, 340, 400, A));
  await rig.restart();
  await rig.feed(inBed(ICU, bleeding, 400, 600, A));
  expect(stagesAfter(rig, 'A', 340)).toEqual([2]);
});

test('a stage from a bed to which the patient was transferred by mistake is withdrawn with that transfer', async () => {
  const rig = await start();
  const WARD = 'WARD^1^A';
  await rig.feed(
    event('admit', 'A', -60, { bed: WARD }),
    inBed(WARD, well, 0, 300),
    event('transfer', 'A', 300, { bed: THEATRE }),
    inBed(THEATRE, bleeding, 300, MOVE_S),
    inBed(ICU, well, MOVE_S, 640, A),
    event('cancel-transfer', 'A', 300, { bed: WARD, recordedMs: at(640), arrivesS: 640 }),
    event('transfer', 'A', MOVE_S, { recordedMs: at(641), arrivesS: 641 }),
    inBed(ICU, well, 640, END_S, A),
  );
  expect(stagesAfter(rig, 'A', 300)).toEqual([0]);
});

test("a bleed outlasts a move while the old monitor keeps the name for the next patient's first minute", async () => {
  const rig = await start();
  const afterMove = byArrival(
    inBed(THEATRE, well, MOVE_S + 40, MOVE_S + 100, A),
    arriving(MOVE_S + 60, inBed(ICU, bleeding, MOVE_S + 30, MOVE_S + 60, A)),
    inBed(THEATRE, well, MOVE_S + 100, END_S, { patient: 'B' }),
    inBed(ICU, bleeding, MOVE_S + 60, END_S, A),
  );
  await rig.feed(inBed(THEATRE, bleeding, 0, MOVE_S, A));
  for (const record of afterMove) await rig.feed(record);
  expect(stagesAfter(rig, 'A', MOVE_S + 100)).toEqual([2]);
  expect(lastWord(rig)).toBe(`watching ${ICU} A`);
});

test('a patient who comes back recovered leaves no alarm behind in their own bed', async () => {
  const rig = await start();
  const after = (seconds, records) => records.map((record) => ({ ...record, arrivesS: record.arrivesS + seconds }));
  await rig.feed(inBed(ICU, bleeding, 0, MOVE_S, A), after(600, inBed(THEATRE, well, 0, 300, { ...A, offS: 600 })));
  expect(lastWord(rig)).toBe(`end ${THEATRE} A`);
  await rig.feed(after(960, inBed(ICU, well, 0, 60, { ...A, offS: 960 })));
  expect([lastWord(rig), stagesAfter(rig, 'A', 960)]).toEqual([`left ${ICU} A`, [0]]);
});
