import { readFile } from 'node:fs/promises';
import { parse } from 'csv-parse/sync';
import { describe, expect, test } from 'vitest';
import { connectMonitor, SimulatedMonitor, waveformMessage } from '../../conformance/monitor/index.js';
import { accessibilityFaults, bedView, button, expectText, KEYS, useDemo } from './console-page.js';

const running = useDemo();

const tile = (page, name) =>
  page.getByRole('listitem').filter({ has: page.getByRole('heading', { name, exact: true }) });
const card = (page, name) => page.getByRole('region', { name });
const picture = (plot) => plot.locator('canvas').evaluate((canvas) => canvas.toDataURL());

async function send(messages) {
  const connection = await connectMonitor(running.demo.gateway.sourcePorts.monitors);
  await connection.sendAll(messages).finally(() => connection.close());
}

const sendSeconds = (seconds, options) =>
  send(new SimulatedMonitor({ startMs: Date.now() - 1000 * seconds, ...options }).messages(seconds));

describe('the ward', () => {
  test('shows each bed with its indices, the alerting ones first', async () => {
    const page = await running.open('ward');
    await expectText(tile(page, 'ICU 3 A'), /Paradoxus\s+\d+\s*%\s+Severe.*High\s+Severe pulsus paradoxus/s);
    await expectText(tile(page, 'ICU 1 A'), /DEMO-1.*PI\s+\d\.\d.*PVI\s+\d+\s*%\s+Low.*Blood loss/s);
    const names = await page.getByRole('heading', { level: 2 }).allInnerTexts();
    expect(names.indexOf('ICU 3 A')).toBeLessThan(names.indexOf('ICU 1 A'));
    expect(await accessibilityFaults(page)).toEqual([]);
  });

  test("gives an absent value's reason and a held one's age, filters by unit, and marks a silent bed", async () => {
    const occupant = { bed: 'HDU^1^A', patientId: 'P1' };
    const monitor = new SimulatedMonitor({ ...occupant, startMs: Date.now() - 60_000, sendsPi: false });
    const pulses = monitor.messages(45);
    await send([
      ...pulses,
      waveformMessage({ ...occupant, startMs: monitor.nextMs, samples: Array(15 * 125).fill(null) }),
    ]);
    const page = await running.open('ward');
    await page.getByLabel('Unit').selectOption({ label: 'HDU' });
    await expect.poll(() => page.getByRole('heading', { level: 2 }).allInnerTexts()).toEqual(['HDU 1 A']);
    await expectText(tile(page, 'HDU 1 A'), /No data \d+ s.*PI\s+–\s+No [\w ]+\s+PVI\s+held \d+ s\s+\d+/s);
    expect(await accessibilityFaults(page)).toEqual([]);
  });

  test('says when the connection is lost, and recovers by itself', async () => {
    const page = await running.open('ward');
    await tile(page, 'ICU 1 A').waitFor();
    await page.context().setOffline(true);
    await expectText(page.getByRole('alert'), /Connection lost.*What you see is from/s);
    expect(await tile(page, 'ICU 1 A').isVisible()).toBe(true);
    await page.context().setOffline(false);
    await page.getByText('Connection lost').waitFor({ state: 'detached' });
  });

  test('does not stay on the screen as if live when it fails to draw', async () => {
    const page = await running.open('ward');
    await tile(page, 'ICU 1 A').waitFor();
    await page.route(/v1\/beds/, (route) => route.fulfill({ json: {} }));
    await expectText(page.getByRole('main'), /^This view has stopped working/);
  });

  test('sounds for an unanswered alert only once the tone is switched on', async () => {
    const page = await running.open('ward');
    await expectText(tile(page, 'ICU 3 A'), /Severe pulsus paradoxus/);
    await page.evaluate(() => {
      globalThis.pulses = 0;
      OscillatorNode.prototype.start = new Proxy(OscillatorNode.prototype.start, {
        apply: (start, node, values) => (globalThis.pulses++, start.apply(node, values)),
      });
    });
    await page.waitForResponse(/overview/);
    expect(await page.evaluate(() => globalThis.pulses)).toBe(0);
    await button(page, 'Tone off').click();
    await expect.poll(() => page.evaluate(() => globalThis.pulses)).toBeGreaterThan(5);
  });
});

