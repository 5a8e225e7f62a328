import { detached } from '../../inbound/strings.js';

/** HL7's null. */
export const CLEARED = '""';
const MAX_DETAIL_LENGTH = 200;

export const present = (text: string): string => (text === CLEARED ? '' : text.trim());

/** A name, authority or visit. An empty field gives undefined (keep the known value); HL7's null gives '' (clear it). */
export function detail(text: string | undefined): string | undefined {
  return text ? detached(present(text).slice(0, MAX_DETAIL_LENGTH)) : undefined;
}
