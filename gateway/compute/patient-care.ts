import type { Step } from '../../dsp/results.js';
import { identifierOf, isSameRecord } from '../../mappings/identifiers.js';
import type { Patient } from '../../mappings/records.js';
import { type Contact, nextContact } from '../clinical/contact.js';
import { candidatesOf } from '../clinical/patients/association.js';
import { HAND_OVER_MS, isLocation, isPlaced, type Sighting } from '../clinical/patients/sightings.js';
import { type Span, subjectOf } from '../clinical/patients/spans.js';
import type { Stay } from '../clinical/patients/stays.js';
import type { CarriedEpisode, Origin } from '../clinical/rules/rule-watcher.js';
import { extentOf, type Holder, type Subject } from '../store/care-directory.js';
import type { SightingNotice } from '../store/journal-item.js';
import type { WatchState } from '../store/outboxes.js';
import type { SignalEpoch } from '../store/signal-epoch.js';
import type { BedContext } from './bed-context.js';
import { RENEW_HOLDER_MS } from './care-exchange.js';
import { type Ending, ENDINGS, newCare, type SavedCare } from './care-state.js';
import { chooseCare } from './choose-care.js';
import type { LiveAnalysis } from './live-analysis.js';
import { MAX_RELEASED } from './released-care.js';
import { takeDue, withSighting } from './rivals.js';

/** What the epoch tracker does for a patient's care. */
export interface CareHost {
  readonly analysis: LiveAnalysis;
  readonly epoch: SignalEpoch | undefined;
  readonly positionMs: number;
  /** The blood-loss values so far rest on a baseline that is not the patient's. */
  disownBaseline(): void;
  addSighting(sighting: Sighting): void;
}

const MAX_CARES = 8;
/** A bed that has reported no pulse for this long, while this one had one, has lost the patient. */
const OUTLASTS_MS = 60_000;

/**
 * Ties one sensor's baseline and open alerts to a patient. It publishes them whenever they change, and when a pulse begins
 * it takes over whatever the patient's last sensor published, in whichever bed and shard.
 */
export class PatientCare {
  state: SavedCare;
  /** What has happened to the contact since the tracker last looked. */
  news: 'began' | 'resumed' | 'broke' | undefined;

  constructor(
    private readonly context: BedContext,
    private readonly sensor: string,
    private readonly host: CareHost,
    saved?: SavedCare,
  ) {
    this.state = saved ?? newCare();
  }

