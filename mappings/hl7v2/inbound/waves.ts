import type { SignalId } from '../../../dsp/signals.js';
import type { BedBuilder } from '../../inbound/bed-builder.js';
import { isSystemicArtery } from '../../inbound/body-sites.js';
import { effectiveUnit, kindOf, rateOfPeriod, rateProblem } from '../../inbound/checks.js';
import type { Coding } from '../../inbound/coding.js';
import { parseDecimal } from '../../inbound/decimal.js';
import { type Meaning, unknownWave } from '../../inbound/meanings.js';
import { Refused } from '../../inbound/refused.js';
import { sizeIn, unitFactor, unitOf } from '../../inbound/units.js';
import type { Instant } from '../../local-time.js';
import type { Origin } from '../../records.js';
import type { Segment } from '../message.js';
import type { ChannelDefinition } from './channel-definitions.js';
import type { FieldTime } from './clock.js';
import { containerOf } from './device-tree.js';
import { invalidity } from './flags.js';
import type { Scope } from './groups.js';
import { type RowCode, rowLabel, unitIn } from './row-codes.js';
import { readRawSamples, scaleSamples, sentinelsIn } from './samples.js';

// Timestamps are rounded to the millisecond, so the span from OBR-7 to OBR-8 may be out by this much at the nominal
// rate.
const SPAN_ROUNDING_MS = 2;

export interface WaveAttributes {
  rate?: Segment;
  period?: Segment;
  resolution?: Segment;
  missing?: number[];
}

/** A row of samples, with everything around it that says how to read it. */
export interface WaveRow extends WaveAttributes {
  row: Segment;
  code: RowCode;
  origin: Origin;
  time: FieldTime;
  definitions: ChannelDefinition[] | undefined;
  obr: Segment | undefined;
  /** Attributes that come before the OBR's first wave, and hold for all of them. */
  shared: WaveAttributes;
}

interface Channel {
  codings: Coding[];
  meaning: Meaning;
  definition?: ChannelDefinition;
  position: number;
  channelCount: number;
}

export function readWave(wave: WaveRow, bed: BedBuilder, scope: Scope): void {
  const { codings, meaning } = wave.code;
  const { definitions } = wave;
  if (!definitions?.length) return readChannel(wave, { codings, meaning, position: 0, channelCount: 1 }, bed, scope);

  const channelCount = definitions.length;
  scope.context.countParts(channelCount);
  definitions.forEach((definition, position) => {
    const named = definition.meaning;
    // A lone channel goes by OBX-3, unless only its name in the CD row is mapped or known.
    const byRow = channelCount === 1 && (meaning.site ?? !(named.site ?? (named.signal && !meaning.signal)));
    const identity = byRow ? { codings, meaning } : { codings: definition.names, meaning: named };
    readChannel(wave, { ...identity, definition, position, channelCount }, bed, scope);
  });
}

function readChannel(wave: WaveRow, channel: Channel, bed: BedBuilder, scope: Scope): void {
  const { row, origin, shared } = wave;
  const { meaning, codings, definition } = channel;
  const { context } = scope;
  const { signal, site } = meaning;
  const what = (): string => rowLabel(row, codings);

  if (!signal || (meaning.onlyIf === 'arterial-site' && !isSystemicArtery(origin.bodySite))) {
    return context.ignore(() => ({ what: what(), ...unknownWave(codings, meaning) }));
  }
  const invalid = invalidity(row, scope);
  if (invalid) return context.ignore(() => ({ what: what(), ...invalid }));
  if (row.end(5) === row.start(5)) return context.ignore(() => ({ what: what(), why: 'it has no samples' }));

  let raw = rawSamplesOf(row, channel, scope, what);
  const sampleRateHz =
    statedRateHz(wave, channel) ?? spanRateHz(wave, raw.length, scope) ?? configuredRateHz(signal, scope);
  const why = rateProblem(signal, sampleRateHz, meaning, what);
  if (why !== undefined || sampleRateHz === undefined) return context.ignore(() => ({ what: what(), why: why ?? '' }));
  // Some senders end the list with a separator. The OBR's time span tells that from a missing last sample.
  if (Number.isNaN(raw[raw.length - 1]) && Math.round((spanMs(wave, scope) * sampleRateHz) / 1000) === raw.length - 1) {
    raw = raw.subarray(0, -1);
  }

  const resolution = wave.resolution ?? shared.resolution;
  const scale = site?.scale ?? (resolution ? parseDecimal(resolution.get(5)) : (definition?.sensitivity ?? 1));
  const baseline = definition?.baseline ?? 0;
  if (!scale || Number.isNaN(baseline))
    throw new Refused('malformed', `${what()} has a resolution that is 0 or no number.`);
  const readUnit = () => (resolution && unitIn(resolution)) ?? unitOf(definition?.unit ?? '') ?? unitIn(row);
  const kind = kindOf(signal, context.options.source);
  const missing = (kind === 'display' ? sentinelsIn(raw) : []).concat(
    wave.missing ?? shared.missing ?? [],
    site?.missing ?? [],
  );
  const factor = scale * unitFactor(signal, () => effectiveUnit(meaning, readUnit));
  const samples = scaleSamples(raw, { factor, baseline, missing }, what);

  const { at, shiftMs, untimed } = startOf(wave, (1000 * samples.length) / sampleRateHz, scope, what);
  const offsetMs = shiftMs + (definition?.skewMs ?? 0);
  bed.addWaveform(
    {
      signal,
      kind,
      startMs: at.ms + offsetMs,
      sampleRateHz,
      samples,
      sensor: site?.sensor ?? origin.sensor,
      bodySite: origin.bodySite,
      device: origin.device,
      deviceNamespace: origin.deviceNamespace,
      alternativeStartMs: at.alternativeMs === undefined ? undefined : at.alternativeMs + offsetMs,
      untimed,
    },
    channelKey(row, origin),
  );
}

