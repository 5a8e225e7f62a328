// Dates and times as people and spreadsheets write them. A time that is too early would claim the results of the bed's
// previous patient, so what is uncertain is read as its latest, and what is ambiguous is refused.
import { DateTime } from 'luxon';
import { fromLocalTime, MINUTE_MS } from '../local-time.js';
import { RowProblem } from './listed-stay.js';

export const DATE_ORDERS = ['day-first', 'month-first'] as const;
export type DateOrder = (typeof DATE_ORDERS)[number];

export interface TimeOptions {
  timeZone?: string;
  dateOrder?: DateOrder;
}

const DAY_MS = 86_400_000;
const SPREADSHEET_EPOCH_MS = Date.UTC(1899, 11, 30);
const MONTHS = ['jan', 'feb', 'mar', 'apr', 'may', 'jun', 'jul', 'aug', 'sep', 'oct', 'nov', 'dec'];
const TIME =
  /(?:^|[ T])(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,]\d+)?)? ?(?:([ap])\.?m\.?)? ?(Z|UTC|GMT)? ?(?:([+-])(\d\d):?(\d\d)?)?$/i;
const HL7_TIME = /^(20\d\d)(\d\d)(\d\d)(?:T?(\d\d)(\d\d)(\d\d)?(?:\.\d+)?(Z|[+-]\d{4})?)?$/;
const YEAR_LAST = /^(\d{1,2})([/.-]) ?(\d{1,2})\2 ?(\d\d|\d{4})(?!\d)/;

/** The order that a column's dates show by a day over 12, if they show only one. */
export function dateOrderOf(cells: string[]): DateOrder | undefined {
  const dates = cells.map((cell) => YEAR_LAST.exec(cell)).filter((match) => match !== null);
  const [isDayFirst, isMonthFirst] = [1, 3].map((part) => dates.some((match) => Number(match[part]) > 12));
  return isDayFirst === isMonthFirst ? undefined : isDayFirst ? 'day-first' : 'month-first';
}

function readDate(text: string, order: DateOrder | undefined): [year: number, month: number, day: number] | undefined {
  const numbers = text.match(/\d+/g)?.map(Number) ?? [];
  const [a, b, c] = numbers;
  const named = MONTHS.findIndex((month) => text.toLowerCase().includes(month)) + 1;
  if (named > 0) return numbers.length !== 2 ? undefined : a > 31 ? [a, named, b] : [b, named, a];
  if (/^\d{4}([/.-])\d{1,2}\1\d{1,2}$/.test(text)) return [a, b, c];
  const match = YEAR_LAST.exec(text);
  if (match?.[0] !== text) return undefined;
  const shown = order ?? (match[2] === '.' || a > 12 || a === b ? 'day-first' : b > 12 ? 'month-first' : undefined);
  if (!shown) throw new RowProblem(`The date ${text} could have its day or its month first. Give the date order.`);
  return shown === 'day-first' ? [c, b, a] : [c, a, b];
}

/** The clock's reading as if it were UTC, and its offset if it has one. A date alone reads as the end of that day. */
function readClock(text: string, order: DateOrder | undefined): { clockMs: number; offsetMs?: number } | undefined {
  if (/^\d{5}([.,]\d+)?$/.test(text)) {
    const days = Number(text.replace(',', '.'));
    return { clockMs: SPREADSHEET_EPOCH_MS + Math.round((Number.isInteger(days) ? days + 1 : days) * 86_400) * 1000 };
  }
  const spelled = text.replace(
    HL7_TIME,
    (_, ...[year, month, day, hour, minute, second, zone]: (string | undefined)[]) =>
      [`${year}-${month}-${day}`, hour && ` ${hour}:${minute}:${second ?? '00'}${zone ?? ''}`].join(''),
  );
  const time = TIME.exec(spelled);
  const date = readDate(spelled.slice(0, time?.index).replace(/[, ]+$/, ''), order);
  if (!date) return undefined;
  const [, hours = '0', minute = '0', second = '0', half, utc, sign, offsetHours, offsetMinutes = '0'] = time ?? [];
  if (half && Number(hours) > 12) return undefined;
  const hour = half ? (Number(hours) % 12) + (/p/i.test(half) ? 12 : 0) : Number(hours);
  const [year, month, day] = date;
  const clock = DateTime.utc(year < 100 ? 2000 + year : year, month, day, hour, Number(minute), Number(second));
  if (!clock.isValid) return undefined;
  const offsetMs = sign
    ? Number(`${sign}1`) * (60 * Number(offsetHours) + Number(offsetMinutes)) * MINUTE_MS
    : undefined;
  return { clockMs: clock.toMillis() + (time ? 0 : DAY_MS), offsetMs: offsetMs ?? (utc ? 0 : undefined) };
}

/** Undefined for an empty cell, and for today's date alone, which says no more than that. */
export function readSince(text: string, { timeZone, dateOrder }: TimeOptions, nowMs: number): number | undefined {
  if (text === '') return undefined;
  const read = readClock(text, dateOrder);
  if (!read) throw new RowProblem(`${text} is not a date and time. Write it as 2026-01-05 14:30.`);
  const { clockMs, offsetMs } = read;
  if (offsetMs !== undefined) return clockMs - offsetMs;
  if (!timeZone) throw new RowProblem(`The time ${text} has no offset. Give the time zone.`);
  const { ms, alternativeMs = ms } = fromLocalTime(clockMs, timeZone);
  const sinceMs = Math.max(ms, alternativeMs);
  const isDateAlone = !/:|^\d{5}[.,]|^\d{8}T?\d/.test(text);
  return isDateAlone && sinceMs > nowMs && sinceMs <= nowMs + DAY_MS ? undefined : sinceMs;
}
