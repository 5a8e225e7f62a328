// What surrounds every view: the header, the state of the connection, the tone and the outcome of an action.
import { CircleCheck, TriangleAlert, WifiOff, X } from 'lucide';
import type { VNode } from 'preact';
import { useEffect, useErrorBoundary, useRef } from 'preact/hooks';
import type { Overview } from '../../api/beds/schemas.js';
import type { DisplaySettings } from '../../api/display/schemas.js';
import { AlertsView } from '../alerts/alerts-view.js';
import { BedView } from '../bed/bed-view.js';
import { Icon } from '../components/icon.js';
import { Notice } from '../components/notice.js';
import { outcome } from '../data/actions.js';
import { withQuery } from '../data/api.js';
import { setGatewayTime } from '../data/clock.js';
import { loadedDisplay } from '../data/display.js';
import { timeOfDay } from '../data/format.js';
import { unit } from '../data/preferences.js';
import { usePoll } from '../data/use-poll.js';
import { InterfacesView } from '../interfaces/interfaces-view.js';
import { MessagesView } from '../messages/messages-view.js';
import { CensusView } from '../patients/census-view.js';
import { PatientPage } from '../patients/patient-page.js';
import { WardView } from '../ward/ward-view.js';
import { Header } from './header.js';
import { route } from './router.js';
import { sound, toneIsOn } from './tone.js';

const PRIORITIES = ['high', 'medium', 'low'] as const;

function CurrentView(): VNode {
  const { view, item, query } = route.value;
  // Left as it was last drawn, a view that has failed would look live.
  const [failure] = useErrorBoundary() as [unknown, unknown];
  if (failure) return <Notice tone="high">This view has stopped working. Reload the page.</Notice>;
  if (view === 'beds' && item) return <BedView key={item} bed={item} />;
  if (view === 'patients' && item) {
    const authority = query.get('authority') ?? undefined;
    return <PatientPage key={JSON.stringify([item, authority])} id={item} authority={authority} />;
  }
  if (view === 'patients') return <CensusView />;
  if (view === 'alerts') return <AlertsView />;
  if (view === 'interfaces') return <InterfacesView />;
  if (view === 'messages') return <MessagesView />;
  return <WardView />;
}

function Outcome(): VNode {
  const shown = outcome.value;
  return (
    <div class="outcome" role="status">
      {shown && (
        <p class={shown.failed ? 'failed' : undefined}>
          <Icon of={shown.failed ? TriangleAlert : CircleCheck} />
          <span>{shown.text}</span>
          <button aria-label="Dismiss" onClick={() => (outcome.value = undefined)}>
            <Icon of={X} />
          </button>
        </p>
      )}
    </div>
  );
}

export function Shell(): VNode {
  const path = withQuery('v1/overview', { unit: unit.value });
  const { data: overview, error } = usePoll<Overview>(path, 1500, { keep: true, whileHidden: true });
  const { data: settings } = usePoll<DisplaySettings>('v1/display', 60_000);
  const priority = PRIORITIES.find((each) => overview && overview.unanswered[each] > 0);
  const unanswered = PRIORITIES.reduce((sum, each) => sum + (overview?.unanswered[each] ?? 0), 0);
  // A lost connection sounds the low tone, so that it isn't mistaken for a ward with no alerts.
  const sounded = toneIsOn.value ? (priority ?? (error && 'low')) : undefined;
  const main = useRef<HTMLElement>(null);
  const { view, item } = route.value;

  useEffect(() => overview && setGatewayTime(overview.nowMs), [overview]);
  useEffect(() => void (loadedDisplay.value = settings), [JSON.stringify(settings)]);
  useEffect(() => sounded && sound(sounded), [sounded]);
  useEffect(() => {
    scrollTo(0, 0);
    // The link that led here may be gone, and the keyboard would start again from the top.
    if (document.activeElement === document.body && history.length > 1) main.current?.focus({ preventScroll: true });
  }, [view, item]);

  return (
    <>
      <div class="top">
        <Header isLive={Boolean(overview) && !error} unanswered={unanswered} priority={priority} />
        <div role="alert">
          {error && (
            <p class="lost-banner">
              <Icon of={WifiOff} />
              <span>
                <b>Connection lost.</b> {error.message}{' '}
                {overview && `What you see is from ${timeOfDay(overview.nowMs)}, and new alerts will not show. `}
                Trying again.
              </span>
            </p>
          )}
          {priority && (
            <p class="unseen">
              Unanswered alerts: {unanswered}. The highest priority is {priority}.
            </p>
          )}
        </div>
      </div>
      <main ref={main} tabIndex={-1} class={error ? 'main out-of-date' : 'main'}>
        {loadedDisplay.value && <CurrentView key={view} />}
      </main>
      <Outcome />
    </>
  );
}
