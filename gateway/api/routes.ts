import { callbackRoutes } from './alerts/callback-route.js';
import { alertRoutes } from './alerts/routes.js';
import { backlogRoutes } from './backlog/routes.js';
import { baselineRoutes } from './beds/baseline-routes.js';
import { bedRoutes } from './beds/bed-routes.js';
import { byHandRoutes } from './beds/by-hand/routes.js';
import { wardRoutes } from './beds/ward-routes.js';
import { censusRoutes } from './census/routes.js';
import { consoleRoutes } from './console/routes.js';
import type { ApiContext } from './context.js';
import { deadLetterRoutes } from './destinations/dead-letter-routes.js';
import { destinationRoutes } from './destinations/destination-routes.js';
import { jwksRoutes } from './destinations/jwks-routes.js';
import { displayRoutes } from './display/routes.js';
import { eventRoutes } from './events/routes.js';
import { fhirRoutes } from './fhir/routes.js';
import type { Route } from './http/route.js';
import { ingestRoutes } from './ingest/routes.js';
import { markerRoutes } from './markers/routes.js';
import { inspectRoutes } from './messages/inspect-routes.js';
import { messageRoutes } from './messages/routes.js';
import { patientRoutes } from './patients/routes.js';
import { eraseRoutes } from './patients/erase-routes.js';
import { sourceRoutes } from './sources/routes.js';

/** Every resource's routes. api/http/server.ts adds those of the server itself: health, OpenAPI, sign-in and audit. */
const RESOURCES: ((context: ApiContext) => Route[])[] = [
  destinationRoutes,
  deadLetterRoutes,
  jwksRoutes,
  alertRoutes,
  callbackRoutes,
  eventRoutes,
  markerRoutes,
  baselineRoutes,
  messageRoutes,
  inspectRoutes,
  sourceRoutes,
  ingestRoutes,
  fhirRoutes,
  wardRoutes,
  backlogRoutes,
  displayRoutes,
  bedRoutes,
  byHandRoutes,
  patientRoutes,
  censusRoutes,
  eraseRoutes,
  consoleRoutes,
];

export function apiRoutes(context: ApiContext): Route[] {
  return RESOURCES.flatMap((routesOf) => routesOf(context));
}
