import { useSignal } from '@preact/signals';
import { BellOff, Check, ChevronDown, ChevronUp } from 'lucide';
import type { VNode } from 'preact';
import type { AlertView, HistoryEntry } from '../../store/alert-view.js';
import { bedLink } from '../app/router.js';
import { ActionButton, DialogButton } from '../components/actions.js';
import { type Entries, Field } from '../components/form.js';
import { Icon } from '../components/icon.js';
import { Chip } from '../components/notice.js';
import { call } from '../data/api.js';
import { nowMs } from '../data/clock.js';
import { display } from '../data/display.js';
import { ago, bedName, capitalised, duration, timeOfDay } from '../data/format.js';
import './alerts.css';

const SILENCE_SECONDS = [120, 300, 900, 1800, 3600];
const HISTORY_LABELS: Record<HistoryEntry['what'], string> = {
  started: 'Started',
  paged: 'Paged',
  delivered: 'Delivered through',
  read: 'Read on',
  rejected: 'Rejected on',
  failed: 'Could not page',
  escalated: 'Escalated',
  acknowledged: 'Acknowledged',
  silenced: 'Silenced',
  unsilenced: 'Silence expired',
  ended: 'Ended',
  moved: 'Followed the patient',
  unwatched: 'No monitor watches it',
  watched: 'Watched again',
};

const placeOf = ({ bed }: AlertView): string => (bed === undefined ? 'Gateway' : bedName(bed));

function stateOf({
  state,
  acknowledgedBy,
  silencedUntilMs = 0,
  escalatesAtMs,
  endedMs = 0,
  raisedMs,
  unresolved,
}: AlertView): string {
  const acknowledged = acknowledgedBy ? `acknowledged by ${acknowledgedBy}` : 'acknowledged';
  if (state === 'ended')
    return `Ended after ${duration(endedMs - raisedMs)}${unresolved ? ' with no recovery seen' : ''}${acknowledgedBy ? `, ${acknowledged}` : ''}`;
  if (state === 'acknowledged') return capitalised(acknowledged);
  if (state === 'silenced') return `Silenced for ${duration(silencedUntilMs - nowMs.value)} more`;
  return escalatesAtMs ? `Unanswered, next page in ${duration(escalatesAtMs - nowMs.value)}` : 'Unanswered';
}

function pagingOf({ history, tier }: AlertView): string {
  const atThisBed = history.slice(history.findLastIndex(({ what }) => what === 'moved') + 1);
  const reached = (what: HistoryEntry['what']): string[] => [
    ...new Set(atThisBed.flatMap((entry) => (entry.what === what && entry.destination ? [entry.destination] : []))),
  ];
  const paged = reached('paged');
  const failed = reached('failed').filter((name) => !paged.includes(name));
  const said = [
    paged.length > 0 && `paged ${paged.join(', ')}`,
    failed.length > 0 && `could not page ${failed.join(', ')}`,
  ];
  const nobody = tier === 0 ? 'no one paged: no route' : 'no one paged yet';
  return capitalised(said.filter(Boolean).join('; ') || nobody);
}

function AlertActions({ alert, hasJustMoved }: { alert: AlertView; hasJustMoved: () => boolean }): VNode {
  const act = async (action: string, done: string, body = {}): Promise<string> => {
    await call('POST', `v1/alerts/${encodeURIComponent(alert.id)}/${action}`, body);
    return `${done}: ${placeOf(alert)}, ${alert.text}`;
  };
  const acknowledge = async (): Promise<string> => {
    // The press was probably meant for the alert that was here a moment ago, and it would stop this one's escalation.
    if (hasJustMoved())
      throw new Error('The list has just changed, so nothing was acknowledged. Check the alert, and press again.');
    return act('acknowledge', 'Acknowledged');
  };
  const { maxSilenceSeconds } = display();
  const lengths = new Set(SILENCE_SECONDS.map((seconds) => Math.min(seconds, maxSilenceSeconds)));
  const silence = ({ seconds, note }: Entries): Promise<string> =>
    act('silence', 'Silenced', { seconds: Number(seconds), note });
  return (
    <>
      {alert.state !== 'acknowledged' && <ActionButton name="Acknowledge" icon={Check} isPrimary run={acknowledge} />}
      <DialogButton name="Silence" icon={BellOff} title={`Silence ${placeOf(alert)}`} confirm="Silence" run={silence}>
        <p>{alert.text}</p>
        <Field label="For how long" hint="No one is paged for this alert meanwhile.">
          <select name="seconds">
            {[...lengths].map((seconds) => (
              <option key={seconds} value={seconds}>
                {duration(1000 * seconds)}
              </option>
            ))}
          </select>
        </Field>
        <Field label="Note">
          <input name="note" maxLength={200} autocomplete="off" />
        </Field>
      </DialogButton>
    </>
  );
}

function History({ history }: Pick<AlertView, 'history'>): VNode {
  return (
    <ol class="alert-history">
      {history.map(({ atMs, what, destination, by, detail }, position) => (
        <li key={position}>
          <time>{timeOfDay(atMs)}</time>
          <span>
            {HISTORY_LABELS[what]} {what !== 'acknowledged' && destination} {by && `by ${by}`}
            {what === 'acknowledged' && destination && `, through ${destination}`}{' '}
            {detail && <span class="muted">({detail})</span>}
          </span>
        </li>
      ))}
    </ol>
  );
}

interface AlertRowProps {
  alert: AlertView;
  isAtBed?: boolean;
  hasJustMoved: () => boolean;
}

export function AlertRow({ alert, isAtBed = false, hasJustMoved }: AlertRowProps): VNode {
  const showsHistory = useSignal(false);
  const { priority, state, bed, kind } = alert;
  const about = [
    state === 'ended' ? timeOfDay(alert.raisedMs) : `Started ${ago(alert.raisedMs)}`,
    kind !== 'clinical' && capitalised(kind),
    !isAtBed && alert.patientId && `Patient ${alert.patientId}`,
    alert.ventilated && 'Ventilated',
    alert.movedFrom && `Moved from ${bedName(alert.movedFrom)}`,
  ];
  return (
    <li class={`alert-row ${priority} ${state}`}>
      <Chip tone={priority}>{capitalised(priority)}</Chip>
      <div class="alert-what">
        <b>
          {!isAtBed && (bed === undefined ? placeOf(alert) : <a href={bedLink(bed)}>{placeOf(alert)}</a>)}
          {!isAtBed && ' · '}
          {alert.text}
        </b>
        <small>{about.filter(Boolean).join(' · ')}</small>
        {alert.unwatchedSinceMs !== undefined && (
          <small class="alert-unwatched">
            No monitor has watched this patient for {duration(nowMs.value - alert.unwatchedSinceMs)}
          </small>
        )}
      </div>
      <div class="alert-state">
        <span>{stateOf(alert)}</span>
        <small>{pagingOf(alert)}</small>
      </div>
      <div class="tools">
        {state !== 'ended' && <AlertActions alert={alert} hasJustMoved={hasJustMoved} />}
        <button
          class="button quiet"
          aria-expanded={showsHistory.value}
          onClick={() => (showsHistory.value = !showsHistory.value)}
        >
          History <Icon of={showsHistory.value ? ChevronUp : ChevronDown} />
        </button>
      </div>
      {showsHistory.value && <History history={alert.history} />}
    </li>
  );
}
