import type { Step } from '../../dsp/results.js';
import { isSameRecord } from '../../mappings/identifiers.js';
import type { Patient } from '../../mappings/records.js';
import { nextContact } from '../clinical/contact.js';
import { candidatesOf } from '../clinical/patients/association.js';
import { isPlaced } from '../clinical/patients/sightings.js';
import { type Span, subjectOf } from '../clinical/patients/spans.js';
import type { Stay } from '../clinical/patients/stays.js';
import type { CarriedEpisode, Origin } from '../clinical/rules/rule-watcher.js';
import { extentOf, type Holder, type Subject } from '../store/care-directory.js';
import type { SightingNotice } from '../store/journal-item.js';
import type { WatchState } from '../store/outboxes.js';
import type { SignalEpoch } from '../store/signal-epoch.js';
import type { BedContext } from './bed-context.js';
import { type CareHost, type Ending, ENDINGS, newCare, type SavedCare, trueMs } from './care-state.js';
import { chooseCare } from './choose-care.js';
import { holderIdOf, OUTLASTS_MS, Presence } from './presence.js';
import { MAX_RELEASED } from './released-care.js';

const MAX_CARES = 8;

/**
 * Ties one sensor's baseline and open alerts to a patient. It publishes them whenever they change, and when a pulse begins
 * it takes over whatever the patient's last sensor published, in whichever bed and shard.
 */
export class PatientCare {
  state: SavedCare;
  readonly presence: Presence;
  /** What has happened to the contact since the tracker last looked. */
  news: 'began' | 'resumed' | 'broke' | undefined;

  constructor(
    private readonly context: BedContext,
    private readonly sensor: string,
    private readonly host: CareHost,
    saved?: SavedCare,
  ) {
    this.state = saved ?? newCare();
    this.presence = new Presence(context, host, this);
  }

  get subjects(): Subject[] {
    const { patient, inherited } = this.state;
    const formers = patient ? (this.context.census.personOf(patient)?.formerNumbers ?? []) : [];
    const numbers = [patient ?? [], ...formers.flatMap((each) => (each.how === 'merged' ? each.patient : []))].flat();
    const ofBed: Subject[] = inherited ? [] : [`bed:${this.context.bed}`];
    return [...numbers.map(({ id }): Subject => `patient:${id}`), ...ofBed];
  }

  /** Where the census had the patient before this bed. */
  get previousBed(): string | undefined {
    const { patient } = this.state;
    const stays = (patient && this.context.census.personOf(patient)?.stays) ?? [];
    const isBefore = ({ place, fromMs }: Stay): boolean =>
      place.startsWith('bed:') && place !== `bed:${this.context.bed}` && fromMs < this.#trueMs(this.host.positionMs);
    return stays.findLast(isBefore)?.place.slice(4);
  }

  /** For a checkpoint of format 1, which has a baseline and alerts but doesn't say whose. */
  resume(epoch: SignalEpoch): void {
    const { positionMs } = this.host;
    this.state.measurement = { bodySite: epoch.bodySite?.text };
    this.state.contact = { fromMs: epoch.reachMs, lastMs: positionMs, isBroken: false };
    this.state.patient = subjectOf(epoch.spans[0]);
    this.record(positionMs);
  }

