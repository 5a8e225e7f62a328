import type { IndexValue } from '../../dsp/catalogue.js';
import type { Spectrum, Step } from '../../dsp/results.js';
import { chartValues } from '../destinations/ehrs/chosen-values.js';
import { toChartSet } from '../store/attribution.js';
import { encodeResult, encodeSpectrum, type Result } from '../store/result-codec.js';
import type { SignalEpoch } from '../store/signal-epoch.js';
import type { BedContext } from './bed-context.js';

/** Rounds to 32 bits as storage does, so that a set has the same digits whether it is charted at once or late. */
function storedValues(step: Step): Result['values'] {
  const values: Record<string, IndexValue> = {};
  for (const { id } of step.indices) {
    const found = step.get(id);
    if (found) values[id] = found.value === null ? found : { ...found, value: Math.fround(found.value) };
  }
  return values;
}

/** Stores the values at an instant, and queues them for each destination that charts at that instant. */
export function storeResult(
  context: BedContext,
  epoch: SignalEpoch,
  step: Step,
  facts: Pick<Result, 'atMs' | 'chartable' | 'ventilated'>,
): void {
  const { plan, outputs, bed } = context;
  const { atMs, chartable, ventilated } = facts;
  const { sensor } = epoch;
  const result: Result = { atMs, epoch: epoch.id, chartable, ventilated, values: storedValues(step) };
  const keep = Math.ceil(context.periodsMs.reduce((count, periodMs) => count + plan.retentionMs / periodMs, 0));
  outputs.append(
    outputs.keys.ofSensor('results', bed, sensor),
    encodeResult(result, plan.layout, plan.layoutId),
    keep,
    plan.retentionMs,
  );
  if (atMs % plan.trendMs === 0) {
    const point = encodeResult(result, plan.trendLayout, plan.trendLayoutId);
    const points = Math.ceil(plan.trendRetentionMs / plan.trendMs) + 1;
    outputs.append(outputs.keys.ofSensor('trend', bed, sensor), point, points, plan.trendRetentionMs);
  }

  const set = toChartSet(result, epoch, plan.catalogue);
  for (const destination of context.destinations) {
    const chosen = plan.setFor(destination, set);
    if (chosen) outputs.chart(destination.name, chosen);
  }

  if (!chartable || atMs % plan.historyMs !== 0) return;
  const choice = { indices: plan.streamed, absentValues: false };
  const rounded = chartValues(choice, plan.catalogue, (id) => (set ?? result).values[id]);
  if (!rounded) return;
  const values = Object.fromEntries(Object.entries(rounded).map(([id, { value }]) => [id, value as number]));
  outputs.values({ bed, sensor, patient: set?.patient, atMs, values });
}

export function storeSpectrum({ plan, outputs, bed }: BedContext, epoch: SignalEpoch, spectrum: Spectrum): void {
  const keep = Math.ceil(plan.retentionMs / plan.spectrumMs);
  outputs.append(outputs.keys.ofSensor('spectra', bed, epoch.sensor), encodeSpectrum(spectrum), keep, plan.retentionMs);
}
