import { existsSync } from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { startFhirServer } from '../../../conformance/reference/index.js';
import { parseConfig } from '../../../gateway/config/load.js';
import { startDemo } from '../../../gateway/demo/demo.js';
import { recordedWard } from '../../../gateway/demo/ward.js';
import { hasShared, sharedPath } from '../../support/shared.js';

async function runDemo(settings = {}, beds = undefined) {
  const lines = [];
  const config = parseConfig({ http: { port: 0 }, log: { level: 'silent' }, ...settings });
  const demo = await startDemo({ config, beds, print: (text) => lines.push(text) });
  onTestFinished(() => demo.stop());
  const printed = () => lines.join('\n');
  /** The cells of a patient's first row. */
  const row = (label) => new RegExp(`${label} +((?:[-\\d.–]+ +){7})both`).exec(printed())?.[1].trim().split(/ +/);
  return { ...demo, printed, row, prose: () => printed().replace(/\s+/g, ' ') };
}

test('the ward is charted in both EHRs, the asthma pages, and a refused set can be replayed', async () => {
  const { url, gateway, hospital, beds, printed, prose, row, stop } = await runDemo();
  await expect.poll(() => beds.filter(({ label }) => row(label))).toHaveLength(4);
  const [pi, pvi, paradoxus, , stage] = row('stable').map(Number);
  expect([pi, stage]).toEqual([3.2, 0]);
  expect(Math.max(pvi, paradoxus)).toBeLessThan(12);
  expect(Number(row('severe asthma')[2])).toBeGreaterThan(60);
  expect(Number(row('poor perfusion')[0])).toBeCloseTo(0.35, 1);
  expect(Number(row('bleeding')[5])).toBeGreaterThan(35);
  await expect.poll(prose).toMatch(/severe asthma Nurse paged \(high\)/);
  expect(printed()).toContain(url);
  expect(
    printed()
      .split('\n')
      .filter(({ length }) => length > 80),
  ).toEqual([]);
  expect([...hospital.fhir.chart.faults, ...hospital.hl7.chart.faults]).toEqual([]);

  const deadLetters = async () => (await (await fetch(`${url}/v1/dead-letters`)).json()).total;
  await expect.poll(deadLetters).toBe(1);
  const body = JSON.stringify({ destination: 'fhir-ehr' });
  await fetch(`${url}/v1/dead-letters/replay`, {
    method: 'POST',
    body,
    headers: { 'content-type': 'application/json' },
  });
  await expect.poll(prose).toContain('The dead letter was replayed');
  expect(await deadLetters()).toBe(0);

  const { pid } = gateway.embedded;
  await stop();
  expect(() => process.kill(pid, 0)).toThrow(/ESRCH/);
  expect(existsSync(gateway.context.config.dataDir)).toBe(false);
});

test("a site's destinations, Redis and data folder are never used", async () => {
  const ehr = await startFhirServer();
  onTestFinished(() => ehr.close());
  const site = {
    destinations: [{ name: 'real', ...ehr.destination }],
    redis: { url: `redis://127.0.0.1:${ehr.port}` },
  };
  const { gateway } = await runDemo({ ...site, dataDir: 'real-data', history: { hours: 1 } }, []);
  const { config } = gateway.context;
  expect(JSON.stringify(config)).not.toMatch(new RegExp(`real-data|:${ehr.port}\\b`));
  expect(config.history.hours).toBe(1);
});

test.skipIf(!hasShared)('real recordings become beds, and only raw light has a PI', async () => {
  const files = ['bidmc/bidmc_03.csv.gz', 'smartcare/oximeter1.csv.gz'].map((name) => sharedPath('data', name));
  const { row, prose } = await runDemo({}, await recordedWard(files, {}));
  await expect.poll(() => row('bidmc_03') && row('oximeter1')).toBeDefined();
  expect(row('bidmc_03').map((cell) => cell === '–')).toEqual([true, ...Array(6).fill(false)]);
  expect(prose()).toContain('PI: no DC level');
  expect(Number(row('oximeter1')[0])).toBeGreaterThan(0);
});
