import type { CapabilityStatement, CapabilityStatementRestResource } from '@medplum/fhirtypes';
import type { Catalogue } from '../../mappings/records.js';
import { indexProfileId, profileUrl } from './profiles.js';
import { published } from './terminology.js';

// CapabilityStatement.date: the day on which the statement last changed.
const STATED_ON = '2026-12-21';

type Resource = CapabilityStatementRestResource;
const can = (...codes: NonNullable<Resource['interaction']>[number]['code'][]): Resource['interaction'] =>
  codes.map((code) => ({ code }));

/** What the gateway serves, and what it asks of an EHR. With `baseUrl` it describes one running gateway. */
export function capabilityStatement(catalogue: Catalogue, baseUrl?: string): CapabilityStatement {
  const observation = {
    type: 'Observation',
    profile: profileUrl('observation'),
    supportedProfile: [...catalogue.keys()].map((id) => profileUrl(indexProfileId(id))),
  } as const;
  const served: Resource[] = [
    {
      ...observation,
      documentation:
        'A search gives the recent results of one patient. Create takes waveforms (SampledData) and numbers from a monitor, which are analysed and cannot be read back; the profiles describe the results only.',
      interaction: can('search-type', 'create'),
      searchParam: [
        {
          name: 'patient',
          type: 'reference',
          documentation:
            "Required: patient:identifier=<system>|100042, or patient=Patient/<id> with a FHIR destination's id. A bare patient=100042 is a record number, not an id.",
        },
        { name: 'code', type: 'token', documentation: "An index's id, or its LOINC or MDC code. A comma means or." },
        { name: 'date', type: 'date', documentation: 'With the prefix eq, gt, ge, lt or le. It may be repeated.' },
      ],
    },
    ...(['CodeSystem', 'ValueSet', 'StructureDefinition'] as const).map((type) => ({
      type,
      interaction: can('read', 'search-type'),
      searchParam: [{ name: 'url', type: 'uri' as const }],
    })),
  ];
  const asked: Resource[] = [
    {
      ...observation,
      interaction: can('update', 'create', 'search-type'),
      updateCreate: true,
      conditionalCreate: true,
      conditionalUpdate: true,
      documentation: "Each destination's `write` setting chooses one of these ways.",
    },
    { type: 'Patient', interaction: can('search-type', 'read'), searchParam: [{ name: 'identifier', type: 'token' }] },
    {
      type: 'Encounter',
      interaction: can('search-type'),
      documentation: 'Where a destination needs one, and to load the census.',
    },
    { type: 'Location', interaction: can('read'), documentation: 'Only to load the census.' },
    { type: 'Device', profile: profileUrl('device'), interaction: can('update') },
    { type: 'DeviceMetric', profile: profileUrl('device-metric'), interaction: can('update') },
  ];
  const bundles = [{ code: 'batch' as const }, { code: 'transaction' as const }];
  return {
    resourceType: 'CapabilityStatement',
    ...published('gateway', 'urn:plethgate:capabilities', 'The plethgate gateway'),
    date: STATED_ON,
    description: 'Takes pulse-oximeter waveforms, and gives the indices computed from them as Observations.',
    kind: baseUrl ? 'instance' : 'capability',
    software: { name: 'plethgate' },
    ...(baseUrl && { implementation: { description: 'plethgate', url: baseUrl } }),
    fhirVersion: '4.0.1',
    format: ['json'],
    rest: [
      { mode: 'server', resource: served, interaction: bundles },
      { mode: 'client', resource: asked, interaction: bundles },
    ],
  };
}