  /** Whether the patient's pulse was last seen in another bed, so that silence is expected here. */
  get isSeenElsewhere(): boolean {
    const { rivals, contact } = this.state;
    return rivals.some(({ sighting }) => sighting.toMs + HAND_OVER_MS > this.#trueMs(contact?.lastMs ?? 0));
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
        id: this.#holderId(host.epoch),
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
    const wasOpen = host.analysis.openEpisodes(this.#here);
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
    // No end will come for an episode that was dropped, so its alert must not go on counting on this sensor.
    const open = host.analysis.openEpisodes(this.#here);
    this.#announce(
      'left',
      wasOpen.filter((old) => !open.some(({ rule, startMs }) => rule === old.rule && startMs === old.startMs)),
    );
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
    const { state, context } = this;
    const { contact, patient } = state;
    if (!contact || !this.#ownAmong(sighting.patient)) return;
    if (hasCare && patient && sighting.fromMs <= this.#trueMs(contact.fromMs)) state.wantsLookUp = true;
    if (sighting.bed === context.bed) return;
    if (isLocation(sighting.bed) && isLocation(context.bed)) state.rivals = withSighting(state.rivals, sighting);
    if (sighting.toMs >= this.#trueMs(contact.fromMs) && state.rivals.length > 0)
      state.claimsAlertsMs = Math.max(state.claimsAlertsMs ?? 0, sighting.toMs + OUTLASTS_MS);
  }

  /** The census has the patient leaving at a time that the signal has not reached, and may never reach. */
  noteLeaving(hasLeft: boolean): void {
    if (hasLeft === (this.state.hasLeft ?? false)) return;
    this.state.hasLeft = hasLeft;
    if (this.state.patient) this.#announce(hasLeft ? 'left' : 'watching');
  }

  /** Publishes what is new, and answers the other beds that have a pulse for the patient. */
  share(): void {
    const { state, context } = this;
    const { contact, rivals } = state;
    if (!contact || state.wantsLookUp) return;
    if (state.claimsAlertsMs !== undefined && this.#trueMs(contact.lastMs) > state.claimsAlertsMs)
      this.#outlast(contact);
    const isRenewalDue = !contact.isBroken && context.receivedMs - state.publishedMs > RENEW_HOLDER_MS;
    if (state.publishedMs === 0 || isRenewalDue) this.#publish();
    for (const rival of rivals) {
      const own = this.#ownAmong(rival.sighting.patient);
      const seen = own && this.#sighting(contact, own);
      if (!seen) continue;
      const { reports, overlap } = takeDue(rival, seen.fromMs, seen.toMs);
      const notice = {
        type: 'sighting',
        bed: rival.sighting.bed,
        sighting: { ...seen, patient: own },
        hasCare: false,
      } as const;
      if (reports) context.exchange.send(notice, context.receivedMs);
      if (overlap) this.host.addSighting(overlap);
      // The other bed has taken the alerts over, but it may be the one with the wrong name.
      if (overlap && seen.fromMs < rival.sighting.fromMs) this.#announce('still-watching');
    }
  }

  /** Lets the patient's alerts go on without this sensor. The signal after `untilMs` was someone else's. */
  release(why: Ending, untilMs: number): void {
    const { state, host, context } = this;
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
    const released = { holder: this.#holder(epoch, contact, patient), epochId: epoch.id, untilMs };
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
    this.#publish(movedTo);
  }

  reset(): void {
    this.state = newCare(this.state.measurement, this.state.released);
    this.news = undefined;
  }

  /** The other bed's pulse has stopped and this one goes on, so the patient is here, and this is their latest sensor. */
  #outlast(contact: Contact): void {
    const { state } = this;
    state.claimsAlertsMs = undefined;
    if (state.rivals.some(({ sighting }) => sighting.fromMs > this.#trueMs(contact.fromMs))) {
      state.outlastedMs = this.#trueMs(contact.lastMs) - OUTLASTS_MS;
      state.inheritsAfterMs = state.outlastedMs;
      state.publishedMs = 0;
    }
    if (state.patient) this.#announce('watching');
  }

  get #here(): Origin {
    return { bed: this.context.bed, sensor: this.sensor };
  }

  #trueMs(atMs: number): number {
    return atMs + (this.host.epoch?.clockErrorMs ?? 0);
  }

  #holderId({ bed, sensor, reachMs }: SignalEpoch): string {
    return JSON.stringify([bed, sensor, reachMs]);
  }

  #ownAmong(other: Patient): Patient | undefined {
    const { patient, claimed } = this.state;
    return [patient, claimed].find((own) => own && this.context.census.isSamePatient(other, own));
  }

  #sighting({ fromMs, lastMs }: Contact, patient: Patient | undefined): Omit<Sighting, 'patient'> {
    const { epoch } = this.host;
    const isNamed = epoch?.named && patient && this.context.census.isNameOf(epoch.named, patient);
    const namedSinceMs = isNamed ? this.#trueMs(epoch.namedSinceMs) : undefined;
    const namedAs = isNamed && epoch.named?.id !== patient.id ? epoch.named?.id : undefined;
    return { bed: this.context.bed, fromMs: this.#trueMs(fromMs), toMs: this.#trueMs(lastMs), namedSinceMs, namedAs };
  }

  #holder(epoch: SignalEpoch, contact: Contact, patient: Patient | undefined): Holder {
    const { sensor, state, context } = this;
    const own = {
      id: this.#holderId(epoch),
      sensor,
      cares: state.cares,
      seenMs: context.receivedMs,
      outlastedMs: state.outlastedMs,
    };
    const seen = this.#sighting(contact, patient);
    const restsOnCensus = patient && seen.namedSinceMs === undefined && isPlaced(context.census, seen, patient);
    return { ...seen, ...own, patient: patient && identifierOf(patient), restsOnCensus: restsOnCensus || undefined };
  }

  #publish(renamedTo?: string): void {
    const { state, context } = this;
    const { contact, patient, claimed } = state;
    const { epoch } = this.host;
    // A replay publishes nothing, and an earlier release never did. So it stays due.
    if (!contact || !epoch || context.outputs.muted) return;
    state.publishedMs = context.receivedMs;
    const { exchange } = context;
    if (patient) exchange.publish(`patient:${patient.id}`, this.#holder(epoch, contact, patient));
    else if (renamedTo) exchange.publish(`bed:${renamedTo}`, this.#holder(epoch, contact, undefined));
    if (claimed && !(patient && isSameRecord(claimed, patient)))
      exchange.publish(`patient:${claimed.id}`, { ...this.#holder(epoch, contact, claimed), cares: [] });
  }

  /** The signal was never this patient's. What it took over from their other sensors is not the next name's. */
  #unbind(patient: Patient, next: Patient | undefined): void {
    const { state, host, context } = this;
    if (host.epoch) context.exchange.withdraw(`patient:${patient.id}`, this.#holderId(host.epoch));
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
