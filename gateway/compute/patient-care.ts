import type { Step } from '../../dsp/results.js';
import { identifierOf, isSameRecord } from '../../mappings/identifiers.js';
import type { Patient } from '../../mappings/records.js';
import type { Baseline, Care, Measurement } from '../clinical/care.js';
import { type Contact, nextContact } from '../clinical/contact.js';
import { candidatesOf } from '../clinical/patients/association.js';
import { HAND_OVER_MS, isLocation, type Sighting } from '../clinical/patients/sightings.js';
import { type Span, subjectOf } from '../clinical/patients/spans.js';
import type { CarriedEpisode } from '../clinical/rules/rule-watcher.js';
import type { Holder, Subject } from '../store/care-directory.js';
import type { SightingNotice } from '../store/journal-item.js';
import type { WatchState } from '../store/outboxes.js';
import type { SignalEpoch } from '../store/signal-epoch.js';
import type { BedContext } from './bed-context.js';
import { RENEW_HOLDER_MS } from './care-exchange.js';
import { chooseCare } from './choose-care.js';
import type { LiveAnalysis } from './live-analysis.js';
import { type Rival, takeDue, withSighting } from './rivals.js';

/** Why an analysis ends, and what that means for a known patient's open alerts. Those with no patient just end. */
const ENDINGS = {
  'patient changed': 'left',
  'the signal changed': 'paused',
  'its analysis failed': 'paused',
  'the bed was renamed': 'paused',
  'the sensor fell silent': 'silent',
  'the bed fell silent': 'silent',
  'the patient was erased': undefined,
} as const satisfies Record<string, WatchState | undefined>;
export type Ending = keyof typeof ENDINGS;

export interface SavedCare {
  /** Whose baseline and alerts these are. */
  patient?: Patient;
  /** Someone else, whom the monitor names. */
  claimed?: Patient;
  measurement: Measurement;
  contact?: Contact;
  /** When the contact's first pulse arrived. */
  contactReceivedMs: number;
  /** The state at each change, so that a late transfer can be given the one from before it. */
  cares: Care[];
  /** The patient's baselines from other kinds of monitor, which are passed on. */
  otherBaselines: Baseline[];
  /** The care that was taken over last, and the time before which other sensors have nothing newer than this one. */
  inherited?: string;
  inheritsAfterMs: number;
  wantsLookUp: boolean;
  publishedMs: number;
  rivals: Rival[];
  /** The alert service has been told that the patient has left, though their signal has not reached that time. */
  hasLeft?: boolean;
}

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

