import type { Device, DeviceMetric, Observation } from './resources.js';

export type WriteMode = 'put' | 'conditional-update' | 'conditional-create' | 'create';

/** A request as a Bundle entry holds it. It can also be sent by itself. */
export interface RequestEntry {
  fullUrl?: string;
  resource?: object;
  request: { method: 'GET' | 'PUT' | 'POST'; url: string; ifNoneExist?: string; ifMatch?: string };
}

/** A search value for a token. Unescaped, the record number `9,2` would find patient `2`. */
export function searchToken(system: string, value: string): string {
  const escape = (part: string): string => part.replace(/[\\|,$]/g, '\\$&');
  // A lone surrogate would make encodeURIComponent throw.
  return encodeURIComponent(`${escape(system)}|${escape(value)}`.replace(/\p{Cs}/gu, '\uFFFD'));
}

export function getEntry(url: string): RequestEntry {
  return { request: { method: 'GET', url } };
}

export function putEntry(resource: Observation | Device | DeviceMetric, baseUrl: string): RequestEntry {
  const url = `${resource.resourceType}/${resource.id}`;
  return { fullUrl: `${baseUrl}/${url}`, resource, request: { method: 'PUT', url } };
}

export function writeEntry(observation: Observation, mode: WriteMode, baseUrl: string): RequestEntry {
  if (mode === 'put') return putEntry(observation, baseUrl);
  const { id, ...resource } = observation;
  const fullUrl = `urn:uuid:${id}`;
  if (mode === 'create') return { fullUrl, resource, request: { method: 'POST', url: 'Observation' } };

  const condition = `identifier=${searchToken(observation.identifier[0].system, id)}`;
  // A conditional create leaves what it finds unchanged, so it can't withdraw anything.
  return mode === 'conditional-update' || observation.status === 'entered-in-error'
    ? { fullUrl, resource, request: { method: 'PUT', url: `Observation?${condition}` } }
    : { fullUrl, resource, request: { method: 'POST', url: 'Observation', ifNoneExist: condition } };
}

export function toBundle(type: 'batch' | 'transaction', entry: RequestEntry[]): Record<string, unknown> {
  return { resourceType: 'Bundle', type, entry };
}
