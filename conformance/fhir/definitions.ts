import type { CodeSystem, StructureDefinition, ValueSet } from '@medplum/fhirtypes';
import type { Catalogue } from '../../mappings/records.js';
import { structureDefinitions } from './profiles.js';
import { codeSystems, valueSetOf } from './terminology.js';

export type Definition = CodeSystem | ValueSet | StructureDefinition;

/** Every code system, value set and profile that we publish. */
export function definitions(catalogue: Catalogue): Definition[] {
  const systems = codeSystems(catalogue);
  return [...systems, ...systems.map(valueSetOf), ...structureDefinitions(catalogue)];
}
