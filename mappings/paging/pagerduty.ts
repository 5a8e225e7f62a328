// PagerDuty: the Events API v2 out, and V3 webhook subscriptions back.
import { createHmac } from 'node:crypto';
import { z } from 'zod';
import { readJsonCallback } from './json-callback.js';
import { asksForResponse, cutText, type Page, type PageStatus, pageText } from './page.js';
import { isSameSecret } from './secrets.js';

const MAX_SUMMARY = 1024;
// With urgency by severity, PagerDuty wakes someone for the first two only.
const SEVERITIES = { high: 'critical', medium: 'error', low: 'warning' } as const;

/** The alert's incidents that may still be open. */
const MAX_FORMER_INCIDENTS = 8;

/** An incident keeps its first title, and a further trigger wakes no one. So each move of the alert opens a new one. */
const dedupKeyOf = ({ alert }: Page, moves: number): string => (moves === 0 ? alert.id : `${alert.id}-${moves}`);

function payloadOf(page: Page): object {
  const { rule, priority, kind, bed, index, value, unit, ventilated } = page.alert;
  return {
    summary: cutText(pageText(page), MAX_SUMMARY),
    source: bed ?? 'plethgate',
    severity: SEVERITIES[priority],
    timestamp: new Date(page.atMs).toISOString(),
    group: kind,
    class: rule,
    custom_details: { index, value, unit, ventilated },
  };
}

export function toPagerdutyEvent(page: Page, routingKey: string, moves = page.moves ?? 0): string {
  const isCall = asksForResponse(page);
  return JSON.stringify({
    routing_key: routingKey,
    dedup_key: dedupKeyOf(page, moves),
    event_action: isCall ? 'trigger' : page.event === 'ended' ? 'resolve' : 'acknowledge',
    // Only a resolve closes an incident, so its payload has to say that the patient did not recover.
    payload: isCall || page.unresolved ? payloadOf(page) : undefined,
  });
}

/** The page's event, and then one for each former bed's incident. PagerDuty ignores those that are not open. */
export function toPagerdutyEvents(page: Page, routingKey: string): string[] {
  const { moves = 0 } = page;
  const forFormer: Page = asksForResponse(page) ? { ...page, event: 'ended', unresolved: true, why: 'moved' } : page;
  const formers = Array.from({ length: Math.min(moves, MAX_FORMER_INCIDENTS) }, (_, back) => moves - 1 - back);
  return [toPagerdutyEvent(page, routingKey), ...formers.map((each) => toPagerdutyEvent(forFormer, routingKey, each))];
}

/** `header` is X-PagerDuty-Signature: one `v1=` and hexadecimal HMAC for each secret in use. */
export function isSignedByPagerduty(header: string | undefined, body: Uint8Array, secret: string): boolean {
  const expected = `v1=${createHmac('sha256', secret).update(body).digest('hex')}`;
  return (header ?? '').split(',').some((given) => isSameSecret(given.trim(), expected));
}

const callback = z.object({
  event: z.object({
    event_type: z.string(),
    agent: z.object({ summary: z.string().nullish(), type: z.string().nullish() }).nullish(),
    data: z.object({ incident_key: z.string().nullish() }).nullish(),
  }),
});

/** A person who acknowledges or resolves the incident has accepted the alert. Other events give undefined. */
export function readPagerdutyCallback(bytes: Uint8Array): PageStatus | undefined {
  const { event_type: type, agent, data } = readJsonCallback(bytes, callback).event;
  const isResponse = type === 'incident.acknowledged' || type === 'incident.resolved';
  if (!isResponse || agent?.type !== 'user_reference' || !data?.incident_key) return undefined;
  return { reference: data.incident_key, status: 'accepted', by: agent.summary ?? undefined };
}
