// Makes docs/images/ward.png and bed.png from the demo, with more simulated beds. It needs a build, and Chromium.
import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { connectMonitor, SimulatedMonitor } from '../dist/conformance/monitor/index.js';
import { parseConfig } from '../dist/gateway/config/load.js';
import { startDemo } from '../dist/gateway/demo/demo.js';
import { launchChromium } from '../test/browser/chromium.js';

const FOLDER = join(import.meta.dirname, '../docs/images');
/** Far enough into each scenario for the bleed to have reached its alarm. */
const HISTORY_SECONDS = 780;
const SCENARIOS = [
  'stable',
  'bleeding',
  'asthma',
  'poor-perfusion',
  'fibrillation',
  'fluid-response',
  'newborn',
  'stable',
];

const config = parseConfig({ http: { port: 0 }, history: { everySeconds: 6 } });
const [demo, browser] = await Promise.all([startDemo({ config, beds: [] }), launchChromium()]);
const connection = await connectMonitor(demo.gateway.sourcePorts.monitors);
const startMs = Date.now() - 1000 * HISTORY_SECONDS;
const monitors = SCENARIOS.map((scenario, i) => {
  const family = scenario[0].toUpperCase() + scenario.slice(1).replace('-', ' ');
  return new SimulatedMonitor({
    bed: `ICU^${i + 1}^A`,
    patientId: `DEMO-${i + 1}`,
    family,
    scenario,
    seed: i + 1,
    startMs,
  });
});
for (const monitor of monitors) await connection.sendAll(monitor.messages(HISTORY_SECONDS, 10));
const live = setInterval(() => {
  for (const monitor of monitors)
    while (monitor.nextMs + 1000 < Date.now()) void connection.send(monitor.nextMessage());
}, 250);

try {
  mkdirSync(FOLDER, { recursive: true });
  const page = await browser.newPage({ viewport: { width: 1380, height: 690 } });
  page.setDefaultTimeout(120_000);
  await page.goto(demo.url);
  await page.locator('.tile-footer', { hasText: 'Blood loss alarm' }).waitFor();
  // The small trends are read again every ten seconds.
  await page.waitForTimeout(12_000);
  await page.screenshot({ path: join(FOLDER, 'ward.png') });

  await page.emulateMedia({ colorScheme: 'dark' });
  await page.setViewportSize({ width: 1380, height: 1400 });
  await page.getByRole('link', { name: 'ICU 2 A' }).click();
  const spectrogram = page.getByRole('figure', { name: /Spectrogram/ });
  await spectrogram.getByRole('img').waitFor();
  await page.waitForTimeout(6000);
  const { y, height } = await spectrogram.boundingBox();
  await page.screenshot({
    path: join(FOLDER, 'bed.png'),
    fullPage: true,
    clip: { x: 0, y: 0, width: 1380, height: y + height + 8 },
  });
} finally {
  clearInterval(live);
  connection.close();
  await Promise.all([browser.close(), demo.stop()]);
}
