import { z } from 'zod';
import type { Priority } from '../../../mappings/records.js';
import { positiveSeconds, prioritySetting } from '../../config-types/values.js';

function technical<Shape extends z.ZodRawShape>(description: string, priority: Priority, shape: Shape) {
  const settings = z.strictObject({
    enabled: z.boolean().default(true).describe('Whether this alert is raised.'),
    priority: prioritySetting.default(priority).describe('Its priority.'),
    ...shape,
  });
  return settings.prefault({} as z.input<typeof settings>).describe(description);
}

const after = (defaultSeconds: number) => ({
  afterSeconds: positiveSeconds.default(defaultSeconds).describe('How long it must last before the alert starts.'),
});

/** Each key is the alert's rule name in camel case. */
export const technicalSettings = z.strictObject({
  silentBed: technical('A bed has stopped sending.', 'medium', after(60)),
  silentFeed: technical("Many of one source's beds have stopped sending. It stands for all of them.", 'high', {
    beds: z.int().min(2).default(5).describe('How many beds must fall silent together.'),
  }),
  poorSignal: technical('A sensor sends, but no pulse can be measured.', 'low', after(300)),
  wrongClock: technical("A monitor's clock is minutes from the gateway's.", 'low', {}),
  wrongRate: technical("A waveform's samples don't arrive at the rate that it declares.", 'low', {}),
  tooManySensors: technical('A bed has more sensors than limits.sensors, so some are not analysed.', 'low', {}),
  patientConflict: technical('It is in doubt who is in a bed, so nothing is charted.', 'medium', {}),
  silentAdt: technical('A source that has sent ADT has stopped, so the census grows stale.', 'medium', after(6 * 3600)),
  adtClock: technical("An ADT sender's clock or time zone is off, so the beds that it fills are held.", 'medium', {}),
  notWithdrawn: technical(
    'A correction came too late to withdraw values, so they must be struck by hand.',
    'medium',
    {},
  ),
  destinationDown: technical('An EHR or a pager is not taking what we send.', 'medium', after(120)),
  deadLetters: technical('A destination has refused results for good.', 'low', {}),
  backlog: technical('Signal waits for analysis, so alerts are late.', 'high', after(60)),
  redisAway: technical('Redis is unavailable, so nothing is accepted or analysed.', 'high', after(15)),
  redisFull: technical('Redis is near its memory limit, at which input is refused.', 'medium', {
    percent: z.number().positive().max(100).default(80).describe('The share of its limit that starts the alert.'),
  }),
});
export type TechnicalSettings = z.output<typeof technicalSettings>;

export const TECHNICAL_RULES = {
  silentBed: 'silent-bed',
  silentFeed: 'silent-feed',
  poorSignal: 'poor-signal',
  wrongClock: 'wrong-clock',
  wrongRate: 'wrong-rate',
  tooManySensors: 'too-many-sensors',
  patientConflict: 'patient-conflict',
  silentAdt: 'silent-adt',
  adtClock: 'adt-clock',
  notWithdrawn: 'not-withdrawn',
  destinationDown: 'destination-down',
  deadLetters: 'dead-letters',
  backlog: 'backlog',
  redisAway: 'redis-away',
  redisFull: 'redis-full',
} as const satisfies Record<keyof TechnicalSettings, string>;

export const MONITOR_ALARM_RULE = 'monitor-alarm';
export const TEST_RULE = 'test-page';
