import { describe, expect, it, vi } from 'vitest';
import { adtMessage } from '../../../../conformance/monitor/index.js';
import { findSilentAdt, findUnknownEvents } from '../../../../gateway/alerts/technical/census-faults.js';
import { alertSettings } from '../../../../gateway/config/alerts/alert-settings.js';
import { alertsOutbox } from '../../../../gateway/store/outboxes.js';
import { clock } from '../../../../queues/clock.js';
import { BED, startWard, webhook } from '../ward.js';

const HOUR_MS = 3_600_000;
const eventually = (check) => vi.waitFor(check, { timeout: 20_000, interval: 50 });
const adt = (event, atMs = clock.now()) => adtMessage(event, { bed: BED, patientId: 'MRN4711', atMs });

describe('an ADT feed', () => {
  it("is silent after 6 hours that were not the gateway's downtime, and a restart doesn't end that", () => {
    const { technical: settings } = alertSettings.parse({});
    const feeds = [{ source: 'adt', lastAdtMs: 0 }, { source: 'monitors' }];
    const found = (hours, upSinceHours, alerted = []) =>
      findSilentAdt(feeds, hours * HOUR_MS, {
        settings,
        alerted: new Set(alerted),
        watchingSinceMs: upSinceHours * HOUR_MS,
      }).length;
    expect([found(5, 0), found(6, 0), found(7, 3), found(7, 7, ['silent-adt|adt'])]).toEqual([0, 1, 0, 1]);
  });

  it('that falls silent pages, and is back with any ADT, even one that changes nothing', async () => {
    const pager = await webhook('pager');
    const ward = await startWard([pager], { technical: { silentAdt: { afterSeconds: 3 } } });
    await ward.send(adt('A01'));
    await eventually(() => expect(pager.events()).toMatchObject([{ data: { rule: 'silent-adt' } }]));
    await ward.send(adt('A60'));
    await eventually(() => expect(pager.story().slice(0, 2)).toEqual(['started', 'ended']));
  });

  it('whose clock is off pages with the amount, until it is right', async () => {
    const pager = await webhook('pager');
    const ward = await startWard([pager]);
    await ward.send(adt('A01', clock.now() + 2 * HOUR_MS));
    await eventually(() => expect(pager.events()[0]?.data.text).toMatch(/2 h ahead.*timeZone/));
    await ward.send(adt('A08'));
    await eventually(() => expect(pager.story()).toEqual(['started', 'ended']));
  });
});

describe('an event that was not understood', () => {
  it('is a conflict in a bed that is occupied or monitored, and only one', () => {
    const census = ['occupied', 'monitored', 'held', 'empty'].map((bed) => ({
      bed,
      doubt: 'unknown-event',
      patient: bed === 'occupied' ? { id: '7' } : undefined,
    }));
    const beds = [
      { bed: 'monitored', problems: [] },
      { bed: 'held', problems: [{ kind: 'patient-conflict' }] },
    ];
    expect(findUnknownEvents(census, beds).map(({ bed }) => bed)).toEqual(['occupied', 'monitored']);
  });

  it('pages with its reason', async () => {
    const pager = await webhook('pager');
    const ward = await startWard([pager], { technical: { backlog: { afterSeconds: 4, enabled: false } } });
    await ward.send(adt('A01', clock.now() - 30_000), adt('Z99'));
    await eventually(() =>
      expect(pager.events()).toMatchObject([
        { data: { rule: 'patient-conflict', bed: BED, text: expect.stringContaining('not understood') } },
      ]),
    );
  });
});

it('values that were too old to withdraw page once with their times, until someone acknowledges', async () => {
  const ward = await startWard([], { timeZone: 'Europe/Berlin' });
  const [fromMs, toMs] = ['2026-01-05T10:00:30Z', '2026-01-05T11:00:30Z'].map(Date.parse);
  const input = { type: 'not-withdrawn', bed: BED, patient: { id: '7' }, receivedMs: clock.now(), fromMs, toMs };
  const outbox = alertsOutbox(ward.context.store);
  await outbox.add(0, [input, input]);
  await eventually(async () => expect((await outbox.backlog()).entries).toBe(0));
  const alerts = await ward.alerts();
  expect(alerts).toMatchObject([
    { patientId: '7', text: expect.stringContaining('2026-01-05 11:00 to 2026-01-05 12:01') },
  ]);
  expect((await ward.call('POST', `/v1/alerts/${alerts[0].id}/acknowledge`, {})).state).toBe('ended');
});
