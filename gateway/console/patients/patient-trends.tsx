import { useSignal } from '@preact/signals';
import { ChartLine } from 'lucide';
import type { VNode } from 'preact';
import type { PatientHistory, PatientView } from '../../api/patients/schemas.js';
import { markerName } from '../bed/markers.js';
import { Trend } from '../bed/sensor-trends.js';
import { chosenIndices, IndexChooser } from '../bed/trends-card.js';
import { type Option, Segments } from '../components/form.js';
import { Empty } from '../components/notice.js';
import { Card, Loaded } from '../components/view.js';
import { patientPath } from '../data/api.js';
import { display } from '../data/display.js';
import { bedName, duration, sensorName } from '../data/format.js';
import { usePoll } from '../data/use-poll.js';
import { lanesOf } from './lanes.js';

const HOUR_MS = 3_600_000;
const LEAST_MS = 5 * 60_000;
const SPANS: Option<number | undefined>[] = [
  [undefined, 'Fit'],
  ...[1, 3, 12, 24].map((hours): Option<number> => [hours * HOUR_MS, `${hours} h`]),
];

function Lanes({
  history: { tracks, trendStepMs },
  view,
  spanMs,
}: {
  history: PatientHistory;
  view: PatientView;
  spanMs?: number;
}): VNode {
  const firstMs = tracks[0].atMs[0];
  const lastMs = Math.max(...tracks.map(({ atMs }) => atMs[atMs.length - 1]));
  // A marker that was just added is later than the last stored value.
  const toMs = Math.max(lastMs, Math.min(view.markers.at(-1)?.atMs ?? 0, lastMs + LEAST_MS));
  const fromMs = toMs - (spanMs ?? Math.max(LEAST_MS, toMs - firstMs));
  const treatments = view.markers.map((marker) => ({ atMs: marker.atMs, label: markerName(marker) }));
  const lanes = lanesOf(tracks);
  return (
    <>
      {lanes.map((lane, at) => {
        // The bed that they were in at the left edge is named there.
        const beds = lane
          .filter(({ atMs }) => atMs[atMs.length - 1] > fromMs)
          .map(({ bed, atMs }) => ({ atMs: Math.max(atMs[0], fromMs), label: bedName(bed) }));
        const frame = {
          fromMs,
          toMs,
          thinnedToMs: trendStepMs,
          markers: [...beds, ...treatments],
          atMs: lane.flatMap(({ atMs }) => atMs),
        };
        return (
          <div key={at} class="sensor">
            {lanes.length > 1 && (
              <h3>{[...new Set(lane.map((track) => `${sensorName(track)} in ${bedName(track.bed)}`))].join('; ')}</h3>
            )}
            <div class="trends">
              {chosenIndices()
                .filter(({ id }) => lane[0].series[id])
                .map((index) => {
                  const values = lane.flatMap(({ series }) => series[index.id].values);
                  const reasons = lane.flatMap(({ series }) => series[index.id].reasons);
                  return <Trend key={index.id} index={index} data={{ ...frame, values, reasons }} />;
                })}
            </div>
          </div>
        );
      })}
      {fromMs < lastMs - display().historyHours * HOUR_MS && (
        <p class="muted thinned">
          Beyond {duration(display().historyHours * HOUR_MS)}, only the main indices are kept, every{' '}
          {duration(trendStepMs)}.
        </p>
      )}
    </>
  );
}

export function PatientTrends({ view }: { view: PatientView }): VNode {
  const spanMs = useSignal<number>();
  const ids = chosenIndices().map(({ id }) => id);
  const path = patientPath({ authority: '', ...view.patient }, '/history', { indices: ids.join() });
  const history = usePoll<PatientHistory>(path, 15_000, { keep: true });
  const spans = (
    <Segments
      label="Length of the trends"
      value={spanMs.value}
      options={SPANS}
      onChange={(ms) => (spanMs.value = ms)}
    />
  );
  return (
    <Card title="Trends" tools={spans}>
      <Loaded from={history}>
        {(data) =>
          data.tracks.length === 0 ? (
            <Empty icon={ChartLine} title="No results are kept for this patient">
              Results that are held are no one's yet, and show only on their bed.
            </Empty>
          ) : (
            <>
              <Lanes history={data} view={view} spanMs={spanMs.value} />
              <IndexChooser chosen={ids} />
            </>
          )
        }
      </Loaded>
    </Card>
  );
}
