// The stages of the general variability processor. Their defaults are the preset that makes `pvi`.
import { z } from 'zod';
import { OPTICAL_SIGNALS } from './signals.js';

export const channelChoice = z.union([
  z.enum([...OPTICAL_SIGNALS, 'abp']),
  z
    .array(
      z.strictObject({
        signal: z.enum(OPTICAL_SIGNALS).describe('A wavelength in the sum.'),
        weight: z.number().default(1).describe('What its samples are multiplied by.'),
      }),
    )
    .min(1)
    .max(8),
]);
export type ChannelChoice = z.output<typeof channelChoice>;

const input = z.strictObject({
  channel: channelChoice
    .optional()
    .describe('A channel, or a weighted sum of wavelengths. Left out: the measured one.'),
  bandPass: z
    .strictObject({
      lowHz: z.number().min(0.05).max(5).default(0.5).describe('The lower edge.'),
      highHz: z
        .number()
        .min(1)
        .max(12)
        .default(550 / 60)
        .describe('The upper edge.'),
    })
    .refine((band) => band.lowHz < band.highHz, 'lowHz must be below highHz')
    .optional()
    .describe('Filters the channel before its pulses are measured. Left out: its slow content stays.'),
});

const feature = z.strictObject({
  kind: z
    .enum(['pi', 'height', 'area', 'envelope'])
    .default('pi')
    .describe(
      'What is measured: PI (pulse height on a display pleth), pulse height, the area under the absorption pulse, ' +
        'or slices of the envelope between the top and bottom traces.',
    ),
  normalise: z
    .enum(['none', 'dc', 'mean'])
    .default('none')
    .describe("Divides a height, area or slice by the pulse's DC level or its mean level. Needs light intensity."),
  pulses: z.int().min(1).max(16).default(1).describe('How many successive pulses are averaged into one value.'),
  sliceSeconds: z.number().min(0.2).max(10).default(1).describe('The width of a slice of the envelope.'),
});

const window = z.strictObject({
  seconds: z.number().min(3).max(60).default(15).describe('The length of a window.'),
  stepSeconds: z
    .number()
    .min(1.2)
    .max(120)
    .default(1.2)
    .describe('The time between windows, rounded to steps of 1.2 s: they overlap, abut or are spaced.'),
  minPulses: z.int().min(2).max(100).default(6).describe('The fewest accepted pulses that give a value.'),
  minCoverageSeconds: z.number().min(0).max(60).default(7.5).describe('The least time that those pulses cover.'),
  trimShare: z.number().min(0).max(0.4).default(0.12).describe('The share of values dropped from each end.'),
  trimAtLeast: z.int().min(0).max(20).default(0).describe('The fewest values dropped from each end.'),
  removeDrift: z
    .boolean()
    .default(true)
    .describe(
      "On a display pleth, takes out a steady trend of pulse size, such as a monitor's gradual rescaling makes.",
    ),
});

const reduction = z.strictObject({
  statistic: z
    .enum(['median', 'mean', 'mode', 'geometric-mean', 'weighted-mean'])
    .default('median')
    .describe('How windows are combined. The weighted mean counts newer windows more.'),
  windows: z.int().min(1).max(60).default(11).describe('How many windows are combined.'),
});

const post = z.strictObject({
  smoothingSeconds: z
    .number()
    .min(0)
    .max(120)
    .default(0)
    .describe('Time constant of exponential smoothing; 0 is none.'),
  slewPerSecond: z.number().positive().optional().describe('The most that the value may move in a second.'),
});

export const variabilityStages = {
  input: input.prefault({}).describe('The signal.'),
  feature: feature.prefault({}).describe('What is measured on each pulse.'),
  window: window
    .refine((each) => each.minCoverageSeconds <= each.seconds, 'minCoverageSeconds must not exceed seconds')
    .prefault({})
    .describe('Which pulses are compared.'),
  formula: z
    .enum(['range-over-largest', 'range-over-mean', 'coefficient-of-variation'])
    .default('range-over-largest')
    .describe('The spread in a window. range-over-mean divides by the mean of the two extremes: it is ΔPOP.'),
  reduction: reduction.prefault({}).describe('How windows become one value.'),
  post: post.prefault({}).describe('Smoothing of that value.'),
};

export const variabilitySettings = z.strictObject(variabilityStages);
export type VariabilitySettings = z.output<typeof variabilitySettings>;
