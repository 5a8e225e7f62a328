// From the authority that assigned a record number to the FHIR identifier system that holds it.
import { type Authority, compareAuthorities } from '../../../mappings/identifiers.js';
import type { RecordNumberSettings } from '../../../mappings/record-numbers.js';

export interface IdentifierSystems {
  patientIdentifierSystem: string;
  authorities?: Record<string, string>;
  recordNumbers?: RecordNumberSettings;
}

export const isUri = (name: string): boolean => /^(urn:|https?:\/\/)\S+$/.test(name);

export function allSystems({ patientIdentifierSystem, authorities = {} }: IdentifierSystems): string[] {
  return [...new Set([patientIdentifierSystem, ...Object.values(authorities)])];
}

/** The system that the settings list for an authority, or that its own universal id names. */
export function statedSystem(settings: IdentifierSystems, assigner: Authority): string | undefined {
  const { authorities = {}, patientIdentifierSystem } = settings;
  const { authority, universalId } = assigner;
  if (!authority && !universalId) return patientIdentifierSystem;
  for (const name of [authority, universalId]) {
    if (name === patientIdentifierSystem) return name;
    if (name && Object.hasOwn(authorities, name)) return authorities[name];
  }
  const names = (name: string): boolean => compareAuthorities({ authority: name }, assigner) === 'same';
  return allSystems(settings).find(names) ?? Object.entries(authorities).find(([name]) => names(name))?.[1];
}

/** Whether the default system can stand for an authority that nothing states a system for. A URI is itself a system. */
export function mayAssumeSystem({ authorities }: IdentifierSystems, { authority = '' }: Authority): boolean {
  return !authorities && !isUri(authority);
}
