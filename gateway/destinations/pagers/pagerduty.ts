import { z } from 'zod';
import { httpUrl } from '../../config-types/connections.js';
import { openPoster, probeUrl } from '../connect.js';
import type { PagerKind } from './pager.js';
import { httpTls, pagerSettings } from './settings.js';

const schema = z.strictObject({
  ...pagerSettings,
  type: z.literal('pagerduty').describe('PagerDuty Events API v2.'),
  url: httpUrl.default('https://events.pagerduty.com/v2/enqueue').describe('The Events API address.'),
  tls: httpTls,
  routingKey: z.string().length(32).describe("The service's integration key."),
  callbackSecret: z
    .string()
    .min(16)
    .optional()
    .describe('The secret of a PagerDuty webhook subscription that reports acknowledgements back.'),
});

export const pagerduty: PagerKind<typeof schema> = {
  label: 'PagerDuty',
  schema,
  check: probeUrl,
  async open(destination) {
    const { isSignedByPagerduty, readPagerdutyCallback, toPagerdutyEvents } =
      await import('../../../mappings/paging/pagerduty.js');
    const { routingKey, callbackSecret } = destination;
    const poster = await openPoster(destination);
    return {
      // PagerDuty can quieten an incident only by acknowledging it, and that would outlast the silence.
      takes: ({ event }) => event !== 'silenced',
      async send(page) {
        for (const event of toPagerdutyEvents(page, routingKey))
          await poster.post({ 'content-type': 'application/json' }, event);
      },
      readCallback: ({ header, bytes }) =>
        callbackSecret && isSignedByPagerduty(header('x-pagerduty-signature'), bytes, callbackSecret)
          ? readPagerdutyCallback(bytes)
          : 'unauthorized',
      close: poster.close,
    };
  },
};
