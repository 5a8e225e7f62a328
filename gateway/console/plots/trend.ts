// One index over time, with the reasons for its gaps, its thresholds, markers and alerts.
import uPlot from 'uplot';
import type { AbsenceReason, IndexDefinition } from '../../../dsp/catalogue.js';
import { REASON_WORDS, unitWords } from '../../clinical/wording.js';
import { type Colour, Frame, type KeyItem, type Plot, type PlotMarker, type PlotOptions, type Span } from './frame.js';

interface TrendOptions extends PlotOptions {
  index: Pick<IndexDefinition, 'id' | 'unit' | 'precision'>;
}

export interface TrendData extends Span {
  /** Rising. The line breaks where points are much further apart than usual. */
  atMs: ArrayLike<number>;
  /** Null or NaN is an absent value. */
  values: ArrayLike<number | null>;
  /** Older points are thinned to the multiples of this, and the line goes on between them. */
  thinnedToMs?: number;
  reasons?: ArrayLike<AbsenceReason | null | undefined>;
  thresholds?: readonly { value: number; label: string }[];
  markers?: readonly PlotMarker[];
  /** Alerts, drawn as a bar along the top. */
  alerts?: readonly { fromMs: number; toMs?: number }[];
  /** A stretch to underline, such as the one that a waveform shows. */
  highlight?: { fromMs: number; toMs: number };
}

interface Gap {
  fromMs: number;
  toMs: number;
  reason: AbsenceReason;
}

const GAP_COLOURS: Partial<Record<AbsenceReason, Colour>> = {
  'no-signal': 'gap-silent',
  'too-few-pulses': 'gap-signal',
  'poor-signal': 'gap-signal',
  clipped: 'gap-clipped',
  'no-respiration': 'gap-breathing',
  'irregular-rhythm': 'gap-rhythm',
};
// The least that an axis shows, so that a steady value looks steady.
const LEAST_RANGES: Record<string, [number, number] | undefined> = {
  pi: [0, 2],
  pulseRate: [50, 110],
  respiratoryRate: [0, 25],
  signalQuality: [0, 100],
  bloodLossIndex: [0, 50],
  bloodLossStage: [0, 2],
  pulsusParadoxusGrade: [0, 2],
  '%': [0, 25],
  deg: [-45, 45],
  'mm[Hg]': [0, 10],
};

const colourOf = (reason: AbsenceReason): Colour => GAP_COLOURS[reason] ?? 'gap-waiting';

/** The points in view as uPlot takes them, and the gaps among them. */
function pointsOf({ atMs, values, reasons, thinnedToMs }: TrendData, fromMs: number, toMs: number) {
  const steps = Array.from({ length: Math.max(0, Math.min(atMs.length - 1, 101)) }, (_, i) => {
    const at = thinnedToMs ? atMs.length - 2 - i : i;
    return atMs[at + 1] - atMs[at];
  });
  const usualMs = steps.sort((a, b) => a - b)[steps.length >> 1] ?? 1000;
  const times: number[] = [];
  const shown: (number | null)[] = [];
  const gaps: Gap[] = [];
  const addGap = (gap: Gap): void => {
    const last = gaps.at(-1);
    if (last?.reason === gap.reason && last.toMs >= gap.fromMs) last.toMs = gap.toMs;
    else gaps.push(gap);
  };
  for (let i = 0; i < atMs.length; i++) {
    if (atMs[i + 1] < fromMs || atMs[i - 1] > toMs) continue;
    let beforeMs = i > 0 ? atMs[i - 1] : atMs[i] - usualMs;
    const isThinned = thinnedToMs && beforeMs % thinnedToMs === 0 && atMs[i] - beforeMs <= thinnedToMs;
    if (atMs[i] - beforeMs > 3 * usualMs && !isThinned) {
      addGap({ fromMs: beforeMs, toMs: (beforeMs = atMs[i] - usualMs), reason: 'no-signal' });
      times.push(beforeMs);
      shown.push(null);
    }
    const value = Number.isFinite(values[i]) ? values[i] : null;
    const reason = value === null && reasons?.[i];
    if (reason) addGap({ fromMs: beforeMs, toMs: atMs[i], reason });
    times.push(atMs[i]);
    shown.push(value);
  }
  return { times, shown, gaps };
}

