import { createAlerts } from '../alerts/service.js';
import { createBedApi } from '../beds/service.js';
import { createConsole } from '../console/service.js';
import { createDelivery } from '../delivery/service.js';
import { createFhirApi } from '../fhir-api/service.js';
import { createIngestApi } from '../ingest/routes.js';
import type { MessageLog } from '../messages/message-log.js';
import { createMessages } from '../messages/service.js';
import type { Context, Service } from './context.js';

/** The parts that need only the context. Workers come before the routes that feed them. */
export const SERVICES: ((context: Context, messageLog: MessageLog) => Service)[] = [
  // One line a service.
  createDelivery,
  createAlerts,
  createMessages,
  createIngestApi,
  createFhirApi,
  createBedApi,
  createConsole,
];
