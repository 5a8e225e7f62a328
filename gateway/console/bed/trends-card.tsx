import { useSignal } from '@preact/signals';
import { Route, X } from 'lucide';
import type { VNode } from 'preact';
import type { RuleList } from '../../api/alerts/schemas.js';
import { MAIN_INDICES } from '../../api/beds/shared-with-console.js';
import type { LiveBed } from '../../store/bed-status.js';
import type { Marker } from '../../store/markers.js';
import { patientLink } from '../app/router.js';
import { withQuery } from '../data/api.js';
import { display, type IndexInfo, indexInfo } from '../data/display.js';
import { trendIndices } from '../data/preferences.js';
import { usePoll } from '../data/use-poll.js';
import { duration, sensorName } from '../data/format.js';
import { type Option, Segments, Select } from '../components/form.js';
import { Icon } from '../components/icon.js';
import { Card } from '../components/view.js';
import { markerName } from './markers.js';
import { SensorTrends } from './sensor-trends.js';

const MINUTE_MS = 60_000;
const SPAN_MINUTES = [10, 30, 60, 180, 720, 1440];

/** Up to all that the gateway keeps. */
function spanOptions(): Option<number | undefined>[] {
  const keptMinutes = Math.ceil(60 * display().historyHours);
  const spans = [...SPAN_MINUTES.filter((minutes) => minutes < keptMinutes), keptMinutes].map(
    (minutes) => minutes * MINUTE_MS,
  );
  return [[undefined, 'Fit'], ...spans.map((spanMs): Option<number> => [spanMs, duration(spanMs)])];
}

export const chosenIndices = (): IndexInfo[] =>
  (trendIndices.value?.split(',') ?? MAIN_INDICES).flatMap((id) => indexInfo(id) ?? []);

export function IndexChooser({ chosen }: { chosen: string[] }): VNode {
  const others = display().indices.filter(({ id }) => !chosen.includes(id));
  const options: Option<string>[] = [
    ['', 'Add an index…'],
    ...others.map(({ id, name }): Option<string> => [id, name]),
  ];
  const choose = (ids: string[]): void => void (trendIndices.value = ids.join());
  return (
    <div class="tools chosen-indices">
      {chosen.map((id) => (
        <button
          key={id}
          class="chip"
          aria-label={`Remove ${indexInfo(id)?.name}`}
          onClick={() => choose(chosen.filter((each) => each !== id))}
        >
          {indexInfo(id)?.name} <Icon of={X} />
        </button>
      ))}
      <Select label="Add an index" value="" options={options} onChange={(id) => choose([...chosen, id])} />
    </div>
  );
}

export function TrendsCard({
  live: { bed, sensors, ownership },
  markers,
}: {
  live: LiveBed;
  markers: Marker[];
}): VNode {
  const spanMs = useSignal<number>();
  const { data } = usePoll<RuleList>(withQuery('v1/rules', { bed }), MINUTE_MS);
  const indices = chosenIndices();
  const past = {
    bed,
    spanMs: spanMs.value,
    markers: markers.map((marker) => ({ atMs: marker.atMs, label: markerName(marker) })),
  };
  const spans = (
    <>
      {ownership.state === 'known' && (
        <a class="button quiet" href={patientLink(ownership.patient)}>
          <Icon of={Route} /> Longer, and across beds
        </a>
      )}
      <Segments
        label="Length of the trends"
        value={spanMs.value}
        options={spanOptions()}
        onChange={(ms) => (spanMs.value = ms)}
      />
    </>
  );
  return (
    <Card title="Trends" tools={spans}>
      <div class="side-by-side">
        {sensors.map((each) => (
          <div key={each.sensor} class="sensor">
            {sensors.length > 1 && <h3>{sensorName(each)}</h3>}
            <SensorTrends {...past} sensor={each.sensor} indices={indices} rules={data?.rules ?? []} />
          </div>
        ))}
      </div>
      <IndexChooser chosen={indices.map(({ id }) => id)} />
    </Card>
  );
}
