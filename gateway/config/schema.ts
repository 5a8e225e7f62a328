import { z } from 'zod';
import { analysisSettings } from '../../dsp/settings.js';
import { messageLimits, sourceSettings } from '../../mappings/source-settings.js';
import { destinationSettings } from '../destinations/index.js';
import { alertSettings } from './alerts/alert-settings.js';
import { consoleSettings } from './console-settings.js';
import { messageLogSettings } from './message-log-settings.js';
import { redisSettings } from './redis-settings.js';
import { httpSettings, listenerSecurity, logSettings, securitySettings } from './security-settings.js';

export const MAX_SHARDS = 1024;

const count = z.int().positive();

const mllpSource = sourceSettings.extend({
  type: z.literal('mllp').default('mllp').describe('The protocol.'),
  host: z.string().min(1).default('127.0.0.1').describe('Address to listen on. Any but loopback needs allow or tls.'),
  port: z.int().min(0).max(65_535).default(2575).describe('Port to listen on; 0 picks a free one.'),
  ...listenerSecurity,
});
export type MllpSource = z.output<typeof mllpSource>;

const limits = messageLimits.extend({
  connections: count.default(20_000).describe('Open MLLP connections, over all sources of one process.'),
  idleSeconds: count.default(900).describe('An MLLP connection that is silent for this long is closed.'),
  frameSeconds: count.default(120).describe('A connection whose frame is unfinished for this long is closed.'),
  bufferedMiB: count.default(256).describe('Unfinished and unstored messages that one process holds in memory.'),
  beds: count.default(20_000).describe('Beds that have sent within idleBedMinutes, over the whole site.'),
  sensors: count.default(8).describe('Oximeter sensors on one bed.'),
  idleBedMinutes: count
    .default(180)
    .describe('A bed that is silent for this long is no longer shown, and its baseline is forgotten.'),
});

const history = z.strictObject({
  everySeconds: count.max(3600).default(30).describe('How often all indices are kept, for trends and /v1/events.'),
  hours: z
    .number()
    .positive()
    .max(168)
    .default(3)
    .describe('How long all results are kept, and so how long they wait for a patient or a correction.'),
  trendHours: z
    .number()
    .positive()
    .max(168)
    .default(24)
    .describe("How long a patient's trend is kept: the main indices, every 5 minutes. It is at least `hours`."),
});

const compute = z.strictObject({
  threads: z
    .int()
    .min(0)
    .max(MAX_SHARDS)
    .optional()
    .describe('Threads that analyse. By default one less than the cores, and at least one. 0 uses the main thread.'),
});

export const configSchema = z.strictObject({
  $schema: z.string().optional().describe('Ignored. Points an editor to this schema.'),
  dataDir: z.string().min(1).default('./plethgate-data').describe('Where the embedded Redis keeps its files.'),
  redis: redisSettings.prefault({}),
  shards: count
    .max(MAX_SHARDS)
    .default(8)
    .describe('How many threads can share the beds. Read at the first start only; `plethgate reshard` changes it.'),
  http: httpSettings,
  sources: z
    .array(mllpSource)
    .prefault([{ name: 'monitors' }])
    .describe('MLLP listeners, for monitors and the ADT feed.'),
  api: sourceSettings
    .extend({ name: sourceSettings.shape.name.default('api') })
    .prefault({})
    .describe('How messages sent over HTTP are parsed.'),
  destinations: z.array(destinationSettings).default([]).describe('The EHRs that are charted in, and the pagers.'),
  alerts: alertSettings.prefault({}).describe('What raises an alert, and who is paged.'),
  analysis: analysisSettings.prefault({}).describe('How the indices are computed.'),
  history: history.prefault({}).describe('Recent results that Redis keeps.'),
  messageLog: messageLogSettings.prefault({}).describe('Recent messages with their responses.'),
  limits: limits.prefault({}).describe('Past a limit, input is refused with the cause.'),
  compute: compute.prefault({}).describe("How this process uses the machine's cores."),
  console: consoleSettings.prefault({}),
  security: securitySettings,
  log: logSettings,
});
export type Config = z.output<typeof configSchema>;
