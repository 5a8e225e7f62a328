import { parse } from 'csv-parse/sync';
import { expect, onTestFinished } from 'vitest';
import { adtMessage, SimulatedMonitor } from '../../../conformance/monitor/index.js';
import { startFhirServer } from '../../../conformance/reference/index.js';
import { clock } from '../../../queues/clock.js';
import { startWard } from '../alerts/ward.js';

export const [BED_1, BED_2] = ['ICU^1^A', 'ICU^2^A'];
export const pathOf = (bed, rest = '') => `/v1/beds/${encodeURIComponent(bed)}${rest}`;

/** The same message from another hospital, which assigns its own record numbers. */
export const issuedBy = (authority, message) =>
  message.replace(/(\rPID\|[^|]*\|[^|]*\|[^^|]*)[^|]*/, `$1^^^${authority}^MR`);

/** A gateway with an EHR that charts every 30 s. `at(s)` is a time that many seconds after a start `ageSeconds` ago. */
export async function startChartedWard(ageSeconds, settings = {}, options = {}) {
  const ehr = await startFhirServer();
  onTestFinished(() => ehr.close());
  const ward = await startWard([{ name: 'chart', ...ehr.destination, everySeconds: 30 }], {}, settings, options);
  const startMs = 30_000 * Math.floor(clock.now() / 30_000 - ageSeconds / 30);
  const at = (seconds) => startMs + 1000 * seconds;
  const get = (path) => ward.call('GET', path);
  return {
    ...ward,
    at,
    get,
    monitor: (bed, more = {}) => Object.assign(new SimulatedMonitor({ bed, startMs, ...more }), { bedName: bed }),
    /** Resolves once it is analysed. */
    async run(monitor, seconds, change = (message) => message) {
      await ward.send(monitor.messages(seconds, 10).map(change));
      const latestMs = async () => (await ward.context.beds.find(monitor.bedName))?.sensors[0]?.atMs;
      await expect.poll(latestMs).toBeGreaterThan(monitor.nextMs - 2000);
    },
    adt: (event, patientId, bed, seconds, more = {}) =>
      ward.send(adtMessage(event, { patientId, bed, atMs: at(seconds), ...more })),
    assign: (bed, body) => ward.call('PUT', pathOf(bed, '/patient'), body),
    preview: (bed, body) => ward.call('POST', pathOf(bed, '/patient/preview'), body),
    /** The seconds at which a patient's chart has an index. */
    charted: (id, index = 'pulsusParadoxus') =>
      ehr.chart
        .of(id, index)
        .flatMap(({ atMs, retracted }) => (retracted ? [] : (atMs - startMs) / 1000))
        .sort((a, b) => a - b),
    csv: async (path) => parse(await (await fetch(ward.url + path)).text(), { bom: true, columns: true }),
    markers: async (bed) => (await get(pathOf(bed, '/markers'))).markers.map(({ text }) => text),
  };
}
