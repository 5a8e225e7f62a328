import type { AlertContext } from '../context.js';
import type { ClinicalAlerts } from './clinical-alerts.js';

const POLL_MS = 500;
/** The census can also change with no write, as when the time of a transfer that was entered ahead comes. */
const POLLS_PER_PASS = 6;

/** Moves open alerts with the census. Every `deliver` process does, which is harmless, and needs no lock to be written. */
export function watchCensus({ census, store, log }: AlertContext, alerts: ClinicalAlerts): { stop(): Promise<void> } {
  let followedVersion: number | undefined;
  let polls = 0;
  let polling: Promise<void> | undefined;

  async function poll(): Promise<void> {
    const version = await census.version();
    if (version === followedVersion && ++polls < POLLS_PER_PASS) return;
    await alerts.followCensus();
    followedVersion = version;
    polls = 0;
  }

  const timer = setInterval(() => {
    if (!store.available) return;
    polling ??= poll()
      .catch((err: unknown) => log.warn({ err }, 'Moving alerts with the census was interrupted'))
      .finally(() => (polling = undefined));
  }, POLL_MS);
  return {
    async stop() {
      clearInterval(timer);
      if (store.available) await polling;
    },
  };
}
