import { useSignal } from '@preact/signals';
import { Activity, Clock, MonitorOff, SearchX, UserPen, Users, UserX } from 'lucide';
import type { VNode } from 'preact';
import { useEffect } from 'preact/hooks';
import type { CensusPage, CensusQuery, CensusRow } from '../../api/patients/schemas.js';
import { bedLink, patientLink } from '../app/router.js';
import { ByHandDialog, type Opening } from '../by-hand/by-hand-dialog.js';
import { OperateButton } from '../components/actions.js';
import { type Option, SearchBox, Segments } from '../components/form.js';
import { Chip, Empty } from '../components/notice.js';
import { type Column, Lines, Table } from '../components/table.js';
import { UnitPicker } from '../components/unit-picker.js';
import { Loaded, ViewHeading } from '../components/view.js';
import { withQuery } from '../data/api.js';
import { bedName, count, patientName, timeOfDay } from '../data/format.js';
import { unit } from '../data/preferences.js';
import { usePoll } from '../data/use-poll.js';
import './patients.css';

const PAGE = 100;
const GROUPS = [
  [undefined, 'All'],
  ['unmonitored', 'No data'],
  ['held', 'Results held'],
] as const;

export const KNOWN_FROM: Record<CensusRow['knownFrom'], string> = {
  census: 'Hospital census',
  hand: 'Entered by hand',
  monitor: 'Named by the monitor',
};

const MONITORS: Record<CensusRow['monitor'], () => VNode> = {
  sending: () => <Chip icon={Activity}>Sending</Chip>,
  silent: () => (
    <Chip tone="medium" icon={Clock}>
      Silent
    </Chip>
  ),
  none: () => <Chip icon={MonitorOff}>No monitor</Chip>,
};

const COLUMNS: Column<CensusRow>[] = [
  { heading: 'Bed', cell: ({ bed }) => <a href={bedLink(bed)}>{bedName(bed)}</a> },
  {
    heading: 'Patient',
    cell: ({ patient }) => (
      <Lines under={[patientName(patient) && patient.id, patient.authority].filter(Boolean).join(', ')}>
        <a href={patientLink(patient)}>{patientName(patient) || patient.id}</a>
      </Lines>
    ),
  },
  {
    heading: 'Since',
    cell: ({ since, knownFrom }) => <Lines under={KNOWN_FROM[knownFrom]}>{since ? timeOfDay(since) : '–'}</Lines>,
  },
  {
    heading: 'Results',
    kind: 'wide',
    cell: ({ monitor, doubt }) => (
      <Lines under={doubt}>
        {MONITORS[monitor]()}{' '}
        {doubt && (
          <Chip tone="medium" icon={UserX}>
            Held
          </Chip>
        )}
      </Lines>
    ),
  },
];

function NoPatients({ search, isFiltered }: { search: string; isFiltered: boolean }): VNode {
  if (!isFiltered) {
    return (
      <Empty icon={Users} title="No one is in a bed yet">
        A patient appears when ADT admits them, a monitor names them, or you assign them.
      </Empty>
    );
  }
  return (
    <Empty icon={SearchX} title="No patient in a bed matches">
      {search && (
        <>
          For someone who has left, <a href={`#/patients/${encodeURIComponent(search)}`}>open record {search}</a>.
        </>
      )}
    </Empty>
  );
}

export function CensusView(): VNode {
  const search = useSignal('');
  const only = useSignal<CensusQuery['only']>(undefined);
  const offset = useSignal(0);
  const byHand = useSignal<Opening>();
  const filter = { unit: unit.value, search: search.value || undefined, only: only.value };
  useEffect(() => void (offset.value = 0), [JSON.stringify(filter)]);
  const census = usePoll<CensusPage>(withQuery('v1/patients', { ...filter, offset: offset.value, limit: PAGE }), 4000, {
    keep: true,
  });
  const groups = GROUPS.map(([group, name]): Option<CensusQuery['only']> => [
    group,
    <>
      {name} <span class="count">{census.data && count(census.data.counts[group ?? 'patients'])}</span>
    </>,
  ]);
  return (
    <>
      <ViewHeading title="Census">
        <UnitPicker units={census.data?.units} />
        <Segments label="Show" value={only.value} options={groups} onChange={(group) => (only.value = group)} />
        <SearchBox label="Find a bed or patient" value={search.value} onChange={(text) => (search.value = text)} />
        <OperateButton name="Assign patient" icon={UserPen} onClick={() => (byHand.value = { action: 'assign' })} />
      </ViewHeading>
      <Loaded from={census}>
        {({ patients, total, units }) =>
          total === 0 ? (
            <NoPatients search={search.value.trim()} isFiltered={units.length > 0 || search.value !== ''} />
          ) : (
            <div class="card census">
              <Table label="Patients" columns={COLUMNS} rows={patients} keyOf={({ bed }) => bed} />
              {(total > PAGE || offset.value > 0) && (
                <div class="pagination">
                  <button class="button" disabled={offset.value === 0} onClick={() => (offset.value -= PAGE)}>
                    Previous
                  </button>
                  <span class="muted">
                    {count(offset.value + 1)} to {count(offset.value + patients.length)} of {count(total)}
                  </span>
                  <button class="button" disabled={offset.value + PAGE >= total} onClick={() => (offset.value += PAGE)}>
                    Next
                  </button>
                </div>
              )}
            </div>
          )
        }
      </Loaded>
      <ByHandDialog opening={byHand} />
    </>
  );
}