describe('a bed', () => {
  test('opens by keyboard, and shows a moving wave, trends and a spectrogram', async () => {
    const page = await running.open('ward', { viewport: { width: 820, height: 1180 } });
    await page.getByRole('link', { name: 'ICU 1 A' }).press('Enter');
    const wave = page.getByRole('img', { name: /Live pulse wave/ });
    const pictures = new Set();
    await expect.poll(async () => pictures.add(await picture(wave)).size).toBeGreaterThan(8);
    await page.getByRole('img', { name: /Spectrogram/ }).waitFor();
    await expectText(card(page, 'Trends'), /Low perfusion, below/);

    await page.getByLabel('Add an index').selectOption({ label: 'Venous modulation' });
    await page.getByRole('img', { name: 'Trend of Venous modulation' }).waitFor();
    await button(page, 'Metronome').click();
    await page.getByText('Breathe in').waitFor();
    await button(page, 'Freeze').click();
    expect(await page.evaluate(() => document.documentElement.scrollWidth <= innerWidth)).toBe(true);
    expect(await accessibilityFaults(page)).toEqual([]);
  });

  test('takes a marker and shows the response, and takes a new baseline', async () => {
    const page = await running.open(bedView('ICU^1^A'), { reducedMotion: 'reduce' });
    await button(page, 'Add marker').click();
    await page.getByLabel('Details').fill('250 mL');
    expect(await accessibilityFaults(page)).toEqual([]);
    await page.keyboard.press('Enter');
    await expectText(card(page, 'Response to treatment'), /Fluid bolus: 250 mL.*Pleth variability index\s+\d+\.\d %/s);

    await button(page, 'New baseline').click();
    await button(page, 'Take a new baseline').click();
    await expectText(page.locator('[data-index=bloodLossIndex]'), /No baseline yet/);
  });

  test('holds results until a patient is assigned', async () => {
    const monitor = new SimulatedMonitor({ bed: 'HDU^2^A', startMs: Date.now() - 60_000 });
    await send(monitor.messages(55));
    const page = await running.open(bedView('HDU^2^A'), { reducedMotion: 'reduce' });
    await expectText(page.getByRole('main'), /No patient is assigned.*held, and not charted/s);

    await button(page, 'Assign patient').click();
    await page.getByLabel('This patient is already on the monitor').check();
    await page.getByLabel('Record number').fill('P2');
    const since = await page.evaluate(() =>
      new Date(Date.now() - 60_000 * (10 + new Date().getTimezoneOffset())).toISOString(),
    );
    await page.getByLabel('In this bed since').fill(since.slice(0, 16));
    await button(page, 'Next').click();
    await button(page, 'Assign').click();
    await expectText(page.getByRole('dialog'), /P2 is now in HDU 2 A/);
    await send(monitor.messages(5));
    await expectText(page.getByRole('main'), /Record P2/);
    await expect.poll(() => running.demo.hospital.hl7.chart.of('P2').length).toBeGreaterThan(0);
  });

  test('keeps markup in names as text, and a formula as text in the CSV', async () => {
    const bed = '<img src=x onerror=alert(1)>/?#%';
    const family = '=1+<b>2</b>';
    await sendSeconds(70, { bed: `X^${bed}`, patientId: '@<i>P3</i>', family });
    const page = await running.open('ward', { reducedMotion: 'reduce' });
    await expect.poll(() => tile(page, `X ${bed}`).innerText()).toContain(family);
    expect(await page.locator('main img, main i:not(:empty)').count()).toBe(0);

    await page.getByRole('link', { name: `X ${bed}` }).click();
    await page.getByRole('img', { name: 'Trend of Perfusion index', exact: true }).waitFor();
    expect(await page.getByRole('heading', { level: 1 }).innerText()).toBe(`X ${bed}`);
    expect(await page.locator('.identity').innerText()).toContain(family);

    const [download] = await Promise.all([
      page.waitForEvent('download'),
      page.getByRole('link', { name: 'Export CSV' }).click(),
    ]);
    const [row] = parse(await readFile(await download.path()), { bom: true, columns: true });
    expect(row).toMatchObject({ bed: `X^${bed}`, family_name: `'${family}`, patient_id: "'@<i>P3</i>" });
  });
});

