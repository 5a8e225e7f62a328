import { abbreviate, detached } from '../../inbound/strings.js';
import type { CensusChange, CensusRecord } from '../../records.js';
import { readWrittenTime } from '../time.js';
import type { Scope } from './groups.js';

/**
 * Adds to the changes when they were recorded and sent. Those of a test message (MSH-11) are dropped, as they often name
 * real patients and beds.
 */
export function censusRecords(changes: CensusChange[], { isTest, message, context, clock }: Scope): CensusRecord[] {
  if (changes.length === 0) return [];
  const { header } = message;
  if (isTest) {
    const id = header.get(11).trim().toUpperCase();
    context.ignore(() => ({
      what: changes
        .map(({ action }) => action)
        .slice(0, 2)
        .join(' and '),
      why: `MSH-11 is ${id}, so this is no real change to the census`,
      setting: `realProcessingIds: [P, ${id}]`,
    }));
    return [];
  }
  const sentMs = clock.instant(header, 7)?.ms;
  const recordedMs = clock.instant(message.find('EVN'), 2)?.ms ?? sentMs;
  const dated = changes.map((change) => (change.atMs === recordedMs ? change : { ...change, recordedMs }));
  const record: CensusRecord = { type: 'census', changes: dated };
  if (sentMs !== undefined) {
    record.sent = {
      by: detached(`${abbreviate(header.raw(3))}|${abbreviate(header.raw(4))}`),
      atMs: sentMs,
      hasOffset: readWrittenTime(header.get(7).trim())?.offsetMs !== undefined,
    };
  }
  return [record];
}