const newCare = (measurement: Measurement = {}): SavedCare => ({
  measurement,
  contactReceivedMs: 0,
  cares: [],
  otherBaselines: [],
  inheritsAfterMs: 0,
  wantsLookUp: false,
  publishedMs: 0,
  rivals: [],
});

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
    state.wantsLookUp = !last || state.patient !== undefined;
    state.publishedMs = 0;
    state.rivals = [];
  }

  /** Call when the baseline, the stage or the open alerts have changed. */
  record(atMs: number): void {
    const { state, context } = this;
    const { measurement, otherBaselines } = state;
    const care = this.host.analysis.care(measurement, otherBaselines, { bed: context.bed, sensor: this.sensor });
    const times = { atMs: this.#trueMs(atMs), receivedMs: context.receivedMs };
    state.cares = [...state.cares.filter((each) => each.atMs < times.atMs), { ...care, ...times }].slice(-MAX_CARES);
    state.publishedMs = 0;
  }

  /** A user has asked for a new baseline. No earlier one may replace it. */
  newBaseline(): void {
    const { state, host } = this;
    host.analysis.newBaseline();
    state.otherBaselines = [];
    state.inheritsAfterMs = this.#trueMs(host.positionMs);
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
    state.patient = subject;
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
    const chosen = chooseCare(holders, { ...state, id: this.#holderId(host.epoch), sensor: this.sensor, fromMs }, context);
    const key = chosen && `${chosen.holder.id} ${chosen.care.atMs}`;
    if (!chosen || key === state.inherited) return;
    const { holder, care, isLatest } = chosen;
    if (!holder.patient) context.exchange.withdraw(`bed:${context.bed}`, holder.id);

    const isFirstContact = state.inheritsAfterMs === 0;
    const taken = host.analysis.inherit(care, state.measurement, contact.fromMs);
    if (taken.hasReplacedBaseline && isFirstContact) host.disownBaseline();
    state.otherBaselines = taken.otherBaselines;
    state.inherited = key;
    state.cares = [];
    this.record(contact.fromMs);
    // A backlog from a bed that the patient has since left must not draw their alerts back there.
    if (!isLatest) return;
    this.#announce('superseded', taken.superseded);
    this.#announce('watching');
  }

  takeNotice({ sighting, hasCare }: SightingNotice): void {
    const { state, context } = this;
    const { contact, patient } = state;
    if (!contact || !this.#ownAmong(sighting.patient)) return;
    if (hasCare && patient && sighting.fromMs <= this.#trueMs(contact.fromMs)) state.wantsLookUp = true;
    if (sighting.bed !== context.bed && isLocation(sighting.bed) && isLocation(context.bed))
      state.rivals = withSighting(state.rivals, sighting);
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
    const { contact, publishedMs, rivals } = state;
    if (!contact || state.wantsLookUp) return;
    const isRenewalDue = !contact.isBroken && context.receivedMs - publishedMs > RENEW_HOLDER_MS;
    if (publishedMs === 0 || isRenewalDue) this.#publish();
    for (const rival of rivals) {
      const own = this.#ownAmong(rival.sighting.patient);
      const seen = own && this.#sighting(contact, own);
      if (!seen) continue;
      const { reports, overlap } = takeDue(rival, seen.fromMs, seen.toMs);
      const notice = { type: 'sighting', bed: rival.sighting.bed, sighting: { ...seen, patient: own }, hasCare: false } as const;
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
    const renamedTo = why === 'the bed was renamed' ? epoch?.renamedTo : undefined;
    if (!epoch || !state.contact || !watch || !(state.patient ?? renamedTo)) return;
    state.cares = state.cares.filter(({ atMs }) => atMs <= this.#trueMs(untilMs));
    const open = analysis.openEpisodes({ bed: context.bed, sensor: this.sensor });
    const theirs = [...(state.cares.at(-1)?.episodes ?? []), ...open.filter(({ rule }) => analysis.isInherited(rule))];
    const episodes = theirs.filter((episode, at) => theirs.findIndex(({ rule }) => rule === episode.rule) === at);
    for (const episode of episodes) {
      const isOpen = open.some(({ rule, startMs }) => rule === episode.rule && startMs === episode.startMs);
      if (isOpen) analysis.dropEpisode(episode.rule);
      if (!(state.hasLeft && isOpen && watch === 'left')) this.#announce(watch, [episode], { ...(renamedTo && { movedTo: renamedTo }), ...(!isOpen && { reopens: true }) });
    }
    state.contact.lastMs = Math.min(state.contact.lastMs, untilMs);
    this.#publish(renamedTo);
  }

  reset(): void {
    this.state = newCare(this.state.measurement);
    this.news = undefined;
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
    return { bed: this.context.bed, fromMs: this.#trueMs(fromMs), toMs: this.#trueMs(lastMs), namedSinceMs };
  }

  #publish(renamedTo?: string): void {
    const { state, context, sensor } = this;
    const { contact, patient, claimed } = state;
    const { epoch } = this.host;
    // A replay publishes nothing, and an earlier release never did. So it stays due.
    if (!contact || !epoch || context.outputs.muted) return;
    state.publishedMs = context.receivedMs;
    const file = (subject: Subject, whose: Patient | undefined, cares: Care[]): void => {
      const seen = this.#sighting(contact, whose);
      const holder = { ...seen, id: this.#holderId(epoch), sensor, cares, seenMs: context.receivedMs };
      context.exchange.publish(subject, { ...holder, patient: whose && identifierOf(whose) });
    };
    if (patient) file(`patient:${patient.id}`, patient, state.cares);
    else if (renamedTo) file(`bed:${renamedTo}`, undefined, state.cares);
    if (claimed && !(patient && isSameRecord(claimed, patient))) file(`patient:${claimed.id}`, claimed, []);
  }

  /** The signal was never this patient's. What it took over from their other sensors is not the next name's. */
  #unbind(patient: Patient, next: Patient | undefined): void {
    const { state, host, context } = this;
    if (host.epoch) context.exchange.withdraw(`patient:${patient.id}`, this.#holderId(host.epoch));
    if (!state.inherited || (next && context.census.isNameOf(patient, next))) return;
    const open = host.analysis.openEpisodes({ bed: context.bed, sensor: this.sensor });
    const inherited = open.filter(({ rule }) => host.analysis.isInherited(rule));
    this.#announce('left', inherited);
    for (const { rule } of inherited) host.analysis.dropEpisode(rule);
    host.analysis.newBaseline('suspect');
    host.disownBaseline();
    Object.assign(state, { inherited: undefined, inheritsAfterMs: 0, otherBaselines: [], cares: [] });
    this.record(host.positionMs);
  }

  #announce(state: WatchState, episodes?: readonly CarriedEpisode[], more: { movedTo?: string; reopens?: true } = {}): void {
    const { bed, receivedMs, outputs } = this.context;
    const { sensor } = this;
    const { patient, contact } = this.state;
    const sinceMs = this.#trueMs(contact?.fromMs ?? this.host.positionMs);
    for (const episode of episodes ?? this.host.analysis.openEpisodes({ bed, sensor }))
      outputs.alert({ type: 'watch', state, bed, sensor, patient, receivedMs, sinceMs, episode, ...more });
  }
}