describe('signing in', () => {
  test('refuses a wrong key and a key that may not view, and lets a viewer look but not act', async () => {
    const page = await running.open('alerts', { as: null });
    const signIn = async (key) => {
      await page.getByLabel('Access key').fill(key);
      await button(page, 'Sign in').click();
    };
    await signIn(KEYS.student.key.slice(0, -4));
    await expectText(page.getByRole('alert'), /key/);
    expect(await accessibilityFaults(page)).toEqual([]);
    await signIn(KEYS.monitor.key);
    await expectText(page.getByRole('main'), /needs the view role; monitor has send/);

    await signIn(KEYS.student.key);
    await button(page, 'Acknowledge').first().click();
    await expectText(page.getByRole('status'), /needs the operate role; student has view/);
    // The gateway refuses too, whatever the page does.
    const status = await page.evaluate(async () => {
      const { alerts } = await (await fetch('v1/alerts?state=open')).json();
      return (await fetch(`v1/alerts/${alerts[0].id}/acknowledge`, { method: 'POST' })).status;
    });
    expect(status).toBe(403);

    await button(page, 'Sign out student').click();
    await page.getByLabel('Access key').waitFor();
  });

  test('hides the patients when the session ends', async () => {
    const page = await running.open('ward');
    await tile(page, 'ICU 1 A').waitFor();
    await page.context().clearCookies();
    await page.getByLabel('Access key').waitFor();
    expect(await page.content()).not.toContain('DEMO-1');
  });
});

describe('alerts', () => {
  test('are not acknowledged by a press that lands just as they take the place of another', async () => {
    const page = await running.open('alerts');
    await button(page, 'Acknowledge').first().waitFor();
    const presses = [];
    await page.route(/acknowledge$/, (route) => (presses.push(route.request().url()), route.abort()));
    await page.evaluate(() => {
      const press = (row) => row.textContent.includes('Newcomer') && row.querySelector('button').click();
      new MutationObserver((changes) => changes.forEach(({ addedNodes }) => addedNodes.forEach(press))).observe(
        document.querySelector('.alert-rows'),
        { childList: true },
      );
    });
    await page.route(/alerts\?state=open/, async (route) => {
      const { alerts } = await (await route.fetch()).json();
      await route.fulfill({
        json: { alerts: [{ ...alerts[0], id: 'new', text: 'Newcomer', state: 'active' }, ...alerts] },
      });
    });
    await expectText(page.getByRole('status'), /The list has just changed/);
    expect(presses).toEqual([]);
    await page.unrouteAll({ behavior: 'ignoreErrors' });
  });

  test('show who was paged, and can be silenced and acknowledged', async () => {
    const page = await running.open('alerts');
    const alert = card(page, 'Active')
      .getByRole('listitem')
      .filter({ hasText: /ICU 3 A.*Severe pulsus paradoxus/ });
    await expectText(alert, /Unanswered.*Paged nurse/s);
    await button(alert, 'Silence').click();
    await button(page.getByRole('dialog'), 'Silence').click();
    await expectText(alert, /Silenced for/);
    // Another alert may start just now and move this one, and then the press is refused.
    await expect
      .poll(
        async () => {
          if (!/Acknowledged by/.test(await alert.innerText()))
            await button(alert, 'Acknowledge').click({ timeout: 10_000 });
          return alert.innerText();
        },
        { interval: 1000 },
      )
      .toMatch(/Acknowledged by/);
    await button(alert, 'History').click();
    await expectText(
      alert,
      /Acknowledged by charge.*Started.*Paged nurse.*Silenced by charge.*Acknowledged by charge/s,
    );
    await expect.poll(() => JSON.stringify(running.demo.hospital.pagers.nurse.pages)).toContain('alert.acknowledged');
    expect(await accessibilityFaults(page)).toEqual([]);
  });
});

