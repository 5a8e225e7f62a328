import type { Patient } from '../../mappings/records.js';
import type { AlertContext } from '../alerts/context.js';
import type { IngestContext } from '../ingest/context.js';

export type ErasureContext = AlertContext & IngestContext;

/** Whether an identifier is one of the erased patient's, and not another authority's same number. */
export type IsErased = (patient: Patient | undefined) => boolean;
