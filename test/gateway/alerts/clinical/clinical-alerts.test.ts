import { describe, expect, it, vi } from 'vitest';
import { adtMessage } from '../../../../conformance/monitor/index.js';
import { alertIdOf } from '../../../../gateway/store/alert-record.js';
import { alertsOutbox } from '../../../../gateway/store/outboxes.js';
import { ClinicalAlerts } from '../../../../gateway/alerts/clinical/clinical-alerts.js';
import { clock } from '../../../../queues/clock.js';
import { advanceClock } from '../../../support/clock.js';
import { HIGH_PVI, highPviPatient, standIn, startWard, webhook } from '../ward.js';

const [THEATRE, ICU] = ['OR^3^A', 'ICU^1^A'];
const PATIENT = { id: 'MRN4711', authority: 'HOSP' };
const eventually = (check) => vi.waitFor(check, { timeout: 20_000, interval: 50 });
const adt = (event, bed, atMs = clock.now(), more = {}) =>
  adtMessage(event, { bed, patientId: PATIENT.id, atMs, ...more });

async function startHospital(others = []) {
  const [theatre, icu] = [await webhook('theatre'), await webhook('icu')];
  const routes = [
    { unit: 'OR', kind: 'clinical', to: ['theatre', ...others.map(({ name }) => name)] },
    { unit: 'ICU', kind: 'clinical', to: ['icu', ...others.map(({ name }) => name)] },
  ];
  const ward = await startWard([theatre, icu, ...others], { rules: [HIGH_PVI], routes }, { shards: 4 });
  const { store } = ward.context;
  const startMs = clock.now() - 60_000;
  const episode = {
    rule: 'pvi',
    priority: 'high',
    clinical: true,
    index: 'pvi',
    startMs,
    origin: { bed: THEATRE, sensor: '' },
  };
  const from = (bed, seconds) => ({ bed, sensor: '', patient: PATIENT, receivedMs: startMs + 1000 * seconds });
  const rule = (bed, seconds, change) => ({
    type: 'rule',
    ...from(bed, seconds),
    change: { ...episode, atMs: startMs, value: 40, ...change },
  });
  const open = () => ward.alerts('state=open&kind=clinical');
  return {
    ...ward,
    theatre,
    icu,
    open,
    id: alertIdOf(THEATRE, '', 'pvi', startMs),
    start: rule(THEATRE, 0, { phase: 'start' }),
    end: (bed, seconds, why = 'recovered') => rule(bed, seconds, { phase: 'end', why }),
    says: (bed, seconds, state, more) => ({
      type: 'watch',
      ...from(bed, seconds),
      state,
      episode,
      sinceMs: startMs,
      ...more,
    }),
    /** Puts each in its shard's outbox, and waits until it has been handled. */
    async hear(...inputs) {
      const outbox = alertsOutbox(store);
      for (const input of inputs) {
        await outbox.add(store.shardOf(input.bed), [input]);
        await eventually(async () => expect((await outbox.backlog()).entries).toBe(0));
      }
    },
    whenAt: (bed) => eventually(async () => expect(await open()).toMatchObject([{ bed }])),
    whenEnded: () => eventually(async () => expect(await open()).toEqual([])),
  };
}