describe('interfaces', () => {
  test('replay a dead letter into the EHR', async () => {
    const page = await running.open('interfaces');
    await expectText(card(page, 'Sources'), /monitors.*Receiving/s);
    const letter = card(page, 'Dead letters').getByRole('row', { name: /DEMO-1/ });
    await letter.waitFor();
    expect(await accessibilityFaults(page)).toEqual([]);

    const { deadLetters } = await (await page.request.get(`${running.demo.url}/v1/dead-letters`)).json();
    const charted = () => running.demo.hospital.fhir.chart.at('DEMO-1', 'pvi', deadLetters[0].atMs);
    expect(charted()).toBeUndefined();
    await button(letter, 'Replay').click();
    await page.getByText('No dead letters').waitFor();
    await expect.poll(charted).toBeDefined();
  });

  test('pause and resume a destination', async () => {
    const page = await running.open('interfaces');
    const row = card(page, 'Destinations').getByRole('row', { name: /hl7-ehr/ });
    await button(row, 'Pause').click();
    await expectText(row, /Paused/);
    await button(row, 'Resume').click();
    await expectText(row, /Working/);
  });
});

describe('messages', () => {
  const message = waveformMessage({ bed: 'HDU^9^A', patientId: 'P9', startMs: Date.now(), samples: [1, 2, 3] });

  test('find a refused message, and show its fields beside the reason', async () => {
    await expect(send([message.replace('1^2^3', '1^<b>two</b>^3')])).rejects.toThrow(/ACK of a message was/);
    const page = await running.open('messages');
    await button(page, 'Refused').click();
    await expect.poll(() => page.getByRole('row').count()).toBe(2);
    expect(await accessibilityFaults(page)).toEqual([]);

    await page.getByRole('row').getByRole('link').click();
    await expectText(card(page, 'As parsed'), /Refused\./);
    await page.locator('summary', { hasText: 'MDC_PULS_OXIM_PLETH' }).click();
    await expectText(card(page, 'As sent'), /OBX-5\s+Value\s+1\^<b>two<\/b>\^3/);
    await button(page, 'Run again').click();
    await expectText(page.getByRole('status'), /Refused again/);
    expect(await accessibilityFaults(page)).toEqual([]);
  });

  test('inspect a pasted message', async () => {
    const page = await running.open('messages');
    await page.getByRole('link', { name: 'Paste a message' }).click();
    await page.getByRole('textbox', { name: 'Message' }).fill(message.replaceAll('\r', '\n'));
    await button(page, 'Inspect').click();
    await expectText(card(page, 'As parsed'), /HDU 9 A.*P9.*pleth 3 samples at 125 Hz/s);
    await expectText(card(page, 'As sent'), /PV1-3\s+Location\s+HDU\^9\^A/);
    expect(await accessibilityFaults(page)).toEqual([]);
  });
});

test('a large ward draws only the tiles near the screen, and scrolling or a search reaches the rest', async () => {
  const startMs = Date.now() - 2000;
  await send(Array.from({ length: 200 }, (_, i) => waveformMessage({ bed: `BIG^${i + 1}`, startMs, samples: [1, 2] })));
  const page = await running.open('ward');
  await page.getByLabel('Unit').selectOption({ label: 'BIG' });
  await button(page, 'All 200').waitFor();
  await tile(page, 'BIG 1').waitFor();
  expect(await page.getByRole('listitem').count()).toBeLessThan(60);

  await page.evaluate(() => scrollTo(0, document.body.scrollHeight));
  await expect.poll(async () => (await tile(page, 'BIG 200').boundingBox())?.y).toBeLessThan(900);
  expect(await tile(page, 'BIG 1').count()).toBe(0);
  await page.getByLabel('Find a bed or patient').fill('137');
  await expect.poll(() => page.getByRole('heading', { level: 2 }).allInnerTexts()).toEqual(['BIG 137']);
});
