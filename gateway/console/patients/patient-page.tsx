import { BedSingle, DoorOpen, Download, Eraser, Flag, SearchX } from 'lucide';
import type { VNode } from 'preact';
import type { Patient } from '../../../mappings/records.js';
import type { PatientView, StayView } from '../../api/patients/schemas.js';
import type { Marker } from '../../store/markers.js';
import { AlertRows } from '../alerts/alerts-view.js';
import { bedLink, patientLink, replaceRoute } from '../app/router.js';
import { markerName } from '../bed/markers.js';
import { DialogButton } from '../components/actions.js';
import { type Entries, Field, Form } from '../components/form.js';
import { Icon } from '../components/icon.js';
import { Chip, Empty, Notice } from '../components/notice.js';
import { type Column, Lines, Table } from '../components/table.js';
import { BackLink, Card, Loaded, useTitle } from '../components/view.js';
import { call, isRefusal, patientPath, session } from '../data/api.js';
import { bedName, patientName, patientWithId, timeOfDay } from '../data/format.js';
import { usePoll } from '../data/use-poll.js';
import { KNOWN_FROM } from './census-view.js';
import { PatientTrends } from './patient-trends.js';

const STAY_COLUMNS: Column<StayView>[] = [
  { heading: 'Bed', cell: ({ bed, knownFrom }) => <Lines under={KNOWN_FROM[knownFrom]}>{bedName(bed)}</Lines> },
  { heading: 'From', cell: ({ from }) => timeOfDay(from) },
  { heading: 'To', cell: ({ to }) => (to ? timeOfDay(to) : 'Now') },
  { heading: 'Visit', cell: ({ visit }) => visit ?? '–' },
];

const MARKER_COLUMNS: Column<Marker>[] = [
  { heading: 'Time', cell: ({ atMs, bed }) => <Lines under={bedName(bed)}>{timeOfDay(atMs)}</Lines> },
  { heading: 'Treatment', kind: 'wide', cell: markerName },
  { heading: 'Added by', cell: ({ by }) => by },
];

function Erase({ patient }: { patient: Patient }): VNode {
  const erase = async ({ id }: Entries): Promise<string> => {
    if (id.trim() !== patient.id) throw new Error("That is not this patient's record number. Nothing was erased.");
    await call('DELETE', patientPath(patient));
    replaceRoute('#/patients');
    return `Erased record ${patient.id}.`;
  };
  return (
    <DialogButton name="Erase" icon={Eraser} title="Erase this patient?" confirm="Erase for good" run={erase}>
      <Notice tone="high">
        This erases all that the gateway stores about {patientWithId(patient)}, and can't be undone. What an EHR has
        charted stays there, and the audit trail stays.
      </Notice>
      <Field label="Type their record number to confirm">
        <input name="id" required autocomplete="off" />
      </Field>
    </DialogButton>
  );
}

function Heading({ view: { patient, bed, discharged } }: { view: PatientView }): VNode {
  const exact = { authority: '', ...patient };
  return (
    <div class="view-heading bed-heading">
      <h1>{patientName(patient) || `Record ${patient.id}`}</h1>
      <div class="identity">
        <span class="muted">
          {[patientName(patient) && `Record ${patient.id}`, patient.authority].filter(Boolean).join(', ')}
        </span>
        {bed === undefined && (
          <Chip icon={DoorOpen}>{discharged ? `Discharged ${timeOfDay(discharged)}` : 'In no bed'}</Chip>
        )}
      </div>
      <div class="tools">
        {bed !== undefined && (
          <a class="button" href={bedLink(bed)}>
            <Icon of={BedSingle} /> In {bedName(bed)}
          </a>
        )}
        <a class="button" href={patientPath(exact, '/history.csv')} download>
          <Icon of={Download} /> Export CSV
        </a>
        {session.value?.actor?.roles.includes('administer') && <Erase patient={patient} />}
      </div>
    </div>
  );
}

function Record({ view }: { view: PatientView }): VNode {
  const { formerNumbers, alerts, stays, markers } = view;
  return (
    <>
      <Heading view={view} />
      {formerNumbers.map(({ id, how, at }) => (
        <Notice key={id + at}>
          {how === 'merged' ? `Record ${id} was merged into this one` : `A visit was moved here from record ${id}`} at{' '}
          {timeOfDay(at)}.
        </Notice>
      ))}
      {alerts.length > 0 && (
        <section class="card bed-alerts" aria-label="Active alerts">
          <AlertRows alerts={alerts} />
        </section>
      )}
      <PatientTrends view={view} />
      <div class="patient-tables">
        <Card title="Stays">
          {stays.length > 0 ? (
            <Table label="Beds, oldest first" columns={STAY_COLUMNS} rows={stays} />
          ) : (
            <Empty icon={BedSingle} title="No stay in a bed is known" />
          )}
        </Card>
        <Card title="Markers">
          {markers.length > 0 ? (
            <Table label="Treatments, oldest first" columns={MARKER_COLUMNS} rows={markers} />
          ) : (
            <Empty icon={Flag} title="No markers" />
          )}
        </Card>
      </div>
    </>
  );
}

function ChooseAuthority({ id, question }: { id: string; question: string }): VNode {
  const open = ({ authority }: Entries): Promise<void> => Promise.resolve(replaceRoute(patientLink({ id, authority })));
  return (
    <div class="card choose-authority">
      <Form onSubmit={open}>
        <Notice tone="medium">{question}</Notice>
        <Field label="Assigning authority">
          <input name="authority" autocomplete="off" />
        </Field>
        <button class="button primary">Open</button>
      </Form>
    </div>
  );
}

export function PatientPage({ id, authority }: { id: string; authority?: string }): VNode {
  const polled = usePoll<PatientView>(patientPath({ id, authority }), 3000);
  const { error } = polled;
  // The browser's history keeps titles, so this one names no one.
  useTitle('Patient');
  // What was read before an erasure must not stay on the screen.
  const isGone = isRefusal(error, 404);
  const isAmbiguous = isRefusal(error, 409);
  return (
    <>
      <BackLink href="#/patients">Census</BackLink>
      {(isGone || isAmbiguous || !polled.data) && (
        <div class="view-heading">
          <h1>Record {id}</h1>
        </div>
      )}
      {isGone && <Empty icon={SearchX} title="No patient with this record number is known" />}
      {isAmbiguous && error && <ChooseAuthority id={id} question={error.message} />}
      {!isGone && !isAmbiguous && (
        <Loaded from={polled}>{(view) => <Record key={patientLink(view.patient)} view={view} />}</Loaded>
      )}
    </>
  );
}
