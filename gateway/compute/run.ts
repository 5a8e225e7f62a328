import type { IndexValue } from '../../dsp/catalogue.js';
import type { BodySite, Catalogue, ChartSet } from '../../mappings/records.js';
import { spanBefore, type Claim, type Span } from '../patients/ownership.js';
import type { Result } from './result-codec.js';

/**
 * A stretch of one sensor's signal under one claim. Results name their run and not their patient, so that a late
 * word from the census changes whose they are.
 */
export interface Run extends Claim {
  id: number;
  sensor: string;
  bodySite?: BodySite;
  demo: boolean;
  /** No window of its results reaches further back. */
  fromMs: number;
  /** When it ended, in signal time and by our clock. */
  toMs?: number;
  endedMs?: number;
  spans: Span[];
}

/** A result as a set for its patient: the values whose whole window lies in that patient's stay. */
export function toChartSet(result: Result, run: Run, catalogue: Catalogue, spans = run.spans): ChartSet | undefined {
  const { atMs, ventilated } = result;
  const { ownership, sinceMs } = spanBefore(spans, atMs);
  if (!result.chartable || ownership.state !== 'known') return undefined;

  const isTheirs = ([id]: [string, IndexValue]): boolean =>
    atMs - 1000 * (catalogue.get(id)?.windowSeconds ?? Infinity) >= sinceMs;
  const values =
    sinceMs <= run.fromMs ? result.values : Object.fromEntries(Object.entries(result.values).filter(isTheirs));
  const { bed, sensor, bodySite, device } = run;
  return { patient: ownership.patient, bed, sensor, bodySite, device, atMs, ventilated, values };
}
