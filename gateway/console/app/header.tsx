import { Bell, Cable, LayoutGrid, LogOut, MessagesSquare, Moon, Sun, SunMoon, Users, Volume2, VolumeX } from 'lucide';
import type { VNode } from 'preact';
import type { Priority } from '../../../mappings/records.js';
import { Icon } from '../components/icon.js';
import { reportFailure } from '../data/actions.js';
import { session } from '../data/api.js';
import { nowMs } from '../data/clock.js';
import { loadedDisplay } from '../data/display.js';
import { count, timeOfDay } from '../data/format.js';
import { theme } from '../data/preferences.js';
import { route } from './router.js';
import { signOut } from './sign-in.js';
import { switchTone, toneIsOn } from './tone.js';

const TABS = [
  { view: 'ward', name: 'Ward', icon: LayoutGrid },
  { view: 'patients', name: 'Census', icon: Users },
  { view: 'alerts', name: 'Alerts', icon: Bell },
  { view: 'interfaces', name: 'Interfaces', icon: Cable },
  { view: 'messages', name: 'Messages', icon: MessagesSquare },
];
const THEMES = [
  { value: undefined, name: 'as the system', icon: SunMoon },
  { value: 'light', name: 'light', icon: Sun },
  { value: 'dark', name: 'dark', icon: Moon },
];

interface HeaderProps {
  isLive: boolean;
  unanswered: number;
  /** Of the most urgent unanswered alert. */
  priority?: Priority;
}

function ThemeButton(): VNode {
  const chosen = Math.max(
    0,
    THEMES.findIndex(({ value }) => value === theme.value),
  );
  const label = `Theme: ${THEMES[chosen].name}`;
  const next = (): void => void (theme.value = THEMES[(chosen + 1) % THEMES.length].value);
  return (
    <button class="button quiet" aria-label={label} title={label} onClick={next}>
      <Icon of={THEMES[chosen].icon} />
    </button>
  );
}

const Clock = (): VNode => <span class="roomy">{timeOfDay(nowMs.value)}</span>;

export function Header({ isLive, unanswered, priority }: HeaderProps): VNode {
  const current = route.value.view === 'beds' ? 'ward' : route.value.view;
  const tone = toneIsOn.value ? 'Tone on' : 'Tone off';
  const actor = session.value?.actor;
  return (
    <header class="header">
      <span class="brand">
        <img src="console/icon.svg" alt="" width={28} height={28} />
        <b class="roomy">plethgate</b>
        <span class="site">{loadedDisplay.value?.siteName}</span>
      </span>
      <nav aria-label="Views">
        {TABS.map(({ view, name, icon }) => (
          <a key={view} href={`#/${view}`} aria-current={view === current ? 'page' : undefined}>
            <Icon of={icon} />
            {name}
            {view === 'alerts' && unanswered > 0 && (
              <span class={`badge ${priority}`}>
                {count(unanswered)}
                <span class="unseen"> unanswered</span>
              </span>
            )}
          </a>
        ))}
      </nav>
      <span class="header-tools">
        <span class={isLive ? 'link-state' : 'link-state lost'}>
          {isLive ? 'Live' : 'Not live'} <Clock />
        </span>
        <button class="button quiet" aria-label={tone} title="Switch the alert tone" onClick={switchTone}>
          <Icon of={toneIsOn.value ? Volume2 : VolumeX} />
          <span class="roomy">{tone}</span>
        </button>
        <ThemeButton />
        {(actor?.via === 'key' || actor?.via === 'oidc') && (
          <button
            class="button quiet"
            aria-label={`Sign out ${actor.name}`}
            title={`Sign out. Roles: ${actor.roles.join(', ')}`}
            onClick={() => void signOut().catch((error: Error) => reportFailure(`Still signed in. ${error.message}`))}
          >
            <span class="roomy">{actor.name}</span>
            <Icon of={LogOut} />
          </button>
        )}
      </span>
    </header>
  );
}