describe('a clinical alert', () => {
  it('follows its patient to a bed in another shard, and ends there by recovery', async () => {
    const ward = await startHospital();
    expect(ward.context.store.shardOf(THEATRE)).not.toBe(ward.context.store.shardOf(ICU));
    const first = highPviPatient({ bed: THEATRE });
    await ward.send(adt('A01', THEATRE, first.nextMs - 600_000), first.messages(55));
    await ward.whenAt(THEATRE);
    const [{ id }] = await ward.open();

    const scenario = { heightModulation: (seconds) => (seconds < 40 ? 0.5 : 0.08) };
    const second = highPviPatient({ bed: ICU, startMs: first.nextMs + 5000, scenario });
    await ward.send(adt('A02', ICU, first.nextMs), second.messages(40));
    await eventually(() => expect(ward.icu.story()).toEqual(['started']));
    await ward.send(second.messages(100));
    await eventually(() =>
      expect(ward.icu.events().at(-1)).toMatchObject({ type: 'alert.ended', data: { id, reason: 'recovered' } }),
    );
    await eventually(() => expect(ward.theatre.story()).toEqual(['started', 'ended']));
    expect((await ward.alert(id)).unresolved).toBeUndefined();
  });

  it('moves with the census alone, is unanswered again, and moves back when the transfer is cancelled', async () => {
    const ward = await startHospital();
    await ward.send(adt('A01', THEATRE, clock.now() - 600_000));
    await ward.hear(ward.start);
    await eventually(() => expect(ward.theatre.story()).toEqual(['started']));
    await ward.call('POST', `/v1/alerts/${ward.id}/acknowledge`, {});

    const movedMs = clock.now() - 2000;
    await ward.send(adt('A02', ICU, movedMs));
    await eventually(() =>
      expect(ward.icu.events()).toMatchObject([{ type: 'alert.started', data: { bed: ICU, movedFrom: THEATRE } }]),
    );
    const moved = await ward.alert(ward.id);
    expect(moved.state).toBe('active');
    expect(moved.history.map(({ detail }) => detail)).toContain(`moved from ${THEATRE} to ${ICU}`);
    const { batches } = await ward.context.alerts.events.after('0-0', 100);
    expect(batches.flatMap(({ json }) => JSON.parse(json))).toContainEqual(
      expect.objectContaining({ bed: THEATRE, alert: expect.objectContaining({ bed: ICU }) }),
    );

    await ward.send(adt('A12', THEATRE));
    await eventually(() =>
      expect(ward.theatre.events().at(-1)).toMatchObject({ type: 'alert.escalated', data: { bed: THEATRE } }),
    );
  });

  it("can't be answered from the pager of the ward that it has left", async () => {
    const ward = await startHospital();
    await ward.hear(ward.start, ward.says(ICU, 10, 'watching'));
    const accept = (pager) =>
      ward.context.alerts.change(ward.id, (lifecycle) => lifecycle.status(pager, { status: 'accepted' }));
    expect((await accept('theatre')).acknowledgedBy).toBeUndefined();
    expect((await accept('icu')).acknowledgedBy).toBe('icu');
  });

  it('opens a PagerDuty incident for the new bed, and resolves the old one', async () => {
    const { url, bodies } = await standIn(() => [202, '{}']);
    const ward = await startHospital([{ name: 'duty', type: 'pagerduty', url, routingKey: 'k'.repeat(32) }]);
    const story = () => bodies.map((body) => JSON.parse(body)).map((each) => `${each.event_action} ${each.dedup_key}`);
    await ward.hear(ward.start);
    await eventually(() => expect(story()).toHaveLength(1));
    await ward.hear(ward.says(ICU, 10, 'watching'));
    await eventually(() =>
      expect(story()).toEqual([`trigger ${ward.id}`, `trigger ${ward.id}-1`, `resolve ${ward.id}`]),
    );
    await ward.hear(ward.says(ICU, 20, 'silent'));
    await eventually(() => expect(story()).toContain(`resolve ${ward.id}-1`));
    expect(JSON.parse(bodies[3]).payload.summary).toContain('NO RECOVERY SEEN');
  });

  it.each([
    ['merge', 'A40'],
    ['correction', 'A47'],
  ])('shows the present number after a %s, though no monitor watches it', async (_, event) => {
    const ward = await startHospital();
    await ward.send(adt('A01', THEATRE, clock.now() - 600_000));
    await ward.hear(ward.start, ward.says(THEATRE, 5, 'silent'));
    await ward.send(adt(event, THEATRE, clock.now(), { patientId: 'MRN9', formerId: PATIENT.id }));
    await eventually(async () => expect(await ward.open()).toMatchObject([{ patientId: 'MRN9' }]));
  });

  it('is open once at the new bed in whichever order two shards are heard, and a replay pages no one', async () => {
    const ward = await startHospital();
    const clinical = new ClinicalAlerts(ward.context);
    // Every way to put the new bed's report among the old bed's, each for an episode of its own.
    for (const at of [0, 1, 2]) {
      const own = (input) => JSON.parse(JSON.stringify(input).replace('"rule":"pvi"', `"rule":"pvi${at}"`));
      const inputs = [ward.start, ward.end(THEATRE, 20)].toSpliced(at, 0, ward.says(ICU, 10, 'watching')).map(own);
      const takeAll = async () => {
        for (const [nth, input] of inputs.entries()) await clinical.take(input, `1-${nth}`);
        const all = await ward.alerts(`rule=pvi${at}`);
        return Promise.all(
          all.map(async ({ id, state, bed, value }) => ({
            state,
            bed,
            value,
            pages: (await ward.context.alerts.read(id)).pages,
          })),
        );
      };
      const once = await takeAll();
      expect(once.filter(({ state }) => state !== 'ended')).toMatchObject([{ bed: ICU, value: 40 }]);
      expect(await takeAll()).toEqual(once);
    }
  });

  it('goes to a second watcher when the first recovers, and ends when that one does', async () => {
    const ward = await startHospital();
    await ward.hear(
      ward.start,
      ward.says(ICU, 10, 'watching'),
      ward.says(THEATRE, 20, 'still-watching'),
      ward.end(ICU, 30),
    );
    expect(await ward.open()).toMatchObject([{ id: ward.id, bed: THEATRE }]);
    await ward.hear(ward.end(THEATRE, 40));
    expect(await ward.open()).toEqual([]);
  });

  it('stays ended when it is superseded before its start is heard', async () => {
    const ward = await startHospital();
    await ward.hear(ward.says(ICU, 10, 'superseded'), ward.start);
    expect(await ward.alerts('kind=clinical')).toMatchObject([{ state: 'ended', tier: 0 }]);
  });

  it('ends after a discharge as no recovery, and is raised anew when the patient is back', async () => {
    const ward = await startHospital();
    await ward.send(adt('A01', THEATRE, clock.now() - 600_000));
    await ward.hear(ward.start);
    await ward.send(adt('A03', THEATRE));
    await ward.hear(ward.says(THEATRE, 10, 'left'));
    advanceClock(6000);
    await eventually(() => expect(ward.theatre.story()).toEqual(['started', 'ended']));
    expect(ward.theatre.events()[1].data).toMatchObject({
      unresolved: true,
      text: expect.stringContaining('NO RECOVERY SEEN, alert closed (the patient was discharged)'),
    });

    await ward.send(adt('A13', THEATRE));
    await ward.hear(ward.says(THEATRE, 20, 'watching'));
    const [again] = await ward.open();
    expect(again.id).not.toBe(ward.id);
    // Its end finds it even once the first alert has been trimmed from the history.
    await ward.context.store.redis.hdel(ward.context.store.key('alerts:ended'), ward.id);
    await ward.hear(ward.end(THEATRE, 30));
    expect(await ward.open()).toEqual([]);
  });

  it('stays ended once a person has ended it', async () => {
    const ward = await startHospital();
    await ward.hear(ward.start);
    await ward.call('POST', `/v1/alerts/${ward.id}/end`, {});
    await ward.hear(ward.says(ICU, 10, 'watching'));
    expect(await ward.open()).toEqual([]);
  });

  it("is raised again when its recovery was on someone else's signal, if the patient is in hospital", async () => {
    const ward = await startHospital();
    const reopens = (seconds) => ward.says(THEATRE, seconds, 'left', { reopens: true });
    await ward.hear(ward.start, ward.end(THEATRE, 10), reopens(20));
    expect(await ward.open()).toEqual([]);
    await ward.send(adt('A01', ICU, clock.now() - 30_000));
    await ward.hear(reopens(30));
    expect(await ward.open()).toMatchObject([{ bed: ICU, unwatchedSinceMs: expect.any(Number) }]);
  });

  it.each([
    ['left', false, 5000],
    ['paused', false, 'idle'],
    ['silent', true, 24 * 3_600_000],
  ])('whose sensor says %s, with ADT %s, lasts for %s ms', async (state, hasAdt, lasts) => {
    const ward = await startHospital();
    const lastsMs = lasts === 'idle' ? 60_000 * ward.config.limits.idleBedMinutes : lasts;
    if (hasAdt) await ward.send(adt('A01', THEATRE, clock.now() - 600_000));
    await ward.hear(ward.start, ward.says(THEATRE, 10, state));
    const { expiresMs, watch } = await ward.context.alerts.read(ward.id);
    expect(expiresMs - watch.unwatchedMs).toBe(lastsMs);
    advanceClock(lastsMs);
    await ward.whenEnded();
    expect((await ward.alert(ward.id)).history.findLast(({ what }) => what === 'ended').detail).toContain(
      'not a recovery',
    );
  });

  it('of format 1 is watched by the sensor that started it', async () => {
    const ward = await startHospital();
    const facts = {
      id: ward.id,
      rule: 'pvi',
      kind: 'clinical',
      priority: 'high',
      text: 'PVI',
      bed: THEATRE,
      sensor: '',
      startMs: 0,
    };
    await ward.context.alerts.raise({ facts });
    await ward.hear(ward.end(ICU, 10));
    expect(await ward.open()).toHaveLength(1);
    await ward.hear(ward.end(THEATRE, 20));
    expect(await ward.open()).toEqual([]);
  });
});
