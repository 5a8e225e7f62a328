import axe from 'axe-core';
import { afterAll, beforeAll, expect, onTestFinished } from 'vitest';
import { parseConfig } from '../../gateway/config/load.js';
import { startDemo } from '../../gateway/demo/demo.js';
import { makeKey } from '../../gateway/security/keys.js';
import { launchChromium } from './chromium.js';

export const KEYS = {
  charge: makeKey('charge', ['operate']),
  student: makeKey('student', ['view']),
  monitor: makeKey('monitor', ['send']),
};

/** A fresh browser at a view. The test fails if the page throws, breaks its policy or asks any other server. */
export async function openView(browser, url, view, { as = 'charge', ...options } = {}) {
  const context = await browser.newContext({ viewport: { width: 1280, height: 900 }, ...options });
  context.setDefaultTimeout(45_000);
  if (as) await context.request.post(`${url}/v1/session`, { data: { key: KEYS[as].key } });
  const page = await context.newPage();
  const faults = [];
  page.on('pageerror', (error) => faults.push(error.message));
  page.on('console', (message) => /Content.Security.Policy/i.test(message.text()) && faults.push(message.text()));
  page.on('request', (request) => request.url().startsWith(url) || faults.push(request.url()));
  onTestFinished(async () => {
    await context.close();
    expect(faults).toEqual([]);
  });
  await page.goto(`${url}/#/${view}`);
  return page;
}

/** The demo and a browser, for all the tests of a file. */
export function useDemo() {
  const running = {};
  beforeAll(async () => {
    const config = parseConfig({
      http: { port: 0 },
      log: { level: 'silent' },
      console: { staleSeconds: 12 },
      security: { keys: Object.values(KEYS).map(({ entry }) => entry) },
    });
    [running.demo, running.browser] = await Promise.all([startDemo({ config }), launchChromium()]);
  });
  afterAll(() => Promise.all([running.browser?.close(), running.demo?.stop()]));

  running.open = (view, options) => openView(running.browser, running.demo.url, view, options);
  return running;
}

export const bedView = (bed) => `beds/${encodeURIComponent(bed)}`;

export const button = (scope, name) => scope.getByRole('button', { name, exact: true });

export const expectText = (locator, text) =>
  expect.poll(async () => (await locator.allInnerTexts()).join('\n')).toMatch(text);

/** What axe finds wrong with the page as it stands, in light and in dark. */
export async function accessibilityFaults(page) {
  await page.evaluate(axe.source);
  const faults = [];
  for (const colorScheme of ['light', 'dark']) {
    await page.emulateMedia({ colorScheme });
    const options = colorScheme === 'dark' ? { runOnly: ['color-contrast'] } : {};
    const { violations, passes } = await page.evaluate((chosen) => globalThis.axe.run(chosen), options);
    expect(passes.length).toBeGreaterThan(0);
    for (const { id, nodes } of violations) faults.push(...nodes.map(({ html }) => `${colorScheme} ${id}: ${html}`));
  }
  return faults;
}
