import { afterAll, beforeAll, expect, test } from 'vitest';
import { adtMessage } from '../../conformance/monitor/index.js';
import { BED_1, BED_2, issuedBy, pathOf, startChartedWard } from '../gateway/api/charted-ward.js';
import { launchChromium } from './chromium.js';
import { accessibilityFaults, bedView, button, expectText, openView } from './console-page.js';

const PHONE = { viewport: { width: 390, height: 780 } };

let browser;
beforeAll(async () => (browser = await launchChromium()));
afterAll(() => browser?.close());

const open = (ward, view, options = {}) =>
  openView(browser, ward.url, view, { as: null, reducedMotion: 'reduce', ...options });
const fitsWidth = (page) => page.evaluate(() => document.documentElement.scrollWidth <= innerWidth);

test('a correction shows what it will withdraw and chart before it acts, and who is in the bed afterwards', async () => {
  const ward = await startChartedWard(200);
  await ward.adt('A01', 'WRONG', BED_1, 0, { family: 'Wright' });
  await ward.run(ward.monitor(BED_1), 190);
  const page = await open(ward, bedView(BED_1));
  const dialog = page.getByRole('dialog');
  await button(page, 'Assign patient').click();
  await page.getByLabel('Record number').fill('RIGHT');
  await page.getByLabel('The wrong name was entered').check();
  expect(await accessibilityFaults(page)).toEqual([]);
  await button(page, 'Next').dblclick();
  await expectText(
    dialog,
    /RIGHT will be in ICU 1 A.*go to the chart of RIGHT: 6 sets.*withdrawn from the chart of Wright \(WRONG\): 6 sets/s,
  );
  expect(await accessibilityFaults(page)).toEqual([]);
  await button(page, 'Back').click();
  expect(await page.getByLabel('Record number').inputValue()).toBe('RIGHT');
  expect((await ward.get(pathOf(BED_1))).ownership.patient.id).toBe('WRONG');

  await button(page, 'Next').click();
  await button(page, 'Correct').dblclick();
  await expectText(dialog, /RIGHT is now in ICU 1 A.*markers and alarms go on/s);
  await expectText(page.locator('.identity'), /Record RIGHT/);
  await button(page, 'Close').click();
  await expect.poll(() => [ward.charted('WRONG'), ward.charted('RIGHT').at(-1)]).toEqual([[], 180]);
});

test('asks before it moves a patient from another bed, and asks again if they have moved meanwhile', async () => {
  const ward = await startChartedWard(100);
  await ward.adt('A01', 'A', BED_2, 0, { family: 'Ames' });
  await ward.run(ward.monitor(BED_1), 90);
  const page = await open(ward, bedView(BED_1), PHONE);
  const dialog = page.getByRole('dialog');
  await button(page, 'Assign patient').click();
  await page.getByLabel('This patient is already on the monitor').check();
  await page.getByLabel('Record number').fill('A');
  await button(page, 'Next').click();
  await expectText(dialog, /Ames \(A\) is in ICU 2 A\. Move them\?/);

  await ward.adt('A02', 'A', 'ICU^3^A', 30);
  await button(page, 'Move them').click();
  await expectText(dialog, /nothing was done.*is in ICU 3 A\. Move them\?/s);
  await button(page, 'Move them').click();
  await expectText(dialog, /is now in ICU 1 A.*was moved from ICU 3 A/s);
  expect(await fitsWidth(page)).toBe(true);
});

test('says why results are held, and a confirmation charts them', async () => {
  const ward = await startChartedWard(200);
  await ward.adt('A01', 'A', BED_1, 0, { family: 'Ames' });
  await ward.adt('A08', 'A', BED_2, 10);
  await ward.run(ward.monitor(BED_1), 190);
  const page = await open(ward, bedView(BED_1), PHONE);
  await expectText(page.getByRole('main'), /An ADT update has this patient in another bed.*Check the wristband/s);
  await button(page, 'Confirm patient').click();
  await page.getByLabel('All the held results are theirs').check();
  await button(page, 'Next').click();
  await button(page, 'Assign').click();
  await expectText(page.getByRole('dialog'), /Ames \(A\).* is now in ICU 1 A/s);
  await expect.poll(() => ward.charted('A').at(-1)).toBe(180);
});

test('with analysis stopped, a new arrival has the bed and a marker at once, and none of the values', async () => {
  const first = await startChartedWard(100, { history: { everySeconds: 6 } });
  await first.run(first.monitor(BED_1, { patientId: 'FORMER' }), 90);
  const { dataDir } = first.config;
  await first.stop();
  const ward = await startChartedWard(0, { dataDir }, { roles: ['ingest', 'deliver'] });
  const page = await open(ward, bedView(BED_1));
  await expectText(page.locator('.readings'), /PVI\s+\d/);
  await button(page, 'Assign patient').click();
  await page.getByLabel('A new patient has come').check();
  await page.getByLabel('Record number').fill('NEXT');
  await button(page, 'Next').click();
  await expectText(page.getByRole('dialog'), /The monitor last named FORMER/);
  await button(page, 'Assign').click();
  await button(page, 'Close').click();
  await expectText(page.locator('.identity'), /Record NEXT/);
  expect(await page.locator('.readings').innerText()).not.toMatch(/\d/);

  await button(page, 'Add marker').click();
  await button(page.getByRole('dialog'), 'Add marker').click();
  await expectText(page.getByRole('region', { name: 'Response to treatment' }), /Fluid bolus/);
});

