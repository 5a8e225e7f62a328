import type { VNode } from 'preact';
import { useEffect } from 'preact/hooks';
import type { RuleList } from '../../../alerts/api-schemas.js';
import { unitWords } from '../../../analysis/wording.js';
import type { BedHistory } from '../../../beds/api-schemas.js';
import { bedPath, withQuery } from '../data/api.js';
import { display, type IndexInfo } from '../data/display.js';
import { usePoll } from '../data/use-poll.js';
import { usePlot } from '../parts/use-plot.js';
import { Loaded } from '../parts/view.js';
import { createTrendPlot, type PlotMarker, type TrendData } from '../plots/index.js';

/** What every plot of a sensor's past needs. */
export interface Past {
  bed: string;
  sensor: string;
  spanMs: number;
  markers: PlotMarker[];
}

/** Often enough to move a plot by a few pixels. */
export const refreshMs = (spanMs: number): number => Math.max(4000, spanMs / 300);

function thresholdsOf(id: string, rules: RuleList['rules']): TrendData['thresholds'] {
  const limits = rules.flatMap(({ name, text = name, limits }) =>
    limits
      .filter(({ index }) => index === id)
      .flatMap(({ above, below }) => [
        ...(above === undefined ? [] : [{ value: above, label: `${text}, above ${above}` }]),
        ...(below === undefined ? [] : [{ value: below, label: `${text}, below ${below}` }]),
      ]),
  );
  if (id !== 'pvi') return limits;
  const { raised, high } = display().pviBands;
  const bands = [
    { value: raised, label: `Raised from ${raised}` },
    { value: high, label: `High from ${high}` },
  ];
  return [...bands.filter((band) => !limits.some(({ value }) => value === band.value)), ...limits];
}

function Trend({ index, data }: { index: IndexInfo; data: TrendData }): VNode {
  const label = `Trend of ${index.name}`;
  const { container, plot } = usePlot((element) => createTrendPlot(element, { label, index, height: 136 }));
  useEffect(
    () => plot.current?.update(data),
    [data.values, data.fromMs, JSON.stringify([data.thresholds, data.markers])],
  );
  return (
    <figure class="trend">
      <figcaption>
        {index.name} <span class="muted">{unitWords(index.unit)}</span>
      </figcaption>
      <div ref={container} />
    </figure>
  );
}

export function SensorTrends({
  bed,
  sensor,
  spanMs,
  markers,
  indices,
  rules,
}: Past & RuleList & { indices: IndexInfo[] }): VNode {
  const query = { sensor, lastSeconds: spanMs / 1000, indices: indices.map(({ id }) => id).join() };
  const path = withQuery(bedPath(bed, '/history'), query);
  const history = usePoll<BedHistory>(path, refreshMs(spanMs), { keep: true });
  return (
    <Loaded from={history}>
      {({ atMs, series }) => {
        if (atMs.length === 0) return <p class="loading">The trends begin with this patient's first stored values.</p>;
        const toMs = Math.max(atMs[atMs.length - 1], ...markers.map((marker) => marker.atMs).slice(-1));
        return (
          <div class="trends">
            {indices.map(
              (index) =>
                series[index.id] && (
                  <Trend
                    key={index.id}
                    index={index}
                    data={{
                      atMs,
                      ...series[index.id],
                      thresholds: thresholdsOf(index.id, rules),
                      markers,
                      fromMs: toMs - spanMs,
                      toMs,
                    }}
                  />
                ),
            )}
          </div>
        );
      }}
    </Loaded>
  );
}
