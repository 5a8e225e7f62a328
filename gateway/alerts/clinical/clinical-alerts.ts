import { identifierOf } from '../../../mappings/identifiers.js';
import type { AlertFacts } from '../../../mappings/paging/page.js';
import type { Patient } from '../../../mappings/records.js';
import { clock } from '../../../queues/clock.js';
import { type Alert, alertIdOf, endingOf, isRecovery } from '../../store/alert-record.js';
import type { AlertWatch, CensusAnswer, SensorReport } from '../../store/alert-watch.js';
import type { AlertContext } from '../context.js';
import { type EpisodeInput, episodeIdOf, factsOf, OVER_BEFORE_PAGED } from '../episode-facts.js';
import { Lifecycle, newAlert } from '../lifecycle.js';
import { follow, placeOf, type Site, takeAnswer, whereaboutsOf } from './follow.js';
import { isWatching, leadOf, takeReport, watchOf } from './watchers.js';

type NamedReport = SensorReport & { patient: Patient };

const isNamed = (report: SensorReport): report is NamedReport => report.patient !== undefined;
const placeIn = ({ id, bed, sensor, patient }: AlertFacts): Partial<AlertFacts> => ({ id, bed, sensor, patient });
const isStart = (input: EpisodeInput): boolean => input.type === 'rule' && input.change.phase === 'start';

function reportOf(input: EpisodeInput, entryId: string): SensorReport {
  const { bed, sensor, receivedMs } = input;
  const heard = { bed, sensor, receivedMs, entryId };
  const patient = input.patient && identifierOf(input.patient);
  if (input.type === 'rule') {
    const { atMs: sinceMs, why } = input.change;
    // Whoever else has the episode got it from here, however the times fall.
    if (isStart(input)) return { ...heard, state: 'watching', patient, sinceMs, claimedMs: 0 };
    return { ...heard, state: 'ended', sinceMs, why };
  }
  const { state, sinceMs, movedTo } = input;
  const claimedMs = state === 'watching' || state === 'superseded' ? receivedMs : undefined;
  return { ...heard, state, patient, sinceMs, movedTo, claimedMs };
}

/** Whether the lead's latest report shows that the episode of an ended alert goes on. */
function goesOn(alert: Alert, watch: AlertWatch, input: EpisodeInput): boolean {
  const ending = endingOf(alert);
  if (!ending || ending.by !== undefined || input.type !== 'watch') return false;
  const lead = leadOf(watch);
  if (lead.bed !== input.bed || lead.sensor !== input.sensor) return false;
  if (isWatching(lead)) return true;
  const state = whereaboutsOf(watch)?.state;
  return input.reopens === true && isRecovery(ending) && (state === 'in-bed' || state === 'away');
}

/** The alerts that belong to a patient. Each step is a compare-and-set that can be repeated, by any process. */
export class ClinicalAlerts {
  readonly #site: Site;

  constructor(private readonly context: Pick<AlertContext, 'alerts' | 'census' | 'config' | 'catalogue' | 'log'>) {
    const idleMs = 60_000 * context.config.limits.idleBedMinutes;
    this.#site = { idleMs, chainsFor: (facts) => context.alerts.chainsFor(facts) };
  }

