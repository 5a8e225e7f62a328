import { expect, it } from 'vitest';
import { EventLog, START_OF_LOG } from '../../../queues/alerts/event-log.js';
import { startTestStore } from '../../support/redis.js';

const batch = (fromId) => ({ fromId, group: 'values', json: JSON.stringify(fromId) });

it('adds nothing twice when a copy is made again after a crash', async () => {
  const log = new EventLog(await startTestStore(), 100);
  await log.copy(0, ['9-0', '9-9'].map(batch));
  await log.copy(0, ['9-0', '9-9', '9-10', '10-0'].map(batch));
  await log.copy(1, ['9-0'].map(batch));
  const { batches } = await log.after(START_OF_LOG, 10);
  expect(batches.map(({ json }) => JSON.parse(json))).toEqual(['9-0', '9-9', '9-10', '10-0', '9-0']);
});

it('stays bounded, and tells a reader who has fallen off its end', async () => {
  const log = new EventLog(await startTestStore(), 100);
  await log.add(batch('first'));
  const firstId = await log.lastId();
  await log.copy(
    0,
    Array.from({ length: 1000 }, (_, n) => batch(`1-${n}`)),
  );
  const { trimmed, batches } = await log.after(firstId, 1000);
  expect(trimmed).toBe(true);
  expect(batches.length).toBeLessThanOrEqual(200);
  expect((await log.after(batches[0].id, 1)).trimmed).toBe(false);
});
