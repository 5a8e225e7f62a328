import { ABSENCE_REASONS, DEFAULT_INDICES, type MethodId, METHODS } from '../../dsp/catalogue.js';
import { indicesById } from '../../dsp/settings.js';
import type { Catalogue, ChartSet } from '../../mappings/records.js';
import type { Write } from '../../queues/journal-reader.js';
import { matchesBed } from '../config-types/bed-filter.js';
import type { Config } from '../config/schema.js';
import { chartValues } from '../destinations/ehrs/chosen-values.js';
import { type ChartDestination, isChartDestination } from '../destinations/ehrs/index.js';
import { type Layout, layoutId } from '../store/result-codec.js';
import type { ShardKeys } from '../store/shard-keys.js';

const TREND_EVERY_MS = 5 * 60_000;

/** What the configuration asks of compute, worked out once for all beds. */
export class ComputePlan {
  readonly catalogue: Catalogue;
  readonly layout: Layout;
  readonly layoutId: number;
  readonly historyMs: number;
  readonly spectrumMs: number;
  readonly retentionMs: number;
  /** The trend is a result at each multiple of this, with the listed indices alone. It and the epochs are kept for longer. */
  readonly trendMs: number;
  readonly trendRetentionMs: number;
  readonly trendLayout: Layout;
  readonly trendLayoutId: number;
  /** The indices in the list of beds, and those in the event stream. */
  readonly listed: string[];
  readonly streamed: string[];

  constructor(readonly config: Config) {
    this.catalogue = indicesById(config.analysis);
    this.layout = {
      indices: [...this.catalogue.keys()],
      methods: Object.keys(METHODS) as MethodId[],
      reasons: ABSENCE_REASONS,
    };
    this.layoutId = layoutId(this.layout);
    this.historyMs = 1000 * config.history.everySeconds;
    this.spectrumMs = 2 * this.historyMs;
    this.retentionMs = Math.ceil(3_600_000 * config.history.hours);
    const computed = (id: string): boolean => this.catalogue.has(id);
    this.listed = [...DEFAULT_INDICES, 'pulseRate', 'signalQuality'].filter(computed);
    this.streamed = [...DEFAULT_INDICES, ...config.analysis.siteIndices.map(({ id }) => id)].filter(computed);
    this.trendMs = this.historyMs * Math.ceil(TREND_EVERY_MS / this.historyMs);
    this.trendRetentionMs = Math.max(this.retentionMs, Math.ceil(3_600_000 * config.history.trendHours));
    this.trendLayout = { ...this.layout, indices: [...new Set([...this.listed, ...this.streamed])] };
    this.trendLayoutId = layoutId(this.trendLayout);
  }

  /** Stores the layouts that this plan's results refer to. */
  layoutsWrite(keys: ShardKeys): Write {
    const { layout, trendLayout } = this;
    return [
      'HSET',
      keys.of('layouts'),
      this.layoutId,
      JSON.stringify(layout),
      this.trendLayoutId,
      JSON.stringify(trendLayout),
    ];
  }

  destinationsOf(bed: string): ChartDestination[] {
    return this.config.destinations
      .filter(isChartDestination)
      .filter(({ units, beds }) => matchesBed({ unit: units, bed: beds }, bed));
  }

  /** A result is stored at every multiple of these. None is a multiple of another. */
  periodsMs(destinations: readonly ChartDestination[]): number[] {
    const all = [...new Set([this.historyMs, ...destinations.map(({ everySeconds }) => 1000 * everySeconds)])];
    return all.filter((period) => !all.some((other) => other < period && period % other === 0));
  }

  /** The part of a set that a destination charts. Undefined unless its time is a multiple of the destination's interval. */
  setFor(destination: ChartDestination, set: ChartSet | undefined): ChartSet | undefined {
    if (!set || set.atMs % (1000 * destination.everySeconds) !== 0) return undefined;
    const values = chartValues(destination, this.catalogue, (id) => set.values[id]);
    return values && { ...set, values };
  }
}