  noteStep(step: Step, atMs: number): void {
    const { state } = this;
    const last = state.contact;
    const wasBroken = last?.isBroken;
    state.contact = nextContact(last, step, atMs);
    if (state.contact === last) {
      if (last?.isBroken && !wasBroken) this.news = 'broke';
      return;
    }
    this.news = last ? 'resumed' : 'began';
    if (last) state.inheritsAfterMs = Math.max(state.inheritsAfterMs, this.#trueMs(last.fromMs));
    state.contactReceivedMs = this.context.receivedMs;
    state.hasResumed = last !== undefined && state.patient !== undefined;
    state.wantsLookUp = !last || state.patient !== undefined;
    state.publishedMs = 0;
    state.rivals = [];
    state.claimsAlertsMs = undefined;
  }

  /** Call when the baseline, the stage or the open alerts have changed. */
  record(atMs: number): void {
    const { state, context } = this;
    const { measurement, otherBaselines } = state;
    const care = this.host.analysis.care(measurement, otherBaselines, this.#here);
    const times = { atMs: this.#trueMs(atMs), receivedMs: context.receivedMs };
    state.cares = [...state.cares.filter((each) => each.atMs < times.atMs), { ...care, ...times }].slice(-MAX_CARES);
    state.publishedMs = 0;
  }

  /** A user has asked for a new baseline. No earlier one may replace it. */
  newBaseline(): void {
    const { state, host } = this;
    host.analysis.newBaseline();
    state.otherBaselines = [];
    state.inheritsAfterMs = state.askedMs = this.#trueMs(host.positionMs);
    if (host.epoch) this.record(host.positionMs);
  }

  /** Call with the span that the signal has reached. It is the same body as before, but perhaps not by the same name. */
  follow(span: Span): void {
    const { state } = this;
    const { ownership } = span;
    const subject = subjectOf(span);
    const claimed = ownership.state === 'conflict' ? ownership.named : undefined;
    if (claimed !== state.claimed) {
      if (claimed?.id !== state.claimed?.id) state.publishedMs = 0;
      state.claimed = claimed;
    }
    const { patient } = state;
    if (subject === patient) return;
    if (!subject && patient && candidatesOf(ownership).some((each) => isSameRecord(each, patient))) return;
    if (subject && patient && isSameRecord(patient, subject)) return void (state.patient = subject);
    if (patient) this.#unbind(patient, subject);
    if (!state.inherited) state.inheritsAfterMs = state.askedMs ?? 0;
    state.patient = subject;
    state.hasResumed = false;
    state.wantsLookUp ||= state.contact !== undefined && subject !== undefined;
    state.publishedMs = 0;
    this.#announce('watching');
  }

  /** Takes over the baseline and alerts of the patient's last sensor. `holders` are those filed under `subjects`. */
  inherit(holders: readonly Holder[]): void {
    const { state, host, context } = this;
    const { contact } = state;
    state.wantsLookUp = false;
    if (!contact || !host.epoch) return;
    const fromMs = this.#trueMs(contact.fromMs);
    const chosen = chooseCare(
      holders,
      {
        ...state,
        id: holderIdOf(host.epoch),
        sensor: this.sensor,
        fromMs,
        isNamed: host.epoch.named !== undefined,
      },
      context,
    );
    const key = chosen && `${chosen.holder.id} ${chosen.care.atMs}`;
    if (!chosen || key === state.inherited) return;
    const { holder, care, isLatest, isContested } = chosen;
    if (!holder.patient) context.exchange.withdraw(`bed:${context.bed}`, holder.id);

    const isFirstContact = state.inheritsAfterMs === 0;
    const taken = host.analysis.inherit(
      care,
      state.measurement,
      this.#here,
      isFirstContact ? -Infinity : contact.fromMs,
    );
    if (taken.hasReplacedBaseline && isFirstContact) host.disownBaseline();
    state.otherBaselines = taken.otherBaselines;
    state.inherited = key;
    const isChecked =
      holder.restsOnCensus && state.patient && isPlaced(context.census, extentOf(holder), state.patient);
    state.inheritedFrom = isChecked ? extentOf(holder) : undefined;
    state.cares = [];
    this.record(contact.fromMs);
    this.#announce('left', taken.outdated);
    // A backlog from a bed that the patient has since left must not draw their alerts back there.
    if (!isLatest) return;
    this.#announce('superseded', taken.superseded);
    if (isContested) state.claimsAlertsMs = fromMs + OUTLASTS_MS;
    else this.#announce('watching');
  }

  /** Call when the census has changed. Care from a bed in which the patient never was is someone else's. */
  checkInheritance(): void {
    const { state, context } = this;
    const { patient, inheritedFrom } = state;
    if (!patient || !inheritedFrom || isPlaced(context.census, inheritedFrom, patient) !== false) return;
    this.#disinherit();
    state.wantsLookUp = true;
  }

  takeNotice({ sighting, hasCare }: SightingNotice): void {
    const { state } = this;
    const { contact, patient } = state;
    if (!sighting) state.wantsLookUp ||= contact !== undefined && !state.inherited;
    if (!contact || !sighting || !this.presence.ownAmong(sighting.patient)) return;
    if (hasCare && patient && sighting.fromMs <= this.#trueMs(contact.fromMs)) state.wantsLookUp = true;
    this.presence.noteSighting(sighting, contact);
  }

  /** The census has the patient leaving at a time that the signal has not reached, and may never reach. */
  noteLeaving(hasLeft: boolean): void {
    if (hasLeft === (this.state.hasLeft ?? false)) return;
    this.state.hasLeft = hasLeft;
    if (this.state.patient) this.#announce(hasLeft ? 'left' : 'watching');
  }

  /** Publishes what is new, and answers the other beds that have a pulse for the patient. */
  share(): void {
    const { contact, wantsLookUp, patient } = this.state;
    const watch = contact && !wantsLookUp ? this.presence.share(contact) : undefined;
    if (watch && patient) this.#announce(watch);
  }

  /** Lets the patient's alerts go on without this sensor. The signal after `untilMs` was someone else's. */
  release(why: Ending, untilMs: number): void {
    const { state, host } = this;
    const { epoch, analysis } = host;
    const watch = ENDINGS[why];
    const { contact, patient } = state;
    if (!epoch || !contact || !watch) return;
    const movedTo = why === 'the bed was renamed' ? epoch.renamedTo : undefined;
    state.cares = state.cares.filter(({ atMs }) => atMs <= this.#trueMs(untilMs));
    const last = state.cares.at(-1);
    // A pulse that began after the patient left says nothing of where they were.
    if (contact.fromMs > untilMs) contact.fromMs = last ? last.atMs - (epoch.clockErrorMs ?? 0) : epoch.reachMs;
    contact.lastMs = Math.max(contact.fromMs, Math.min(contact.lastMs, untilMs));
    const released = { holder: this.presence.holder(epoch, contact, patient), epochId: epoch.id, untilMs };
    if (last)
      state.released = [...state.released, { ...released, isInherited: Boolean(state.inherited) }].slice(-MAX_RELEASED);
    if (!(patient ?? movedTo)) return;

    const open = analysis.openEpisodes(this.#here);
    const inherited = open.filter(
      ({ rule }) => analysis.isInherited(rule) && !last?.episodes.some((each) => each.rule === rule),
    );
    for (const episode of [...(last?.episodes ?? []), ...inherited]) {
      const isOpen = open.some(({ rule, startMs }) => rule === episode.rule && startMs === episode.startMs);
      if (isOpen) analysis.dropEpisode(episode.rule);
      const isAnnounced = isOpen && watch === 'left' && state.hasLeft;
      if (!isAnnounced) this.#announce(watch, [episode], { movedTo, reopens: !isOpen || undefined });
    }
    this.presence.publish(movedTo);
  }

  reset(): void {
    this.state = newCare(this.state.measurement, this.state.released);
    this.news = undefined;
  }

  get #here(): Origin {
    return { bed: this.context.bed, sensor: this.sensor };
  }

  #trueMs(atMs: number): number {
    return trueMs(this.host, atMs);
  }

  /** The signal was never this patient's. What it took over from their other sensors is not the next name's. */
  #unbind(patient: Patient, next: Patient | undefined): void {
    const { state, host, context } = this;
    if (host.epoch) context.exchange.withdraw(`patient:${patient.id}`, holderIdOf(host.epoch));
    if (state.inherited && !(next && context.census.isNameOf(patient, next))) this.#disinherit();
  }

  #disinherit(): void {
    const { state, host } = this;
    const open = host.analysis.openEpisodes(this.#here);
    const inherited = open.filter(({ rule }) => host.analysis.isInherited(rule));
    this.#announce('left', inherited);
    for (const { rule } of inherited) host.analysis.dropEpisode(rule);
    host.analysis.newBaseline('suspect');
    host.disownBaseline();
    Object.assign(state, {
      inherited: undefined,
      inheritedFrom: undefined,
      inheritsAfterMs: 0,
      otherBaselines: [],
      cares: [],
    });
    this.record(host.positionMs);
  }

  #announce(
    state: WatchState,
    episodes?: readonly CarriedEpisode[],
    more: { movedTo?: string; reopens?: true } = {},
  ): void {
    const { bed, receivedMs, outputs } = this.context;
    const { sensor } = this;
    const { patient, contact } = this.state;
    const sinceMs = this.#trueMs(contact?.fromMs ?? this.host.positionMs);
    for (const episode of episodes ?? this.host.analysis.openEpisodes(this.#here))
      outputs.alert({ type: 'watch', state, bed, sensor, patient, receivedMs, sinceMs, episode, ...more });
  }
}