test("the census leads to a patient's stays and trends across beds, and assigns a bed that has no monitor", async () => {
  const ward = await startChartedWard(2400, { history: { hours: 0.25 } });
  await ward.adt('A01', 'A', 'OR^1^A', 0, { family: 'Ames', given: 'Ada', visit: 'V1' });
  await ward.run(ward.monitor('OR^1^A', { scenario: 'fluid-response' }), 1500);
  await ward.call('POST', pathOf('OR^1^A', '/markers'), { kind: 'fluid', text: '500 mL', atMs: ward.at(360) });
  await ward.adt('A02', 'A', BED_1, 1600);
  await ward.run(ward.monitor(BED_1, { startMs: ward.at(1800) }), 600);
  const page = await open(ward, 'patients');
  await button(page, 'Assign patient').click();
  for (const [label, text] of Object.entries({ Unit: 'HDU', Room: '4', Bed: 'B' }))
    await page.getByRole('textbox', { name: label, exact: true }).fill(text);
  await page.getByLabel('Record number').fill('<b>B</b>/?#');
  await button(page, 'Next').click();
  await expectText(page.getByRole('dialog'), /No monitor is sending for a bed named HDU 4 B/);
  await button(page, 'Assign').click();
  await button(page, 'Close').click();
  await expectText(page.getByRole('main'), /HDU 4 B\s+<b>B<\/b>.*No monitor.*ICU 1 A\s+Ames, Ada/s);
  expect(await accessibilityFaults(page)).toEqual([]);

  await page.getByRole('link', { name: 'HDU 4 B' }).click();
  await page.getByRole('link', { name: 'Record <b>B</b>/?#' }).click();
  await expectText(page.getByRole('main'), /No results are kept.*HDU 4 B\s+Entered by hand/s);

  await page.goto(`${ward.url}/#/patients/A`);
  await page.getByRole('img', { name: 'Trend of Perfusion index', exact: true }).waitFor();
  await expectText(page.getByRole('main'), /Ames, Ada.*OR 1 A.*ICU 1 A.*Now.*Fluid bolus: 500 mL/s);
  expect(await accessibilityFaults(page)).toEqual([]);
  await page.setViewportSize(PHONE.viewport);
  await expect.poll(() => fitsWidth(page)).toBe(true);
  await page.getByRole('link', { name: 'Back to Census' }).click();
  await page.getByRole('link', { name: 'Ames, Ada' }).waitFor();
  expect(await fitsWidth(page)).toBe(true);
});

test("asks which of two hospitals' patients a number means", async () => {
  const ward = await startChartedWard(100);
  const admit = (authority, bed) => issuedBy(authority, adtMessage('A01', { patientId: '7', bed, atMs: ward.at(0) }));
  await ward.send(admit('NORTH', BED_1), admit('SOUTH', BED_2));
  const page = await open(ward, 'patients/7');
  await expectText(page.getByRole('main'), /NORTH.*SOUTH/);
  await page.getByLabel('Assigning authority').fill('SOUTH');
  await button(page, 'Open').click();
  await page.getByRole('link', { name: 'In ICU 2 A' }).waitFor();
});

test('says that a baseline could not be carried to another kind of monitor, and takes a new one', async () => {
  const ward = await startChartedWard(700);
  await ward.adt('A01', 'A', BED_2, 0);
  await ward.run(ward.monitor(BED_2, { scenario: 'bleeding' }), 560);
  await ward.adt('A02', 'A', BED_1, 570);
  const next = ward.monitor(BED_1, { startMs: ward.at(580), sampleRateHz: 100 });
  await ward.run(next, 90);
  const page = await open(ward, bedView(BED_1));
  await expectText(page.getByRole('main'), /Blood loss is not staged/);
  await button(page, 'Take a new one').click();
  await button(page, 'Take a new baseline').click();
  await expectText(page.getByRole('status'), /Taking a new baseline/);
  await ward.run(next, 20);
  await page.getByText('Blood loss is not staged. This').waitFor({ state: 'detached' });
});

test('erases a patient only once their record number is typed', async () => {
  const ward = await startChartedWard(100);
  await ward.run(ward.monitor(BED_1, { patientId: '4711' }), 90);
  const page = await open(ward, 'patients/4711');
  const erase = async (typed) => {
    await page.getByLabel('Type their record number').fill(typed);
    await button(page, 'Erase for good').click();
  };
  await button(page, 'Erase').click();
  await erase('471');
  await expectText(page.getByRole('dialog'), /Nothing was erased/);
  await erase('4711');
  await expectText(page.getByRole('status'), /Erased record 4711/);
  await page.goto(`${ward.url}/#/patients/4711`);
  await expectText(page.getByRole('main'), /No patient with this record number is known/);
});
