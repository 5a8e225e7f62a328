import type { Context } from '../runtime/context.js';
import type { CensusRegistry } from '../store/census-registry.js';
import type { Intake } from './intake.js';
import type { MessageLog } from './message-log/message-log.js';

/** What MLLP and HTTP ingest share. */
export interface IngestContext extends Context {
  census: CensusRegistry;
  intake: Intake;
  messageLog: MessageLog;
}
