import { type Authority, compareAuthorities } from '../../../../mappings/identifiers.js';
import { type IdentifierSystems, mayAssumeSystem, statedSystem } from '../identifier-systems.js';
import type { SharedMemory } from '../sender.js';

const nameOf = ({ authority, universalId }: Authority): string => authority || (universalId ?? '');
const parse = (json: string): Authority => JSON.parse(json) as Authority;

/**
 * The identifier system in which to search for an authority's numbers, or why there is none. A site with one authority
 * need not list it: the first that is seen is taken to own `patientIdentifierSystem`. Any other's numbers could be other
 * people's there.
 */
export async function chooseSystem(
  settings: IdentifierSystems,
  { authority, universalId }: Authority,
  memory: SharedMemory,
): Promise<{ system: string } | { reason: string }> {
  const assigner = { authority, universalId };
  const stated = statedSystem(settings, assigner);
  const system = stated ?? settings.patientIdentifierSystem;
  if (stated) {
    // An authority whose universal id is the system owns it, whichever was seen first.
    if (!settings.authorities && universalId) await memory.keepFirst(`owner:${system}`, JSON.stringify(assigner));
    return { system };
  }
  const from = `The record number is from ${nameOf(assigner)}`;
  if (!mayAssumeSystem(settings, assigner)) return { reason: `${from}, which is not in authorities.` };

  const owner = await memory.keepFirst(`owner:${system}`);
  const ownerTells = owner !== undefined && compareAuthorities(parse(owner), assigner) !== 'incomparable';
  const holder = ownerTells ? owner : await memory.keepFirst(`assumed:${system}`, JSON.stringify(assigner));
  if (!holder || compareAuthorities(parse(holder), assigner) === 'same') return { system };
  return { reason: `${from}, but ${system} is used for those of ${nameOf(parse(holder))}. List both in authorities.` };
}