export const channelKey = (row: Segment, { device = '' }: Origin): string => `${containerOf(row.raw(4), 3)} ${device}`;

/** With several channels, an NA has a repetition for each, and an MA has one for each instant. */
function rawSamplesOf(
  row: Segment,
  { position, channelCount }: Channel,
  { message, context }: Scope,
  what: () => string,
): Float64Array {
  if (channelCount === 1) return readRawSamples(message, row.start(5), row.end(5), context, what);
  const repetitions = row.repetitions(5);
  if (row.raw(2) === 'MA') {
    const all = readRawSamples(message, row.start(5), row.end(5), context, what);
    if (
      all.length === repetitions.length * channelCount ||
      (repetitions.length === 1 && all.length % channelCount === 0)
    ) {
      return all.filter((_, at) => at % channelCount === position);
    }
  } else if (repetitions.length === channelCount) {
    const from = repetitions.slice(0, position).reduce((at, each) => at + each.length + 1, row.start(5));
    return readRawSamples(message, from, from + repetitions[position].length, context, what);
  }
  throw new Refused(
    'malformed',
    `${what()}: the samples do not divide into the ${channelCount} channels that are defined.`,
  );
}

function statedRateHz(wave: WaveRow, { meaning, definition }: Channel): number | undefined {
  if (meaning.site?.sampleRateHz) return meaning.site.sampleRateHz;
  const { rate, period } = (wave.rate ?? wave.period) ? wave : wave.shared;
  // A rate is per second even where its unit says `s`.
  if (rate?.raw(5)) return parseDecimal(rate.get(5));
  if (period?.raw(5)) {
    const unitSeconds = sizeIn(unitIn(period), 'time');
    // With no unit, only one of seconds and milliseconds gives a rate that a waveform could have.
    const value = parseDecimal(period.get(5));
    return rateOfPeriod(value * (unitSeconds ?? (value < 1 ? 1 : 1e-3)));
  }
  return definition?.rateHz ?? wave.code.rateHz;
}

/** From OBR-7 to OBR-8, also when the clocks change between them. NaN when there is none. */
function spanMs({ obr }: WaveRow, { clock }: Scope): number {
  const candidatesMs = (time?: Instant): number[] => (time ? [time.ms, time.alternativeMs ?? time.ms] : []);
  const starts = candidatesMs(clock.instant(obr, 7));
  const spans = candidatesMs(clock.instant(obr, 8)).flatMap((endMs) => starts.map((startMs) => endMs - startMs));
  const shortest = Math.min(...spans.filter((span) => span >= 0));
  return shortest > 0 && shortest < Infinity ? shortest : NaN;
}

function spanRateHz(wave: WaveRow, count: number, scope: Scope): number | undefined {
  const span = spanMs(wave, scope);
  if (Number.isNaN(span)) return undefined;
  const exactHz = (1000 * count) / span;
  const roundHz = Math.round(2 * exactHz) / 2;
  return Math.abs((1000 * count) / roundHz - span) <= SPAN_ROUNDING_MS ? roundHz : exactHz;
}

const configuredRateHz = (signal: SignalId, { context }: Scope): number | undefined =>
  context.options.source.sampleRatesHz[signal];

/** A wave with no start of its own ended at OBR-8, or about when the message was sent. */
function startOf(
  wave: WaveRow,
  durationMs: number,
  { clock }: Scope,
  what: () => string,
): { at: Instant; shiftMs: number; untimed?: true } {
  const start = wave.time ?? clock.read(wave.obr, 7);
  const time = start ?? clock.read(wave.obr, 8);
  if (typeof time === 'string') {
    const problem = time === 'coarse' ? 'a date with no time of day' : 'not a valid timestamp';
    throw new Refused('malformed', `${what()}: its time is ${problem}. Send YYYYMMDDHHMMSS.SSS+ZZZZ.`);
  }
  return time
    ? { at: time, shiftMs: start ? 0 : -durationMs }
    : { at: clock.sent, shiftMs: -durationMs, untimed: true };
}
