// The requests and responses of /v1/beds/{bed}/markers. Times are milliseconds since the epoch.
import { z } from 'zod';
import { markerView } from '../../store/markers.js';

export const markerBody = z.strictObject({
  kind: markerView.shape.kind.default('note'),
  text: z.string().trim().max(200).default(''),
  atMs: z
    .number()
    .min(0)
    .optional()
    .describe("By the signal's clock. By default, the time of the bed's latest value, or now if it is silent."),
});

export const markerList = z.object({ markers: z.array(markerView).describe("The current patient's, oldest first.") });

export const reportQuery = z.object({
  windowSeconds: z.coerce.number().min(10).max(3600).default(300).describe('How much counts on each side.'),
  settleSeconds: z.coerce.number().min(0).max(3600).default(60).describe('Left out after the marker, while it acts.'),
});

export const markerReport = z.object({
  marker: markerView,
  complete: z.boolean().describe('False until the signal has passed the end of the window after the marker.'),
  responses: z.array(
    z.object({
      sensor: z.string(),
      index: z.string(),
      before: z.number().nullable().describe('The median.'),
      after: z.number().nullable(),
      change: z.enum(['fell', 'rose', 'unchanged', 'unknown']).describe("unchanged: within the index's own noise."),
    }),
  ),
});
export type MarkerReport = z.output<typeof markerReport>;
