// Standard Webhooks: https://www.standardwebhooks.com
import { createHmac } from 'node:crypto';
import { z } from 'zod';
import { readJsonCallback } from './json-callback.js';
import { type Page, type PageStatus, pageText } from './page.js';
import { isSameSecret } from './secrets.js';

/** As the reference verifier allows. It bounds how long a captured callback can be replayed. */
const TOLERANCE_SECONDS = 300;

export function toWebhookBody(page: Page): string {
  const { id, rule, priority, kind, bed, sensor, index, value, unit, ventilated, startMs, patient } = page.alert;
  return JSON.stringify({
    type: `alert.${page.event}`,
    timestamp: new Date(page.atMs).toISOString(),
    data: {
      id,
      rule,
      priority,
      kind,
      bed,
      sensor: sensor || undefined,
      index,
      value,
      unit,
      ventilated,
      text: pageText(page),
      startedAt: new Date(startMs).toISOString(),
      patientId: patient?.id,
      by: page.by,
      reason: page.why,
      movedFrom: page.movedFrom,
      unresolved: page.unresolved,
    },
  });
}

function signature(secret: string, id: string, timestamp: string, body: string | Uint8Array): string {
  const key = Buffer.from(secret.slice('whsec_'.length), 'base64');
  return `v1,${createHmac('sha256', key).update(`${id}.${timestamp}.`).update(body).digest('base64')}`;
}

/** Call this for each attempt, since receivers refuse an old timestamp. */
export function webhookHeaders(id: string, body: string, secrets: string[], nowMs: number): Record<string, string> {
  const timestamp = String(Math.floor(nowMs / 1000));
  return {
    'content-type': 'application/json',
    'webhook-id': id,
    'webhook-timestamp': timestamp,
    'webhook-signature': secrets.map((secret) => signature(secret, id, timestamp, body)).join(' '),
  };
}

export function isSignedWebhook(
  header: (name: string) => string | undefined,
  body: Uint8Array,
  secrets: string[],
  nowMs: number,
): boolean {
  const [id, timestamp, given] = ['webhook-id', 'webhook-timestamp', 'webhook-signature'].map(header);
  if (!id || !timestamp || !given || !(Math.abs(nowMs / 1000 - Number(timestamp)) <= TOLERANCE_SECONDS)) return false;
  const expected = secrets.map((secret) => signature(secret, id, timestamp, body));
  return given.split(' ').some((one) => expected.some((other) => isSameSecret(one, other)));
}

// None is a type that we send, so one of our own signed events can't be replayed to us as a callback.
const STATUSES = {
  'page.delivered': 'delivered',
  'page.read': 'read',
  'page.accepted': 'accepted',
  'page.rejected': 'rejected',
  'page.undeliverable': 'undeliverable',
} as const;

const callback = z.object({
  type: z.enum(Object.keys(STATUSES) as (keyof typeof STATUSES)[]),
  data: z.object({ id: z.string(), by: z.string().optional() }),
});

export function readWebhookCallback(bytes: Uint8Array): PageStatus {
  const { type, data } = readJsonCallback(bytes, callback);
  return { reference: data.id, status: STATUSES[type], by: data.by };
}
