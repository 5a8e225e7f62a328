// Deterministic ids make delivery idempotent: a resend charts nothing twice. EHRs hold them, so they can never change.
import { hash } from 'node:crypto';
import type { ChartSet } from '../records.js';

/** A UUID of version 8 (RFC 9562): the first bits of the SHA-256 of the parts as a JSON list. */
export function derivedUuid(...parts: (string | number)[]): string {
  const hex = hash('sha256', JSON.stringify(parts));
  const variant = '89ab'[parseInt(hex[16], 16) & 3];
  return `${hex.slice(0, 8)}-${hex.slice(8, 12)}-8${hex.slice(13, 16)}-${variant}${hex.slice(17, 20)}-${hex.slice(20, 32)}`;
}

// The bed is part of the id, since a patient can be on a transport monitor and a bedside one at the same instant.
export function observationId({ patient, bed, sensor, atMs }: ChartSet, indexId: string): string {
  return derivedUuid('observation', patient.id, bed, sensor, atMs, indexId);
}

/** Identifies a set regardless of its values, so that its withdrawal has the same id. */
export function setId({ patient, bed, sensor, atMs }: ChartSet): string {
  return derivedUuid('set', patient.id, bed, sensor, atMs);
}

/**
 * MSH-10, at the 20 characters that MSA-2 can echo: 120 bits, as a hospital's sets would collide in 80. It covers the
 * choice of indices, so that an engine which gets two destinations' messages takes neither for a duplicate of the other.
 * It covers the revision, or an engine would drop a restored set as a repeat of the first.
 */
export function controlId({ patient, bed, sensor, atMs, values, retracted, revision }: ChartSet): string {
  const parts = ['message', patient.id, bed, sensor, atMs, Object.keys(values).sort(), retracted ?? false];
  // One correction can take values from a number and give them to the same number of another authority.
  if (revision) parts.push(revision, patient.authority ?? '');
  return derivedControlId(...parts);
}

export function derivedControlId(...parts: unknown[]): string {
  // Letters and digits alone, since receivers use it in file names and queries.
  return hash('sha512', JSON.stringify(parts), 'base64').replace(/[+/]/g, '').slice(0, 20);
}
