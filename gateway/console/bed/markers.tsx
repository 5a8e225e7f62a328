import { useSignal } from '@preact/signals';
import { ArrowDown, ArrowUp, CircleDashed, Equal, Flag, Trash2 } from 'lucide';
import type { VNode } from 'preact';

import { MAIN_INDICES } from '../../api/beds/shared-with-console.js';
import type { MarkerReport } from '../../api/markers/schemas.js';
import type { LiveBed } from '../../store/bed-status.js';
import type { Marker } from '../../store/markers.js';
import { bedPath, call } from '../data/api.js';
import { indexInfo } from '../data/display.js';
import { usePoll } from '../data/use-poll.js';
import { measured, sensorName, timeOfDay } from '../data/format.js';
import { DialogButton } from '../components/actions.js';
import { type Entries, Field, msOf, Select, TimeInput, Toggle } from '../components/form.js';
import { Chip, Empty, Notice } from '../components/notice.js';
import { type Column, Table } from '../components/table.js';
import { Card, Loaded } from '../components/view.js';

type Response = MarkerReport['responses'][number];

const KINDS: Record<Marker['kind'], string> = { fluid: 'Fluid bolus', bronchodilator: 'Bronchodilator', note: 'Note' };
const CHANGES = {
  fell: { text: 'Fell', icon: ArrowDown },
  rose: { text: 'Rose', icon: ArrowUp },
  unchanged: { text: 'Within its noise', icon: Equal },
  unknown: { text: 'Too few values', icon: CircleDashed },
};
const SHOWN_FIRST: string[] = [...MAIN_INDICES, 'venousModulation', 'arterialModulation'];

export const markerName = ({ kind, text }: Pick<Marker, 'kind' | 'text'>): string =>
  kind === 'note' && text ? text : [KINDS[kind], text].filter(Boolean).join(': ');

const markerPath = (bed: string, { id }: Marker): string => bedPath(bed, `/markers/${encodeURIComponent(id)}`);

export function AddMarker({ bed }: { bed: string }): VNode {
  const add = async ({ kind, text, at }: Entries): Promise<string> => {
    const marker = await call<Marker>('POST', bedPath(bed, '/markers'), { kind, text, atMs: msOf(at) });
    return `Marked ${markerName(marker)} at ${timeOfDay(marker.atMs)}.`;
  };
  return (
    <DialogButton name="Add marker" icon={Flag} title="Mark a treatment" confirm="Add marker" run={add}>
      <Field label="Treatment">
        <select name="kind">
          {Object.entries(KINDS).map(([kind, name]) => (
            <option key={kind} value={kind}>
              {name}
            </option>
          ))}
        </select>
      </Field>
      <Field label="Details">
        <input name="text" maxLength={200} autocomplete="off" placeholder="500 mL crystalloid" />
      </Field>
      <Field label="Given at" hint="Empty means this moment.">
        <TimeInput name="at" />
      </Field>
    </DialogButton>
  );
}

function columnsFor({ sensors }: LiveBed): Column<Response>[] {
  const median = (id: string, value: number | null): string =>
    value === null ? '–' : measured(value, indexInfo(id) ?? { precision: 1, unit: '1' });
  const site = (sensor: string): string =>
    sensors.length > 1 ? `, ${sensorName(sensors.find((each) => each.sensor === sensor) ?? { sensor })}` : '';
  return [
    { heading: 'Index', cell: ({ index, sensor }) => `${indexInfo(index)?.name ?? index}${site(sensor)}` },
    { heading: 'Median before', kind: 'number', cell: ({ index, before }) => median(index, before) },
    { heading: 'Median after', kind: 'number', cell: ({ index, after }) => median(index, after) },
    {
      heading: 'Response',
      kind: 'wide',
      cell: ({ change }) => <Chip icon={CHANGES[change].icon}>{CHANGES[change].text}</Chip>,
    },
  ];
}

export function Responses({ live, markers }: { live: LiveBed; markers: Marker[] }): VNode {
  const chosenId = useSignal<string>();
  const showsAll = useSignal(false);
  const marker = markers.find(({ id }) => id === chosenId.value) ?? markers.at(-1);
  const report = usePoll<MarkerReport>(marker && `${markerPath(live.bed, marker)}/report`, 5000);
  if (!marker) {
    return (
      <Card title="Response to treatment">
        <Empty icon={Flag} title="No markers yet">
          Add one when you give fluid or a bronchodilator, to compare the indices before and after.
        </Empty>
      </Card>
    );
  }
  const remove = async (): Promise<string> => {
    await call('DELETE', markerPath(live.bed, marker));
    return 'Removed the marker.';
  };
  const options = markers.map((each) => [each.id, `${timeOfDay(each.atMs)} ${markerName(each)}`] as const);
  const tools = (
    <>
      <Toggle state={showsAll}>All indices</Toggle>
      <Select label="Marker" value={marker.id} options={options} onChange={(id) => (chosenId.value = id)} />
      <DialogButton name="Remove" icon={Trash2} title="Remove this marker?" confirm="Remove" run={remove}>
        <p>
          {markerName(marker)}, at {timeOfDay(marker.atMs)}, added by {marker.by}.
        </p>
      </DialogButton>
    </>
  );
  return (
    <Card title="Response to treatment" tools={tools}>
      <Loaded from={report}>
        {({ complete, responses }) => (
          <>
            {!complete && (
              <Notice>The time after this marker is still being measured, so the response may change.</Notice>
            )}
            <Table
              label="Before and after the marker"
              columns={columnsFor(live)}
              rows={responses.filter(({ index }) => showsAll.value || SHOWN_FIRST.includes(index))}
            />
          </>
        )}
      </Loaded>
    </Card>
  );
}
