// Whose a stored value is. The chart, every screen, every export and every report go by this one rule.
import type { IndexValue } from '../../dsp/catalogue.js';
import type { Catalogue, ChartSet, Patient } from '../../mappings/records.js';
import { patientOf } from '../clinical/patients/association.js';
import { bodySinceMs, spanBefore } from '../clinical/patients/spans.js';
import type { Result } from './result-codec.js';
import { isWithin, type SignalEpoch } from './signal-epoch.js';

/** The part of an epoch that later news can change. */
export type Attribution = Pick<SignalEpoch, 'spans' | 'baselineFromMs'>;

export const attributionOf = ({ spans, baselineFromMs }: SignalEpoch): Attribution => ({ spans, baselineFromMs });

export interface Attributed {
  /** Undefined while the result is held. */
  patient?: Patient;
  values: Result['values'];
  /** The indices that are left out of `values`, as they rest on signal or on a baseline that may be someone else's. */
  withheld: string[];
}

/** A value is the patient's if its whole window lies in their stay, or its baseline was taken on their body. */
export function attribute(
  result: Result,
  epoch: SignalEpoch,
  catalogue: Catalogue,
  by: Attribution = epoch,
): Attributed {
  const { atMs } = result;
  const span = spanBefore(by.spans, atMs);
  const patient = patientOf(span.ownership);
  const isOwnBaseline = bodySinceMs(span) <= epoch.reachMs && atMs > (by.baselineFromMs ?? -Infinity);
  const sinceMs = patient ? span.sinceMs : bodySinceMs(span);
  if (isOwnBaseline && sinceMs <= epoch.reachMs) return { patient, values: result.values, withheld: [] };

  const values: Record<string, IndexValue> = {};
  const withheld: string[] = [];
  for (const [id, value] of Object.entries(result.values)) {
    const windowMs = 1000 * (catalogue.get(id)?.windowSeconds ?? Infinity);
    if (windowMs === Infinity ? isOwnBaseline : sinceMs <= epoch.reachMs || atMs - windowMs >= sinceMs)
      values[id] = value;
    else withheld.push(id);
  }
  return { patient, values, withheld };
}

export const isErased = ({ erased }: SignalEpoch, atMs: number): boolean =>
  erased?.some((stretch) => isWithin(stretch, atMs)) ?? false;

/** A result as a set for its patient's chart, if it has a patient. */
export function toChartSet(
  result: Result,
  epoch: SignalEpoch,
  catalogue: Catalogue,
  by: Attribution = epoch,
): ChartSet | undefined {
  const { atMs, ventilated } = result;
  const { patient, values } = attribute(result, epoch, catalogue, by);
  if (!result.chartable || !patient || isErased(epoch, atMs)) return undefined;
  const { bed, sensor, bodySite, device } = epoch;
  return { patient, bed, sensor, bodySite, device, atMs, ventilated, values };
}
