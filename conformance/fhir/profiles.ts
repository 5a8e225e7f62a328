// StructureDefinitions for the resources that we write. `validate-profile.ts` reads these same definitions.
import type { ElementDefinition, ElementDefinitionConstraint, StructureDefinition } from '@medplum/fhirtypes';
import { SYSTEMS } from '../../mappings/codes/index-codes.js';
import type { Catalogue } from '../../mappings/records.js';
import { childrenOf, codingIn, textOf } from './json-nodes.js';
import { published, valueSetUrl } from './terminology.js';

export const profileUrl = (id: string): string => `urn:plethgate:profile:${id}`;
export const indexProfileId = (indexId: string): string => `observation-${indexId}`;

const CATEGORIES = 'http://terminology.hl7.org/CodeSystem/observation-category';

type Elements = Record<string, Omit<ElementDefinition, 'path'>>;

/** Each FHIRPath invariant beside the same rule in code, so that validating needs no FHIRPath engine. */
export const INVARIANTS = {
  'plg-1': {
    human: 'There must be a value or a reason for its absence, and not both',
    expression: 'value.exists() xor dataAbsentReason.exists()',
    holds: (observation) => 'valueQuantity' in observation !== 'dataAbsentReason' in observation,
  },
  'plg-2': {
    human: 'The time must be more exact than a day',
    expression: 'effective.toString().length() > 10',
    holds: ({ effectiveDateTime: time }) => typeof time !== 'string' || time.length > 10,
  },
  'plg-3': {
    human: 'A value must come with its method',
    expression: 'value.exists() implies method.exists()',
    holds: (observation) => !('valueQuantity' in observation) || 'method' in observation,
  },
  'plg-4': {
    human: 'One category must be vital-signs',
    expression: `category.coding.where(system = '${CATEGORIES}' and code = 'vital-signs').exists()`,
    holds: (value) =>
      childrenOf({ where: '', value }, 'category').some((category) => {
        const coding = codingIn(category, CATEGORIES);
        return coding !== undefined && textOf(coding, 'code') === 'vital-signs';
      }),
  },
} satisfies Record<string, { human: string; expression: string; holds(resource: Record<string, unknown>): boolean }>;

const constraint = Object.entries(INVARIANTS).map(([key, { human, expression }]): ElementDefinitionConstraint => ({
  key,
  severity: 'error',
  human,
  expression,
}));

function profile(id: string, title: string, type: string, elements: Elements, base?: string): StructureDefinition {
  const element = Object.entries(elements).map(([name, rules]) => {
    const path = name ? `${type}.${name}` : type;
    return { id: path, path, ...rules };
  });
  return {
    resourceType: 'StructureDefinition',
    ...published(id, profileUrl(id), title),
    fhirVersion: '4.0.1',
    kind: 'resource',
    abstract: false,
    type,
    baseDefinition: base ?? `http://hl7.org/fhir/StructureDefinition/${type}`,
    derivation: 'constraint',
    differential: { element },
  };
}

const required = { min: 1 };
const boundTo = (id: string): Elements[string] => ({ binding: { strength: 'required', valueSet: valueSetUrl(id) } });

const OBSERVATION = profile('observation', 'An index at one instant', 'Observation', {
  '': { constraint },
  identifier: { ...required, short: 'Derived from the patient, bed, sensor, index and instant' },
  'identifier.system': required,
  'identifier.value': required,
  category: required,
  subject: required,
  'effective[x]': { ...required, type: [{ code: 'dateTime' }] },
  'value[x]': { type: [{ code: 'Quantity' }] },
  'value[x].value': required,
  'value[x].unit': required,
  'value[x].system': { ...required, fixedUri: SYSTEMS.ucum },
  'value[x].code': required,
  dataAbsentReason: boundTo('absence-reason'),
  method: boundTo('method'),
  component: { max: '0' },
});

const DEVICE = profile('device', "One level of a bed's analysis: system, module or channel", 'Device', {
  identifier: required,
  deviceName: required,
  type: { ...required, patternCodeableConcept: { coding: [{ system: SYSTEMS.mdc }] } },
});

const DEVICE_METRIC = profile('device-metric', 'One index of one sensor', 'DeviceMetric', {
  type: boundTo('index'),
  unit: { ...required, patternCodeableConcept: { coding: [{ system: SYSTEMS.ucum }] } },
  source: required,
  parent: required,
  category: { fixedCode: 'calculation' },
});

/** The three general profiles, then one for each index, which fixes its code and unit. */
export function structureDefinitions(catalogue: Catalogue): StructureDefinition[] {
  const ofIndices = [...catalogue.values()].map(({ id, name, unit }) => {
    const elements: Elements = {
      '': { short: name },
      code: { patternCodeableConcept: { coding: [{ system: SYSTEMS.index, code: id }] } },
      'value[x].code': { fixedCode: unit },
    };
    return profile(indexProfileId(id), name, 'Observation', elements, OBSERVATION.url);
  });
  return [OBSERVATION, DEVICE, DEVICE_METRIC, ...ofIndices];
}
