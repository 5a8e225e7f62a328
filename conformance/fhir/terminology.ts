import type { CodeSystem, CodeSystemConcept, ValueSet } from '@medplum/fhirtypes';
import { type ABSENCE_REASONS, METHODS, SYSTEMS } from '../../mappings/codes/index-codes.js';
import type { Catalogue } from '../../mappings/records.js';

const ABSENCE_MEANINGS: Record<(typeof ABSENCE_REASONS)[number], string> = {
  'warming-up': 'Not enough signal has been seen yet',
  'no-signal': 'There are no samples, or the sensor is off the patient',
  'too-few-pulses': 'Too few pulses were accepted in the window',
  'poor-signal': 'The signal is too distorted to trust',
  clipped: 'The pulses are cut off at the edge of the range',
  'irregular-rhythm': 'Beat size varies for a reason other than breathing',
  'no-dc-level': 'A display waveform has no steady light level',
  'no-respiration': 'No breathing rhythm was found',
  'no-baseline': "The patient's baseline has not been taken",
  'channel-missing': 'A waveform that the index needs is not sent',
};

/** What the definitions that we publish have in common. `id` is in kebab case or holds an index's id. */
export function published(id: string, url: string, title: string): { id: string; url: string } & Publication {
  const name = `Plethgate-${id}`.replace(/[^A-Za-z\d]+(.?)/g, (_, letter: string) => letter.toUpperCase());
  return { id, url, name, title, status: 'active', publisher: 'plethgate' };
}
type Publication = { name: string; title: string; status: 'active'; publisher: string };

export const valueSetUrl = (id: string): string => `urn:plethgate:value-set:${id}`;

function codeSystem(id: string, url: string, title: string, concept: CodeSystemConcept[]): CodeSystem {
  return {
    resourceType: 'CodeSystem',
    ...published(id, url, title),
    caseSensitive: true,
    valueSet: valueSetUrl(id),
    content: 'complete',
    count: concept.length,
    concept,
  };
}

/** Our own codes. The indices are those of this site: its own included, and those switched off left out. */
export function codeSystems(catalogue: Catalogue): CodeSystem[] {
  const indices = [...catalogue.values()].map(({ id, name, unit }) => ({
    code: id,
    display: name,
    property: [{ code: 'unit', valueCode: unit }],
  }));
  const methods = Object.entries(METHODS).map(([code, display]) => ({ code, display }));
  const reasons = Object.entries(ABSENCE_MEANINGS).map(([code, display]) => ({ code, display }));
  return [
    {
      ...codeSystem('index', SYSTEMS.index, 'Indices computed from a pulse wave', indices),
      property: [{ code: 'unit', type: 'code', description: 'The UCUM unit of its values' }],
    },
    codeSystem('method', SYSTEMS.method, 'How a value was obtained', methods),
    codeSystem('absence-reason', SYSTEMS.absenceReason, 'Why an index has no value', reasons),
  ];
}

/** The value set of all of a code system's codes. */
export function valueSetOf({ id = '', url, title = '' }: CodeSystem): ValueSet {
  return {
    resourceType: 'ValueSet',
    ...published(id, valueSetUrl(id), title),
    compose: { include: [{ system: url }] },
  };
}
