import type { z } from 'zod';
import type { Catalogue } from '../../../mappings/records.js';
import type { IdentifierSystems } from './identifier-systems.js';
import type { EhrType } from './index.js';
import type { EhrSender, SharedMemory } from './sender.js';
import type { ehrSettings } from './settings.js';
import type { SigningKeySettings } from './signing-key.js';

/** What every kind's schema must give. `codes` holds the site's own codes, by index id. */
export type CommonEhrSettings = z.output<z.ZodObject<typeof ehrSettings>> & {
  type: string;
  codes?: Record<string, unknown>;
};

export interface DestinationProblem {
  /** From the destination down. */
  path: (string | number)[];
  message: string;
}

/**
 * One `type` of EHR destination. Every command that reads the configuration loads each kind's file, and so does every
 * compute thread. So that file imports its protocol and libraries inside `open`, with `await import()`.
 */
export interface EhrKind<Schema extends z.ZodType<CommonEhrSettings>> {
  /** What the console calls it. */
  label: string;
  /** Its settings. A kind that is missing from the table fails to compile here. */
  schema: z.output<Schema>['type'] extends EhrType ? Schema : 'Add this kind to EHR_KINDS in ehrs/index.ts';
  /** Connects to nothing yet. Throws an InputError if one of the destination's files can't be used. */
  open(destination: z.output<Schema>, catalogue: Catalogue, memory: SharedMemory): Promise<EhrSender>;
  /** Configuration errors that are reported together with unknown index ids, once the schema has passed. */
  problems?(destination: z.output<Schema>): DestinationProblem[];
  /** A key whose public half is served at /.well-known/jwks.json. */
  signingKey?(destination: z.output<Schema>): SigningKeySettings | undefined;
  /** Our own FHIR read API identifies patients as the first destination that has this does. */
  identifierSystems?(destination: z.output<Schema>): IdentifierSystems;
}
