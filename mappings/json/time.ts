import { readWrittenTime } from '../hl7v2/time.js';
import { fromLocalTime, type Instant } from '../local-time.js';
import type { ReadOptions } from '../source-settings.js';

/** An ISO 8601 date with a time of day. One with no offset is in the source's zone. */
export function readIsoInstant(text: string, { source, receivedMs }: ReadOptions): Instant | undefined {
  const written = text[4] === '-' ? readWrittenTime(text) : undefined;
  if (!written?.hasMinutes) return undefined;
  const { localMs, offsetMs } = written;
  return offsetMs === undefined ? fromLocalTime(localMs, source.timeZone, receivedMs) : { ms: localMs - offsetMs };
}