  /** Takes what a sensor says of an episode. One that `isOver` already is recorded, but pages no one. */
  async take(input: EpisodeInput, entryId: string, { isOver = false } = {}): Promise<void> {
    const report = reportOf(input, entryId);
    const answer = isNamed(report) ? await this.#askOrGoOn(report) : undefined;
    let id = episodeIdOf(input);
    if (isStart(input) && (await this.#raiseFirst(input, report, answer, isOver))) return;
    for (;;) {
      const alert = await this.context.alerts.change(id, (lifecycle) => this.#apply(lifecycle, input, report, answer));
      if (alert) {
        const { watch, facts } = alert;
        if (!watch?.successorId) return;
        id = watch.successorId;
        // Whoever comes by raises it, in case the process that decided on it has died.
        const next = { ...watch, successorId: undefined, unwatchedMs: undefined };
        await this.#raise({ ...facts, id }, next, { detail: 'raised again, since no recovery has been seen' });
        continue;
      }
      // The episode's first alert may have been trimmed from the history while a later one is open.
      const later = (await this.context.alerts.open()).find(({ watch }) => watch?.episodeId === id);
      if (later) id = later.facts.id;
      else if (!isWatching(report) && report.state !== 'superseded') return;
      else if (id !== episodeIdOf(input) || (await this.#raiseFirst(input, report, answer, isOver))) return;
    }
  }

  /** Brings every open alert that has a patient up to date with the census. */
  async followCensus(): Promise<void> {
    const { alerts } = this.context;
    const theirs = (await alerts.open()).flatMap((alert) => {
      const lead = alert.facts.kind === 'clinical' ? leadOf(watchOf(alert)) : undefined;
      return lead && isNamed(lead) ? { alert, lead } : [];
    });
    if (theirs.length === 0) return;
    const answers = await this.#ask(theirs.map(({ lead }) => lead));
    const changes = theirs.map(async ({ alert }, at) => {
      const apply = (lifecycle: Lifecycle): void => {
        if (lifecycle.alert.endedMs !== undefined) return;
        const watch = (lifecycle.alert.watch = watchOf(lifecycle.alert));
        takeAnswer(watch, answers[at], lifecycle.nowMs);
        follow(lifecycle, watch, this.#site);
      };
      // Nearly always nothing has changed, which the copy in hand shows with no further round trip.
      const before = JSON.stringify(alert);
      apply(new Lifecycle(alert, clock.now()));
      if (JSON.stringify(alert) !== before) await alerts.change(alert.facts.id, apply);
    });
    await Promise.all(changes);
  }

  #apply(lifecycle: Lifecycle, input: EpisodeInput, report: SensorReport, answer: CensusAnswer | undefined): void {
    const { alert, nowMs } = lifecycle;
    const watch = (alert.watch = watchOf(alert));
    const { claimedMs } = leadOf(watch);
    if (watch.successorId || !takeReport(watch, report)) return;
    if (answer) takeAnswer(watch, answer, nowMs);
    // Another sensor's report came first, and had no value to tell.
    if (isStart(input)) alert.facts = { ...factsOf(input, this.context), ...placeIn(alert.facts) };
    if (goesOn(alert, watch, input)) watch.successorId = alertIdOf(alert.facts.id, 'again');
    else follow(lifecycle, watch, this.#site, { isTakenOver: leadOf(watch).claimedMs !== claimedMs });
  }

  #raiseFirst(
    input: EpisodeInput,
    report: SensorReport,
    answer: CensusAnswer | undefined,
    isOver: boolean,
  ): Promise<boolean> {
    const facts = factsOf(input, this.context);
    const watch = { episodeId: facts.id, reports: [{ ...report }] };
    if (answer) takeAnswer(watch, answer, clock.now());
    // One that is superseded is stored all the same, so that its start finds it ended.
    const isSilent = isOver || report.state === 'superseded';
    return this.#raise(facts, watch, isSilent ? { detail: OVER_BEFORE_PAGED, isSilent } : {});
  }

  /** False if it exists already. */
  async #raise(known: AlertFacts, watch: AlertWatch, how: { detail?: string; isSilent?: boolean }): Promise<boolean> {
    const facts = { ...known, ...placeOf(watch) };
    const chains = how.isSilent ? [] : this.#site.chainsFor(facts);
    const lifecycle = new Lifecycle(newAlert({ facts, watch }, chains, clock.now()), clock.now());
    lifecycle.start(how.detail);
    follow(lifecycle, watch, this.#site);
    return (await this.context.alerts.add(lifecycle)) !== undefined;
  }

  async #ask(reports: NamedReport[]): Promise<CensusAnswer[]> {
    const patients = reports.map(({ patient }) => patient);
    const { census } = this.context;
    const [version, all] = await Promise.all([census.version(), census.whereabouts(patients, reports)]);
    return all.map((whereabouts, at) => ({ patient: patients[at], whereabouts, version }));
  }

  /** A census that can't be read must not hold up a page. `followCensus` asks again. */
  async #askOrGoOn(report: NamedReport): Promise<CensusAnswer | undefined> {
    try {
      return (await this.#ask([report]))[0];
    } catch (err) {
      this.context.log.warn({ err }, 'The census could not be read for an alert');
      return undefined;
    }
  }
}
