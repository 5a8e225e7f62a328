// Systems of one hospital write the same record number differently: 100042, 0000100042, MR100042.
import { z } from 'zod';

const prefix = z.string().min(1).max(64).optional();

export const recordNumberSettings = z.strictObject({
  stripPrefix: prefix.describe('Text to take off the front of a number that begins with it. This is done first.'),
  stripLeadingZeros: z.boolean().optional().describe('Turns `0000100042` into `100042`.'),
  padTo: z.number().int().min(1).max(64).optional().describe('Puts zeros before a shorter number, up to this length.'),
  prefix: prefix.describe(
    'Text to put before every number. This is done last. Give it as `stripPrefix` too if some have it already.',
  ),
});
export type RecordNumberSettings = z.output<typeof recordNumberSettings>;

/** A number is never made empty. */
export function normaliseRecordNumber(id: string, settings: RecordNumberSettings | undefined): string {
  if (!settings) return id;
  const { stripPrefix = '', stripLeadingZeros, padTo = 0, prefix = '' } = settings;
  const number = id.length > stripPrefix.length && id.startsWith(stripPrefix) ? id.slice(stripPrefix.length) : id;
  return prefix + (stripLeadingZeros ? number.replace(/^0+(?=.)/, '') : number).padStart(padTo, '0');
}
