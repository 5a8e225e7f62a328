import type { PageStatusRecord, Patient, Priority } from '../records.js';

type AlertKind = 'clinical' | 'technical' | 'monitor';
export type PageEvent = 'started' | 'escalated' | 'acknowledged' | 'silenced' | 'ended';

export type Limit =
  | { side: 'above' | 'below'; value: number }
  | { side: 'rose' | 'fell'; value: number; percent: boolean; withinSeconds: number };

/** What is known of an alert when it starts. A clinical alert's bed, sensor and patient change as it follows the patient. */
export interface AlertFacts {
  id: string;
  rule: string;
  kind: AlertKind;
  priority: Priority;
  /** What and how much. It names no patient. */
  text: string;
  bed?: string;
  sensor?: string;
  patient?: Patient;
  index?: string;
  value?: number;
  /** UCUM. */
  unit?: string;
  limit?: Limit;
  ventilated?: boolean;
  /** A monitor's own alarm that is about its equipment, not the patient. */
  equipment?: boolean;
  startMs: number;
}

/** One event of an alert, for one destination. */
export interface Page {
  /** New for each page, and the same on every attempt. */
  id: string;
  /** The id of this destination's first page about the alert: `id` itself when this is that page. */
  firstId: string;
  event: PageEvent;
  atMs: number;
  /** Who acknowledged, silenced or ended the alert. */
  by?: string;
  why?: string;
  /** On the call that a move makes: the bed that the alert has left. */
  movedFrom?: string;
  /** How often the alert has moved to another bed so far. */
  moves?: number;
  /** On the end of a clinical alert: no recovery was seen, so the condition may still hold. */
  unresolved?: true;
  /** With `patient` only where the destination is allowed patient data. */
  alert: AlertFacts;
}

/** What a paging system reports back. `reference` is the id of a page or of its alert. */
export type PageStatus = Pick<PageStatusRecord, 'reference' | 'status' | 'by'> & { detail?: string };

/** True for a page that someone must act on. The others only report an acknowledgement, a silence or the end. */
export function asksForResponse({ event }: { event: PageEvent }): boolean {
  return event === 'started' || event === 'escalated';
}

const placeText = (bed: string): string => bed.split('^').filter(Boolean).join(' ');

function eventText({ event, unresolved, why = 'by hand' }: Page): string {
  if (asksForResponse({ event })) return '';
  return unresolved ? `NO RECOVERY SEEN, alert closed (${why}):` : event.toUpperCase();
}

/** One line with the place and the cause first, since pagers cut the end. */
export function pageText(page: Page): string {
  const { event, alert, movedFrom } = page;
  const place = alert.bed === undefined ? 'plethgate' : placeText(alert.bed);
  const remark = movedFrom ? `, moved from ${placeText(movedFrom)}` : event === 'escalated' ? ', escalated' : '';
  const parts = [
    `${place}:`,
    eventText(page),
    alert.text,
    `[${alert.priority}${remark}]`,
    alert.patient ? `Patient ${alert.patient.id}` : '',
  ];
  // XML can't hold control characters or half a surrogate pair, and a line break could pass for a second page.
  return parts
    .join(' ')
    .replace(/[\p{Cc}\p{Cs}\ufffe\uffff\s]+/gu, ' ')
    .trim();
}

/** A page for a narrow pager. It is cut between words, since part of a number or an id would read as another. */
export function shortPageText(page: Page, maxCharacters: number): string {
  const whole = pageText(page);
  if ([...whole].length <= maxCharacters) return whole;
  const anonymous = pageText({ ...page, alert: { ...page.alert, patient: undefined } });
  return cutText(cutText(`${anonymous} `, maxCharacters + 1).replace(/ \S*$/, ''), maxCharacters);
}

export function cutText(text: string, maxCharacters: number): string {
  return [...text].slice(0, maxCharacters).join('');
}
