// A change to the census in plain words, for the terminal and the console alike.
import type { Inspection } from './inspection.js';

type Change = Inspection['census'][number];

/** The other actions say what they are. */
const TITLES: Record<string, string | undefined> = {
  leave: 'leave of absence',
  return: 'return from leave',
  'cancel-leave': 'cancelled leave of absence',
  'cancel-return': 'cancelled return from leave',
  depart: 'departure',
  arrive: 'arrival',
  'cancel-depart': 'cancelled departure',
  'cancel-arrive': 'cancelled arrival',
  correct: 'correction',
};

export const titleOf = ({ action, event }: Change): string =>
  action === 'doubt' ? `hold results after ${event}` : (TITLES[action] ?? action);

/** A record number with its authority, a bed with its facility, or a device with its namespace. */
export const qualified = (name: string, within: string | undefined): string => (within ? `${name} (${within})` : name);

export function detailsOf(change: Change, bedName = (bed: string): string => bed): string[] {
  const { patientId, visit, account, formerId, formerVisit, formerAccount, bed, device } = change;
  const former = [
    formerId && qualified(formerId, change.formerAuthority),
    formerVisit && `visit ${formerVisit}`,
    formerAccount && `account ${formerAccount}`,
  ].filter(Boolean);
  return [
    patientId && qualified(patientId, change.authority),
    change.outpatient && 'outpatient',
    visit && `visit ${visit}`,
    account && `account ${account}`,
    former.length > 0 && `formerly ${former.join(' ')}`,
    bed && `bed ${qualified(bedName(bed), change.facility)}`,
    device && `device ${qualified(device, change.deviceNamespace?.replace('&', ' ').trim())}`,
  ].flatMap((detail) => detail || []);
}
