import { type Signal, useSignal } from '@preact/signals';
import { Clock, Download, FlaskConical, History, MonitorOff, Wind } from 'lucide';
import type { VNode } from 'preact';
import { patientsOf } from '../../api/beds/shared-with-console.js';
import type { CensusPage } from '../../api/patients/schemas.js';
import type { PatientAssociation } from '../../clinical/patients/association.js';
import type { LiveBed } from '../../store/bed-status.js';
import type { Marker } from '../../store/markers.js';
import { type AlertList, AlertRows } from '../alerts/alerts-view.js';
import { patientLink } from '../app/router.js';
import { ByHandButtons, ByHandDialog, type Opening } from '../by-hand/by-hand-dialog.js';
import { HeldNotice } from '../by-hand/held-notice.js';
import { Icon } from '../components/icon.js';
import { Chip, Empty, Notice } from '../components/notice.js';
import { BackLink, Loaded, useTitle } from '../components/view.js';
import { bedPath, isRefusal, withQuery } from '../data/api.js';
import { nowMs } from '../data/clock.js';
import { indexInfo, isStale } from '../data/display.js';
import { bedName, duration, patientName, timeOfDay } from '../data/format.js';
import { usePoll } from '../data/use-poll.js';
import { AllIndices } from './all-indices.js';
import { NewBaseline } from './baseline.js';
import { LiveSensors } from './live-sensors.js';
import { AddMarker, Responses } from './markers.js';
import { TrendsCard } from './trends-card.js';
import './bed.css';

/** A key that changes when the bed's patient does. */
const occupantOf = ({ ownership }: LiveBed): string =>
  JSON.stringify([ownership.state, patientsOf(ownership).map(({ id, authority }) => [id, authority])]);

interface BedProps {
  live: LiveBed;
  byHand: Signal<Opening | undefined>;
}

function Identity({ ownership, ventilated, demo, backlog }: Partial<LiveBed> & Pick<LiveBed, 'ownership'>): VNode {
  return (
    <div class="identity">
      {ownership.state === 'known' && (
        <>
          <b>{patientName(ownership.patient)}</b>
          <a href={patientLink(ownership.patient)}>Record {ownership.patient.id}</a>
          <span class="muted">{ownership.patient.authority}</span>
        </>
      )}
      {ventilated && <Chip icon={Wind}>Ventilated</Chip>}
      {demo && <Chip icon={FlaskConical}>Test data, not charted</Chip>}
      {backlog && (
        <Chip tone="medium" icon={History}>
          Catching up on old data
        </Chip>
      )}
    </div>
  );
}

function Tools({ live, byHand }: BedProps): VNode {
  const { bed, ownership } = live;
  return (
    <div class="tools">
      <AddMarker bed={bed} />
      {indexInfo('bloodLossStage') && <NewBaseline bed={bed} />}
      <ByHandButtons bed={{ bed, ownership, isMonitored: true }} opening={byHand} />
      <a class="button" href={bedPath(bed, '/history.csv')} download>
        <Icon of={Download} /> Export CSV
      </a>
    </div>
  );
}

function Warnings({ live, byHand }: BedProps): VNode {
  const { bed, receivedMs, ownership, problems } = live;
  const alerts = usePoll<AlertList>(withQuery('v1/alerts', { state: 'open', bed }), 2000).data?.alerts ?? [];
  return (
    <>
      {isStale(live) && (
        <Notice tone="medium" icon={Clock}>
          <b>No data for {duration(nowMs.value - receivedMs)}.</b> The last came at {timeOfDay(receivedMs)}.
        </Notice>
      )}
      {ownership.state !== 'known' && <HeldNotice live={live} opening={byHand} />}
      {problems.map(
        ({ kind, text }) =>
          kind !== 'patient-conflict' && (
            <Notice key={kind} tone="low">
              {text}
            </Notice>
          ),
      )}
      {alerts.length > 0 && (
        <section class="card bed-alerts" aria-label="Active alerts">
          <AlertRows alerts={alerts} isAtBed />
        </section>
      )}
    </>
  );
}

function Occupancy({ live, byHand }: BedProps): VNode {
  const markers = usePoll<{ markers: Marker[] }>(bedPath(live.bed, '/markers'), 5000).data?.markers ?? [];
  return (
    <>
      <Warnings live={live} byHand={byHand} />
      <LiveSensors live={live} />
      <TrendsCard live={live} markers={markers} />
      <Responses live={live} markers={markers} />
      <AllIndices live={live} />
    </>
  );
}

/** Whom the census has in a bed for which no monitor sends. */
function useUnmonitored(bed: string | undefined): PatientAssociation | undefined {
  const { data } = usePoll<CensusPage>(bed && withQuery('v1/patients', { bed }), 2000);
  const patient = data?.patients.at(0)?.patient;
  return data && (patient ? { state: 'known', patient } : { state: 'none' });
}

export function BedView({ bed }: { bed: string }): VNode {
  const polled = usePoll<LiveBed>(bedPath(bed), 500);
  const hasNoMonitor = isRefusal(polled.error, 404);
  const live = hasNoMonitor ? undefined : polled.data;
  const unmonitored = useUnmonitored(hasNoMonitor ? bed : undefined);
  const byHand = useSignal<Opening>();
  useTitle(bedName(bed));
  return (
    <>
      <BackLink href="#/ward">Ward</BackLink>
      <div class="view-heading bed-heading">
        <h1>{bedName(bed)}</h1>
        {live && <Identity {...live} />}
        {live && <Tools key={occupantOf(live)} live={live} byHand={byHand} />}
        {unmonitored && <Identity ownership={unmonitored} />}
        {unmonitored && (
          <div class="tools">
            <ByHandButtons bed={{ bed, ownership: unmonitored, isMonitored: false }} opening={byHand} />
          </div>
        )}
      </div>
      {hasNoMonitor ? (
        <Empty icon={MonitorOff} title="No monitor is sending for this bed">
          If one is on, it may have another name for the bed. The <a href="#/ward">ward</a> lists those that are
          sending.
        </Empty>
      ) : (
        // The keys drop all that was read or half typed about one patient when the next one comes.
        <Loaded from={polled}>{(data) => <Occupancy key={occupantOf(data)} live={data} byHand={byHand} />}</Loaded>
      )}
      <ByHandDialog opening={byHand} />
    </>
  );
}
