import { z } from 'zod';
import { ORU_DEFAULTS } from '../../../../mappings/hl7v2/outbound/defaults.js';
import { isTimeZone } from '../../../../mappings/source-settings.js';
import { mllpTlsSettings } from '../../../config-types/connections.js';
import type { EhrKind } from '../ehr-kind.js';
import { ehrSettings, text } from '../settings.js';

const localCode = z.strictObject({
  code: text.describe('OBX-3.1.'),
  text: text.optional().describe("OBX-3.2. By default, the index's name."),
  system: text.default('L').describe('OBX-3.3.'),
});

const schema = z
  .strictObject({
    type: z.literal('hl7v2').describe('ORU^R01 messages, over MLLP.'),
    ...ehrSettings,
    host: text.describe("The receiver's name or address."),
    port: z.int().min(1).max(65_535).describe("The receiver's port."),
    tls: mllpTlsSettings.optional().describe('true for TLS, or the files of a private CA or of mutual TLS.'),
    profile: z.enum(['pcd01', 'plain']).default('pcd01').describe('IHE PCD-01, or a plain ORU^R01 for a flowsheet.'),
    version: z
      .literal(['2.3', '2.3.1', '2.4', '2.5', '2.5.1', '2.6', 2.3, 2.4, 2.5, 2.6])
      .optional()
      .describe('MSH-12. PCD-01 is 2.6; plain is 2.5.1 by default.'),
    sendingApplication: text
      .default(ORU_DEFAULTS.sendingApplication)
      .describe('MSH-3. In the header fields, ^ separates components.'),
    eui64: text
      .regex(/^[0-9A-Fa-f]{16}$/, 'must be 16 hexadecimal digits')
      .default(ORU_DEFAULTS.eui64)
      .describe("This gateway's EUI-64, which PCD-01 puts in MSH-3 and OBR-3."),
    sendingFacility: text.optional().describe('MSH-4.'),
    receivingApplication: text.optional().describe('MSH-5.'),
    receivingFacility: text.optional().describe('MSH-6.'),
    processingId: z.enum(['P', 'T', 'D']).default('P').describe('MSH-11: production, training or debugging.'),
    charset: z.enum(['utf-8', 'iso-8859-1', 'ascii']).default('utf-8').describe('The character set, named in MSH-18.'),
    timeZone: text
      .refine(isTimeZone, 'must be an IANA time zone, such as Europe/Berlin')
      .default('UTC')
      .describe('The zone in which times are written.'),
    timeOffsets: z.boolean().default(true).describe('false leaves the offset off each time. Only for plain.'),
    assigningAuthority: text.optional().describe('PID-3.4, where the source named none.'),
    identifierType: text.optional().describe('PID-3.5. By default the type that the source gave, else MR.'),
    patientClass: text.default('I').describe('PV1-2.'),
    resultStatus: z.enum(['R', 'F']).default('R').describe('OBX-11: R is not yet verified, F is final.'),
    codes: z.record(text, localCode).default({}).describe("By index id, the site's own code, such as a flowsheet row."),
    onlySiteCodes: z.boolean().default(false).describe('With a code from `codes`, leave ours out of OBX-3.'),
    retryAcks: z
      .array(z.enum(['AE', 'AR', 'CE', 'CR']))
      .default(['AR'])
      .describe(
        'The ACK codes that mean a transient fault when they carry no error code. The others make a dead letter.',
      ),
  })
  .superRefine(({ profile, version = '2.6', timeOffsets }, context) => {
    const refuse = (key: string, message: string): void => context.addIssue({ code: 'custom', path: [key], message });
    if (profile !== 'pcd01') return;
    if (String(version) !== '2.6') refuse('version', 'PCD-01 is version 2.6: for another, set profile to plain');
    if (!timeOffsets) refuse('timeOffsets', 'PCD-01 requires offsets: to leave them off, set profile to plain');
  });
export type Hl7v2Destination = z.output<typeof schema>;

export const hl7v2: EhrKind<typeof schema> = {
  label: 'HL7 v2 chart',
  schema,
  async open(destination, catalogue) {
    const { Hl7Sender } = await import('./hl7-sender.js');
    return new Hl7Sender(destination, catalogue);
  },
  problems({ profile, onlySiteCodes, codes }) {
    // Beside a site's code, the index id is sent as the alternate identifier.
    if (profile !== 'pcd01' || onlySiteCodes) return [];
    const message = 'PCD-01 allows 20 characters in OBX-3.4: shorten the id, or set onlySiteCodes';
    return Object.keys(codes)
      .filter((id) => id.length > 20)
      .map((id) => ({ path: ['codes', id], message }));
  },
};
