import { expect, test } from 'vitest';
import { adtMessage, connectMonitor } from '../../../conformance/monitor/index.js';
import { startTestGateway } from '../../support/gateway.js';

test('a burst of ADT on one connection shares writes of the census, and none of it is lost', async () => {
  const { url, mllpPort, context } = await startTestGateway();
  const atMs = Date.now() - 60_000;
  const numbers = Array.from({ length: 150 }, (_, n) => n);
  const burst = numbers.flatMap((n) => [
    adtMessage('A01', { patientId: `P${n}`, bed: `ER^${n}^A`, atMs }),
    adtMessage(n % 2 ? 'A02' : 'A03', { patientId: `P${n}`, bed: `ICU^${n}^A`, atMs: atMs + 1000 }),
  ]);
  const feed = await connectMonitor(mllpPort);
  expect(new Set(await Promise.all(burst.map(feed.send)))).toEqual(new Set(['AA']));
  feed.close();

  const { patients } = await (await fetch(`${url}/v1/patients`)).json();
  const expected = numbers.filter((n) => n % 2).map((n) => `ICU^${n}^A P${n}`);
  expect(patients.map(({ bed, patient }) => `${bed} ${patient.id}`).sort()).toEqual(expected.sort());
  const { store } = context;
  expect(Number(await store.redis.get(store.key('census:version')))).toBeLessThan(burst.length);
});
