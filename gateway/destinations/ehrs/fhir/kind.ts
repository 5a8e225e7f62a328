import { z } from 'zod';
import { DEFAULT_INDICES } from '../../../../dsp/catalogue.js';
import { clientTlsSettings, httpUrl } from '../../../config-types/connections.js';
import type { EhrKind } from '../ehr-kind.js';
import { ehrSettings, text } from '../settings.js';
import { authSettings } from './auth-settings.js';
import { BUNDLE_MODES, ENCOUNTER_MODES, type PresetName, PRESETS, withPreset, WRITE_MODES } from './presets.js';

const uri = z
  .string()
  .regex(/^[A-Za-z][\w+.-]*:\S+$/, 'must be a URI, such as urn:oid:1.2.3 or https://example.org/mrn');

const coding = z.strictObject({
  system: uri.describe('The code system.'),
  code: text.describe('The code.'),
  display: text.optional().describe("The code's name."),
});

const schema = z
  .strictObject({
    type: z.literal('fhir').describe('Observations, to a FHIR R4 server.'),
    ...ehrSettings,
    url: httpUrl
      .refine((url) => !/[?#]/.test(url), 'must be the base URL, with no ? or #')
      .describe("The server's base URL."),
    preset: z
      .enum(Object.keys(PRESETS) as PresetName[])
      .default('standard')
      .describe('The kind of server. It gives the defaults of write, bundle, encounter and onlySiteCodes.'),
    patientIdentifierSystem: uri.describe("The system of the record number in the server's Patient.identifier."),
    authorities: z
      .record(text, uri)
      .optional()
      .describe(
        'The identifier system of each assigning authority (PID-3.4). Sets of any other wait. Without it, those of all but the first authority seen do.',
      ),
    patientCacheSeconds: z.int().min(0).max(86_400).default(600).describe('How long a look-up is remembered.'),
    write: z.enum(WRITE_MODES).optional().describe('How an Observation is written.'),
    bundle: z.enum(BUNDLE_MODES).optional().describe('The kind of Bundle, or none for a request per Observation.'),
    bundleEntries: z
      .int()
      .min(1)
      .max(5000)
      .default(500)
      .describe('The most entries in a Bundle. A set is never split.'),
    encounter: z
      .enum(ENCOUNTER_MODES)
      .optional()
      .describe('Name the visit number when it is known, search for the Encounter and wait for it, or leave it out.'),
    encounterClasses: z
      .array(text)
      .min(1)
      .optional()
      .describe(
        'The codes of Encounter.class to chart on where no visit number decides, best first, such as [IMP, EMER, AMB]. By default: inpatient, then emergency, then any that is not known to be ambulatory.',
      ),
    visitIdentifierSystem: uri.optional().describe('The system of the visit number (PV1-19) in Encounter.identifier.'),
    performer: text.optional().describe("A reference for every Observation's performer, such as Practitioner/123."),
    device: z
      .enum(['display', 'tree', 'none'])
      .default('display')
      .describe(
        'Name the device in words, write Device and DeviceMetric resources and refer to them, or leave it out.',
      ),
    codes: z.record(text, coding).default({}).describe("By index id, the site's own code, such as a flowsheet row."),
    onlySiteCodes: z.boolean().optional().describe('Send the coding from `codes` alone, with none of ours.'),
    headers: z
      .record(z.string().regex(/^[\w-]+$/), z.string().regex(/^[ -~]*$/, 'must be printable ASCII on one line'))
      .default({})
      .describe('More HTTP headers for each FHIR request, such as the key of an API gateway.'),
    proxyUrl: z
      .url({ protocol: /^https?$/ })
      .optional()
      .describe('An HTTP proxy to tunnel through, with its user and password if it needs them.'),
    auth: authSettings.optional().describe('How the gateway signs in.'),
    tls: clientTlsSettings.optional().describe('A private CA, or a certificate for mutual TLS.'),
  })
  .superRefine((destination, context) => {
    const refuse = (key: string, message: string): void => context.addIssue({ code: 'custom', path: [key], message });
    const { write, onlySiteCodes, needsPerformer } = withPreset(destination);
    const uncoded = (destination.indices ?? DEFAULT_INDICES).filter((id) => !Object.hasOwn(destination.codes, id));
    if (onlySiteCodes && uncoded.length > 0) {
      refuse(
        'codes',
        `this server takes only its own codes: give one for ${uncoded.join(', ')}, or choose other indices`,
      );
    }
    if (needsPerformer && !destination.performer) refuse('performer', 'this server needs one, as in Practitioner/123');
    if (destination.device === 'tree' && write !== 'put') refuse('device', 'tree needs our own ids: set write to put');
    if (destination.tls && !/^https:/i.test(destination.url)) refuse('tls', 'has no effect unless url is https://');
  });
export type FhirDestination = z.output<typeof schema>;

export const fhir: EhrKind<typeof schema> = {
  label: 'FHIR chart',
  schema,
  async open(destination, catalogue, memory) {
    const { FhirSender } = await import('./fhir-sender.js');
    return new FhirSender(destination, catalogue, memory);
  },
  signingKey: ({ auth }) => (auth?.type === 'smart' ? auth : undefined),
  identifierSystems: (destination) => destination,
};
