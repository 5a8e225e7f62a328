import { signal } from '@preact/signals';
import type { SessionView } from '../../api/sign-in/routes.js';

const READ_TIMEOUT_MS = 6000;
const WRITE_TIMEOUT_MS = 30_000;

/** Undefined until /v1/session has responded. */
export const session = signal<SessionView>();

export type Query = Record<string, string | number | boolean | undefined>;

export function withQuery(path: string, query: Query): string {
  const given = Object.entries(query).flatMap(([name, value]) => (value === undefined ? [] : [[name, String(value)]]));
  return given.length > 0 ? `${path}?${new URLSearchParams(given)}` : path;
}

export const bedPath = (bed: string, rest = ''): string => `v1/beds/${encodeURIComponent(bed)}${rest}`;

/** With no `authority`, the number must be only one patient's. */
export const patientPath = (
  { id, authority }: { id: string; authority?: string },
  rest = '',
  query: Query = {},
): string => withQuery(`v1/patients/${encodeURIComponent(id)}${rest}`, { authority, ...query });

/** The gateway's own refusal. */
export class Refusal extends Error {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

export const isRefusal = (error: unknown, status: number): boolean =>
  error instanceof Refusal && error.status === status;

/** A string is sent as it is, and anything else as JSON. */
export async function call<Result = unknown>(method: string, path: string, body?: unknown): Promise<Result> {
  const isText = typeof body === 'string';
  let response: Response;
  let text: string;
  try {
    response = await fetch(path, {
      method,
      headers: body === undefined ? {} : { 'Content-Type': isText ? 'text/plain; charset=utf-8' : 'application/json' },
      body: isText ? body : JSON.stringify(body),
      signal: AbortSignal.timeout(method === 'GET' ? READ_TIMEOUT_MS : WRITE_TIMEOUT_MS),
    });
    text = await response.text();
  } catch {
    throw new Error('The gateway does not respond.');
  }
  const isJson = response.headers.get('Content-Type')?.includes('json');
  const result: unknown = isJson ? JSON.parse(text) : undefined;
  // A proxy's own sign-in page also comes with a 200.
  if (response.ok && (isJson || text === '')) return result as Result;
  if (response.status === 401 && session.value?.actor) session.value = { ...session.value, actor: null };
  const message = (result as { error?: string } | undefined)?.error;
  if (message !== undefined) throw new Refusal(response.status, message);
  throw new Error(`Something other than the gateway responded, with status ${response.status}.`);
}
