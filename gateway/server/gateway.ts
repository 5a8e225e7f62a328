import type { Logger } from 'pino';
import { Registry } from 'prom-client';
import { indicesById } from '../../dsp/settings.js';
import { markFolder } from '../../queues/embedded/format-mark.js';
import type { Store } from '../../queues/store.js';
import { AlertService } from '../alerts/alert-service.js';
import { openPageSenders } from '../alerts/page-sender.js';
import { createAlerts } from '../alerts/workers.js';
import type { ApiContext } from '../api/context.js';
import { createHttp, type Http } from '../api/http/server.js';
import { apiRoutes } from '../api/routes.js';
import { createCompute } from '../compute/service.js';
import { checkExposure } from '../config/exposure.js';
import type { Config } from '../config/schema.js';
import { createDelivery } from '../delivery/service.js';
import { Intake } from '../ingest/intake.js';
import { MessageLog } from '../ingest/message-log/message-log.js';
import { createMllp } from '../ingest/mllp-listener.js';
import { type Context, PROCESS_ROLES, type ProcessRole, type Service } from '../runtime/context.js';
import { createLog } from '../runtime/log.js';
import { openStore, type OpenStore } from '../runtime/open-store.js';
import { BedReader } from '../store/bed-reader.js';
import { CensusRegistry } from '../store/census-registry.js';
import { migrate } from '../store/migrate.js';
import { watchStore } from './store-health.js';

interface GatewayOptions {
  roles?: Iterable<ProcessRole>;
  log?: Logger;
}

export interface Gateway {
  url: string;
  /** By source name. Empty without the ingest role. */
  sourcePorts: Record<string, number>;
  context: ApiContext;
  http: Http;
  embedded: OpenStore['embedded'];
  /** Stops taking input, acknowledges what it has taken, checkpoints, and closes. */
  stop(): Promise<void>;
}

async function createContext(
  config: Config,
  store: Store,
  log: Logger,
  roles: ReadonlySet<ProcessRole>,
): Promise<ApiContext> {
  const catalogue = indicesById(config.analysis);
  const context: Context = { config, roles, log, metrics: new Registry(), store, catalogue };
  const census = new CensusRegistry(store);
  return {
    ...context,
    census,
    intake: new Intake(context, census),
    messageLog: new MessageLog(context),
    beds: new BedReader(store, catalogue),
    alerts: new AlertService(context),
    pageSenders: await openPageSenders(context),
  };
}

export async function startGateway(config: Config, options: GatewayOptions = {}): Promise<Gateway> {
  const log = options.log ?? createLog(config.log);
  for (const warning of checkExposure(config)) log.warn(warning);

  const opened = await openStore(config, log);
  const { store, embedded } = opened;
  const services: Service[] = [];
  let stopped: Promise<void> | undefined;
  async function stopAll(): Promise<void> {
    for (const service of services.toReversed()) {
      try {
        await service.stop?.();
      } catch (err) {
        log.error({ err }, 'A part of the gateway did not stop cleanly');
      }
    }
    await opened.close();
  }

  try {
    await migrate(store);
    if (embedded) markFolder(config.dataDir, store.format);
    const context = await createContext(config, store, log, new Set(options.roles ?? PROCESS_ROLES));
    const mllp = createMllp(context);
    // Workers come before the listeners that feed them, so they are ready first and stop last.
    services.push(
      watchStore(context),
      context.intake,
      await createDelivery(context),
      createAlerts(context),
      context.messageLog,
      createCompute(context),
      mllp,
    );
    const http = createHttp(context, apiRoutes(context), [...services]);
    services.push(http);

    for (const service of services) await service.start?.();
    return { url: http.url, sourcePorts: mllp.ports, context, http, embedded, stop: () => (stopped ??= stopAll()) };
  } catch (error) {
    await stopAll();
    throw error;
  }
}
