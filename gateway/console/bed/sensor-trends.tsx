import type { VNode } from 'preact';
import { useEffect } from 'preact/hooks';
import type { RuleList } from '../../api/alerts/schemas.js';
import type { BedHistory } from '../../api/beds/schemas.js';
import { unitWords } from '../../clinical/wording.js';
import { thresholdsOf } from '../../recordings/report/thresholds.js';
import { usePlot } from '../components/use-plot.js';
import { Loaded } from '../components/view.js';
import { bedPath, withQuery } from '../data/api.js';
import { display, type IndexInfo } from '../data/display.js';
import { usePoll } from '../data/use-poll.js';
import { createTrendPlot, type PlotMarker, type TrendData } from '../plots/index.js';
import { SensorSpectrogram } from './sensor-spectrogram.js';

/** With no span chosen, the axis is fitted to the patient's stay, within these. */
const FITTED_MS = { least: 5 * 60_000, most: 60 * 60_000 };

interface SensorTrendsProps extends RuleList {
  bed: string;
  sensor: string;
  spanMs: number | undefined;
  indices: IndexInfo[];
  markers: PlotMarker[];
}

/** Often enough to move a plot by a few pixels. */
const refreshMs = (spanMs = 0): number => Math.max(5000, spanMs / 300);

/** The rules' limits, and on PVI the display bands too. */
function trendThresholds(id: string, rules: RuleList['rules']): TrendData['thresholds'] {
  const limits = rules.flatMap((rule) => thresholdsOf(id, rule.limits, `${rule.text ?? rule.name},`));
  if (id !== 'pvi') return limits;
  const { raised, high } = display().pviBands;
  const bands = [
    { value: raised, label: `Raised from ${raised}` },
    { value: high, label: `High from ${high}` },
  ];
  return [...bands.filter((band) => !limits.some(({ value }) => value === band.value)), ...limits];
}

export function Trend({ index, data }: { index: IndexInfo; data: TrendData }): VNode {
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

export function SensorTrends({ bed, sensor, spanMs, markers, indices, rules }: SensorTrendsProps): VNode {
  const query = { sensor, lastSeconds: (spanMs ?? FITTED_MS.most) / 1000, indices: indices.map(({ id }) => id).join() };
  const history = usePoll<BedHistory>(withQuery(bedPath(bed, '/history'), query), refreshMs(spanMs), { keep: true });
  return (
    <Loaded from={history}>
      {({ atMs, series }) => {
        if (atMs.length === 0) return <p class="loading">The trends begin with this patient's first stored values.</p>;
        // A marker that was just added is later than the last stored value.
        const lastMs = atMs[atMs.length - 1];
        const toMs = Math.max(lastMs, Math.min(markers.at(-1)?.atMs ?? 0, lastMs + FITTED_MS.least));
        const frame = {
          markers,
          toMs,
          fromMs: Math.max(0, toMs - (spanMs ?? Math.max(FITTED_MS.least, toMs - atMs[0]))),
        };
        return (
          <>
            <div class="trends">
              {indices.map(
                (index) =>
                  series[index.id] && (
                    <Trend
                      key={index.id}
                      index={index}
                      data={{ ...frame, atMs, ...series[index.id], thresholds: trendThresholds(index.id, rules) }}
                    />
                  ),
              )}
            </div>
            <SensorSpectrogram key={spanMs} bed={bed} sensor={sensor} {...frame} />
          </>
        );
      }}
    </Loaded>
  );
}