function gapKey(gaps: Gap[], fromMs: number, toMs: number): KeyItem[] {
  const totals = new Map<AbsenceReason, number>();
  for (const gap of gaps) {
    const inViewMs = Math.min(gap.toMs, toMs) - Math.max(gap.fromMs, fromMs);
    if (inViewMs > 0) totals.set(gap.reason, (totals.get(gap.reason) ?? 0) + inViewMs);
  }
  return [...totals]
    .sort((a, b) => b[1] - a[1])
    .map(([reason, ms]) => {
      const percent = Math.round((100 * ms) / (toMs - fromMs)) || 'under 1';
      return [`${REASON_WORDS[reason]} ${percent} %`, colourOf(reason), 'area'];
    });
}

export function createTrendPlot(container: HTMLElement, options: TrendOptions): Plot<TrendData> {
  const { id, unit, precision } = options.index;
  let data: TrendData = { atMs: [], values: [] };
  let points = pointsOf(data, 0, 0);

  function drawGaps(): void {
    const { ctx, bbox } = frame.chart;
    for (const { fromMs, toMs, reason } of points.gaps) {
      const x = Math.max(bbox.left, frame.x(fromMs));
      const end = Math.min(bbox.left + bbox.width, frame.x(toMs));
      ctx.fillStyle = frame.colour(colourOf(reason));
      ctx.fillRect(x, bbox.top, end - x, bbox.height);
    }
  }

  function drawOverlays(): void {
    const { ctx, bbox } = frame.chart;
    const right = bbox.left + bbox.width;
    const pixel = uPlot.pxRatio;
    for (const { fromMs, toMs, reason } of points.gaps) {
      const x = Math.max(bbox.left, frame.x(fromMs));
      frame.write(REASON_WORDS[reason], x, bbox.top + 0.5 * bbox.height, 'text', Math.min(right, frame.x(toMs)) - x);
    }
    for (const { value } of data.thresholds ?? []) {
      frame.stroke([[bbox.left, frame.y(value)], [right, frame.y(value)]], 'threshold', 1, [6, 4]); // prettier-ignore
    }
    // A value between two absences makes no line.
    ctx.fillStyle = frame.colour('wave');
    points.shown.forEach((value, i, all) => {
      if (value === null || (all[i - 1] ?? all[i + 1] ?? null) !== null) return;
      ctx.fillRect(frame.x(points.times[i]) - pixel, frame.y(value) - pixel, 2 * pixel, 2 * pixel);
    });
    ctx.fillStyle = frame.colour('alert');
    for (const { fromMs, toMs } of data.alerts ?? []) {
      const end = toMs === undefined ? right : frame.x(toMs);
      ctx.fillRect(frame.x(fromMs), bbox.top, Math.max(2 * pixel, end - frame.x(fromMs)), 4 * pixel);
    }
    frame.drawMarkers(data.markers);
    if (!data.highlight) return;
    const x = frame.x(data.highlight.fromMs);
    ctx.fillStyle = frame.colour('wave');
    ctx.fillRect(
      x,
      bbox.top + bbox.height - 4 * pixel,
      Math.max(4 * pixel, frame.x(data.highlight.toMs) - x),
      4 * pixel,
    );
  }

  const frame: Frame = new Frame(container, options, {
    height: 140,
    yAxis: precision === 0 ? { incrs: [1, 2, 5, 10, 20, 50] } : {},
    line: { colour: 'wave', width: 1.75 },
    under: drawGaps,
    over: drawOverlays,
    readout(atMs, index) {
      const gap = points.gaps.find(({ fromMs, toMs }) => atMs > fromMs && atMs <= toMs);
      const value = points.shown[index]?.toFixed(precision);
      return `${frame.time(atMs)}: ${gap ? REASON_WORDS[gap.reason] : value ? `${value} ${unitWords(unit)}` : 'no value'}`;
    },
  });

  return frame.plot((next) => {
    data = next;
    const { atMs, thresholds = [], alerts = [] } = data;
    const { fromMs = atMs[0] ?? 0, toMs = atMs[atMs.length - 1] ?? 0 } = data;
    points = pointsOf(data, fromMs, toMs);
    let [low, high] = LEAST_RANGES[id] ?? LEAST_RANGES[unit] ?? [0, 1];
    for (const value of [...points.shown, ...thresholds.map((each) => each.value)]) {
      if (value === null) continue;
      low = Math.min(low, value);
      high = Math.max(high, value);
    }
    const key: KeyItem[] = [
      ...thresholds.map(({ label }): KeyItem => [label, 'threshold', 'dashed']),
      ...(alerts.length > 0 ? [['alert', 'alert', 'line'] satisfies KeyItem] : []),
      ...gapKey(points.gaps, fromMs, toMs),
    ];
    const range = high - low;
    frame.show([points.times, points.shown], [fromMs, toMs], [low - 0.04 * range, high + 0.12 * range], key);
  });
}
