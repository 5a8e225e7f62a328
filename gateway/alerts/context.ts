import type { Context } from '../runtime/context.js';
import type { BedReader } from '../store/bed-reader.js';
import type { CensusRegistry } from '../store/census-registry.js';
import type { AlertService } from './alert-service.js';
import type { PageSender } from './page-sender.js';

/** What the alert workers and the alert routes share. */
export interface AlertContext extends Context {
  alerts: AlertService;
  /** One for each pager destination. */
  pageSenders: readonly PageSender[];
  beds: BedReader;
  census: CensusRegistry;
}
