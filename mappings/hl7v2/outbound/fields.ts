import { DateTime } from 'luxon';
import type { MdcCode } from '../../codes/index-codes.js';
import { escapeText } from '../escape.js';

/** A field from its components. Every text that goes out passes through here, and is escaped. */
export function components(...parts: (string | undefined)[]): string {
  while (parts.length > 0 && !parts.at(-1)) parts.pop();
  return parts.map((part) => (part ? escapeText(part) : '')).join('^');
}

/** A segment from its fields by number, each already escaped. */
export function segment(name: string, fields: Record<number, string | undefined>): string {
  let text = name;
  // MSH-1 is the separator that follows the name.
  let position = name === 'MSH' ? 1 : 0;
  for (const number in fields) {
    const field = fields[number];
    if (!field) continue;
    text += '|'.repeat(Number(number) - position) + field;
    position = Number(number);
  }
  return `${text}\r`;
}

export function mdcField({ code, refId }: MdcCode): string {
  return `${code}^${refId}^MDC`;
}

// A ward's sets share their instants, and finding a zone's offset costs more than the rest of a message.
const MAX_REMEMBERED_TIMES = 512;
const writtenTimes = new Map<string, string>();

/** A time to the second, as a clock in the zone shows it. */
export function zonedTime(ms: number, zone: string, withOffset: boolean): string {
  const key = `${Math.floor(ms / 1000)}${zone}`;
  let time = writtenTimes.get(key);
  if (!time) {
    if (writtenTimes.size >= MAX_REMEMBERED_TIMES) writtenTimes.clear();
    const options = { zone, locale: 'en-US', numberingSystem: 'latn', outputCalendar: 'gregory' } as const;
    time = DateTime.fromMillis(ms, options).toFormat('yyyyMMddHHmmssZZZ');
    writtenTimes.set(key, time);
  }
  return withOffset ? time : time.slice(0, 14);
}
