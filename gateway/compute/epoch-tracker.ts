import { isSameAssociation, type PatientAssociation } from '../clinical/patients/association.js';
import { COUNTS_FOR_MS, type Sighting } from '../clinical/patients/sightings.js';
import { spanBefore, spansOf } from '../clinical/patients/spans.js';
import { attributionOf } from '../store/attribution.js';
import { reviseEpochs } from '../store/revision.js';
import { keptEpochs, nextChangeMs, type SignalEpoch, spansOfEpoch } from '../store/signal-epoch.js';
import { cover, type Coverage, covers } from '../timeline/coverage.js';
import { JUDGE_AFTER_MS } from '../timeline/pace.js';
import type { BedContext } from './bed-context.js';
import type { CareHost, Ending, SavedCare } from './care-state.js';
import { type EpochIdentity, identityOf, relationTo, type SignalMetadata } from './epoch-identity.js';
import { LiveAnalysis, type SavedLiveAnalysis } from './live-analysis.js';
import { PatientCare } from './patient-care.js';
import { refile } from './released-care.js';
import { storeResult, storeSpectrum } from './store-result.js';

/** A `backfill` sensor analyses old signal that arrives late. It charts results, but raises no alerts. */
export type SensorRole = 'live' | 'backfill';

interface State {
  /** The epochs, under their stored name. The last is the current one, unless it has ended. */
  runs: SignalEpoch[];
  /** All before this has been analysed. */
  positionMs: number;
  /** The times that have been charted for this patient. A clock that is set back must not write over them. */
  passed: Coverage;
  spectrumMs: number;
  /** The device whose waveform the baseline rests on. */
  device?: string;
  /** Only the monitor's PI is arriving. The waveform may still follow for these times, and must then be charted. */
  awaitsWaveform?: boolean;
}
export type SavedEpochTracker = State & { analysis: SavedLiveAnalysis; care?: SavedCare };

/** A smaller step back in time is a lagging channel or a clock correction: the overlap is dropped, and the epoch goes on. */
const BACKWARD_MS = 3000;
const MAX_SIGHTINGS = 16;
/** JSON has no Infinity. */
const FOR_EVER_MS = Number.MAX_SAFE_INTEGER;

/** Divides one sensor's signal into epochs, advances its analysis, and stores a result at each charting instant. */
export class EpochTracker implements CareHost {
  readonly analysis: LiveAnalysis;
  readonly care: PatientCare;
  readonly #state: State;

  constructor(
    private readonly context: BedContext,
    private readonly sensor: string,
    private readonly role: SensorRole,
    saved?: SavedEpochTracker,
  ) {
    const { analysis, care, ...state } = saved ?? { runs: [], positionMs: 0, passed: [], spectrumMs: 0 };
    this.#state = state;
    this.care = new PatientCare(context, sensor, this, care);
    this.analysis = new LiveAnalysis(context, () => (role === 'live' ? this.epoch : undefined), this.care, analysis);
    if (!care && role === 'live' && this.epoch?.demo === false) this.care.resume(this.epoch);
  }

  get epochs(): readonly SignalEpoch[] {
    return this.#state.runs;
  }

  get epoch(): SignalEpoch | undefined {
    const epoch = this.#state.runs.at(-1);
    return epoch?.toMs === undefined ? epoch : undefined;
  }

  get positionMs(): number {
    return this.#state.positionMs;
  }

  /** The patient of the latest values. */
  get association(): PatientAssociation | undefined {
    const { epoch } = this;
    return epoch && spanBefore(epoch.spans, this.#state.positionMs).ownership;
  }

  /**
   * Call before pushing signal from `startMs` to `endMs`. The previous signal ended at `lastEndMs`, and results
   * go on for `quietMs` into a gap.
   */
  prepareFor(metadata: SignalMetadata, startMs: number, endMs: number, lastEndMs: number, quietMs: number): void {
    const state = this.#state;
    const wentBack = startMs < state.positionMs - BACKWARD_MS && endMs <= state.positionMs + BACKWARD_MS;
    if (metadata.clockErrorMs && !wentBack)
      this.#backdateError(metadata.clockErrorMs, startMs - JUDGE_AFTER_MS - quietMs - 2 * (endMs - startMs));
    const isOwn = this.epoch !== undefined && !wentBack && this.#isOwnSignal(metadata, this.epoch);
    // A gap is analysed first, since a break in the pulse bears on whether this can be the same patient.
    const hasGap = isOwn && startMs > lastEndMs + quietMs;
    const judge = (): ReturnType<typeof relationTo> =>
      isOwn && this.epoch ? relationTo(this.context.census, this.epoch, metadata, startMs) : 'other';
    let relation = judge();
    if (relation === 'other') this.advanceTo(lastEndMs);
    state.awaitsWaveform = metadata.standIn === 'number';
    if (hasGap && relation !== 'other') {
      this.advanceTo(lastEndMs + quietMs);
      this.advanceTo(startMs, 'gap');
      relation = judge();
    }
    if (relation === 'other') this.#begin(metadata, startMs, wentBack);
    else this.#noteNameless(relation === 'nameless' ? (this.epoch?.namelessMs ?? startMs) : undefined);
    if (relation === 'relabelled') this.#relabel(metadata, startMs);
    if (metadata.standIn) return;
    const { measurement } = this.care.state;
    state.device = metadata.origin.device;
    measurement.model = metadata.model;
    measurement.sampleRateHz = metadata.sampleRateHz;
    measurement.bodySite = metadata.origin.bodySite?.text;
  }

  /**
   * Analyses up to a time. No results are stored for a gap. At the `latest` signal it stops early when the patient's care
   * must be looked up, and the shard calls again.
   */
  advanceTo(untilMs: number, stretch: 'signal' | 'latest' | 'gap' = 'signal'): void {
    const storing = stretch !== 'gap';
    const state = this.#state;
    const { care } = this;
    for (let epoch = this.epoch; epoch && state.positionMs < untilMs; epoch = this.epoch) {
      const fromMs = state.positionMs;
      const changeMs = nextChangeMs(epoch);
      if (changeMs <= fromMs) {
        this.#restart(epoch);
        continue;
      }
      if (stretch === 'latest' && care.state.wantsLookUp) return;
      let instantMs = Infinity;
      for (const periodMs of storing ? this.context.periodsMs : []) {
        instantMs = Math.min(instantMs, (Math.floor(fromMs / periodMs) + 1) * periodMs);
      }
      state.positionMs = Math.min(untilMs, instantMs, changeMs);
      this.analysis.advance(state.positionMs, epoch.fromMs);
      this.#follow(epoch);
      if (state.positionMs === instantMs) this.#storeResult(epoch, instantMs);
      if (storing && !state.awaitsWaveform) cover(state.passed, fromMs, state.positionMs);
      if (care.news) this.#takeContactNews(epoch);
    }
  }

  /** Reassigns the epochs to patients, after a change in the census or in what an epoch knows. */
  revise(): void {
    const { context, epoch, positionMs } = this;
    context.revised(reviseEpochs(context.census, this.#state.runs, positionMs));
    this.care.state.released = refile(context, this.care.state.released, this.#state.runs);
    if (!epoch) return;
    this.#follow(epoch);
    if (nextChangeMs(epoch) < positionMs) return this.#restart(epoch);
    if (this.#restartsIfResumedInDoubt(epoch)) return;
    this.care.checkInheritance();
    this.care.noteLeaving(this.hasPatientChangedBy(context.receivedMs - (epoch.clockErrorMs ?? 0)));
  }

  /** Whether the census has given the bed to someone else, or to no one, by this time. */
  hasPatientChangedBy(atMs: number): boolean {
    return this.epoch !== undefined && nextChangeMs(this.epoch) <= atMs;
  }

  /** Ends the current epoch. The next signal starts afresh, and a known patient's alerts go on without it. */
  stop(why: Ending, { keepAhead = false, untilMs = Infinity } = {}): void {
    const { epoch, positionMs } = this;
    if (!epoch) return;
    this.care.release(why, Math.min(positionMs, untilMs, epoch.namelessMs ?? Infinity, nextChangeMs(epoch)));
    this.analysis.reset(positionMs, why, { keepAhead });
    this.care.reset();
    this.#end(epoch);
  }

  disownBaseline(): void {
    const { positionMs } = this;
    const revisions = this.#ofThisAnalysis().map((epoch) => {
      const before = attributionOf(epoch);
      epoch.baselineFromMs = positionMs;
      return { epoch, before, after: attributionOf(epoch), untilMs: epoch.toMs ?? positionMs };
    });
    this.context.revised(revisions);
  }

  addSighting(sighting: Sighting): void {
    for (const epoch of this.#ofThisAnalysis()) {
      const others = (epoch.sightings ?? []).filter(
        ({ bed, fromMs }) => bed !== sighting.bed || fromMs !== sighting.fromMs,
      );
      epoch.sightings = [...others, sighting].slice(-MAX_SIGHTINGS);
    }
    this.revise();
  }

  save(): SavedEpochTracker {
    return { ...this.#state, analysis: this.analysis.save(), care: this.care.state };
  }

  #ofThisAnalysis(): SignalEpoch[] {
    return this.#state.runs.filter(({ reachMs }) => reachMs === this.epoch?.reachMs);
  }

  #follow(epoch: SignalEpoch): void {
    if (this.role === 'live' && !epoch.demo)
      this.care.follow(spanBefore(epoch.spans, Math.min(this.#state.positionMs, nextChangeMs(epoch))));
  }

  #takeContactNews(epoch: SignalEpoch): void {
    const { care } = this;
    const { news } = care;
    const { contact } = care.state;
    care.news = undefined;
    if (news === 'resumed' && this.#restartsIfResumedInDoubt(epoch)) return;
    if (news === 'began' || !contact || epoch.unbrokenUntilMs !== FOR_EVER_MS || !this.analysis.hasBegunBaseline)
      return;
    // After a break that began and ended unseen, the contact is the new one.
    const untilMs = news === 'broke' ? contact.lastMs : epoch.fromMs;
    for (const each of this.#ofThisAnalysis()) each.unbrokenUntilMs = untilMs;
    if (epoch.spans.length > 1) this.revise();
  }

  /** While the patient is in doubt, only an unbroken pulse shows that it is still theirs. The doubt can be late news. */
  #restartsIfResumedInDoubt(epoch: SignalEpoch): boolean {
    const { contact, hasResumed } = this.care.state;
    if (!contact || !hasResumed || contact.fromMs < epoch.fromMs) return false;
    if (spanBefore(epoch.spans, contact.fromMs).ownership.state === 'known') return false;
    this.#restart(epoch, contact.fromMs - 1);
    return true;
  }

  #noteNameless(namelessMs: number | undefined): void {
    const { epoch } = this;
    if (!epoch || epoch.namelessMs === namelessMs) return;
    epoch.namelessMs = namelessMs;
    this.revise();
  }

  /** Telling a wrong clock from a backlog takes a while. An epoch that began within that time had the error from its start. */
  #backdateError(clockErrorMs: number, sinceMs: number): void {
    const { epoch } = this;
    if (!epoch || epoch.clockErrorMs || epoch.fromMs < sinceMs) return;
    epoch.clockErrorMs = clockErrorMs;
    this.care.state.publishedMs = 0;
    this.revise();
  }

  /** A pressure wave or PI that stands in for the pleth often comes from another device. That is not a new sensor. */
  #isOwnSignal({ origin: { device }, standIn, demo }: SignalMetadata, epoch: SignalEpoch): boolean {
    const isOtherDevice = device !== epoch.device && Boolean(device && epoch.device) && device !== this.#state.device;
    return demo === epoch.demo && !(isOtherDevice && !standIn);
  }

  #identityOf(metadata: SignalMetadata, startMs: number, { goesOn }: { goesOn: boolean }): EpochIdentity {
    const { census, bed } = this.context;
    return identityOf(census, { bed, sensor: this.sensor }, metadata, {
      startMs,
      last: this.#state.runs.at(-1),
      goesOn,
    });
  }

  /** Starts a new epoch without resetting the analysis, so that earlier results keep their own metadata. */
  #relabel(metadata: SignalMetadata, atMs: number): void {
    this.advanceTo(atMs);
    const { epoch } = this;
    if (epoch) this.#end(epoch);
    this.#open(this.#identityOf(metadata, atMs, { goesOn: true }), { continues: epoch });
  }

  #begin(metadata: SignalMetadata, startMs: number, wentBack: boolean): void {
    const state = this.#state;
    const { epoch: current, association: owner } = this;
    const last = state.runs.at(-1);
    const identity = this.#identityOf(metadata, startMs, { goesOn: false });
    const [{ ownership }] = spansOf(this.context.census, identity, startMs);
    const isSame =
      last !== undefined &&
      last.namelessMs === undefined &&
      isSameAssociation(owner ?? spanBefore(last.spans, Infinity).ownership, ownership);

    const keepsAnalysis = current && wentBack && isSame && this.#isOwnSignal(metadata, current);
    if (keepsAnalysis) {
      this.analysis.goBack(state.positionMs, startMs);
      this.#end(current);
    } else this.stop(isSame ? 'the signal changed' : 'patient changed');
    if (!isSame) state.passed = [];
    state.positionMs = startMs;
    this.#open(identity, { replaces: isSame ? undefined : last, continues: keepsAnalysis ? current : undefined });
  }

  #restart(epoch: SignalEpoch, untilMs?: number): void {
    // Signal with no name may have been this patient's all along, so a baseline taken now may be taken in mid-bleed.
    const mayBeBleeding = !this.care.state.patient && (this.care.state.cares.at(-1)?.stage ?? 0) > 0;
    const { bed, hasFacility, sensor, bodySite, device, deviceNamespace, named, namedSinceMs, sightings } = epoch;
    const where = { bed, hasFacility, sensor, bodySite, device, deviceNamespace };
    const name = epoch.namelessMs === undefined ? { named, namedSinceMs } : { namedSinceMs: epoch.namelessMs };
    this.stop('patient changed', { keepAhead: true, untilMs });
    if (mayBeBleeding) this.analysis.newBaseline('suspect');
    this.#open(
      { ...where, ...name, sightings, clockErrorMs: epoch.clockErrorMs, demo: epoch.demo },
      { replaces: epoch },
    );
  }

  /** It `replaces` an epoch of another patient, or `continues` the analysis of one. */
  #open(identity: EpochIdentity, { replaces, continues }: { replaces?: SignalEpoch; continues?: SignalEpoch }): void {
    const { runs: epochs, positionMs: fromMs } = this.#state;
    const { context } = this;
    const reachMs = Math.min(continues?.reachMs ?? Infinity, fromMs);
    const sightings = identity.sightings?.filter(({ toMs }) => toMs + COUNTS_FOR_MS > reachMs);
    const begun = {
      ...identity,
      id: context.nextEpochId(),
      fromMs,
      reachMs,
      sightings: sightings?.length ? sightings : undefined,
      // Only a live sensor watches its pulse for breaks.
      unbrokenUntilMs: continues || this.role !== 'live' ? continues?.unbrokenUntilMs : FOR_EVER_MS,
    };
    // Late signal may be from the middle of a bleed, where a baseline of its own would give stage 0.
    if (this.role === 'backfill') this.analysis.newBaseline('withheld');
    const epoch = { ...begun, spans: spansOfEpoch(context.census, begun) };
    this.#state.runs = keptEpochs([...epochs, epoch], context.receivedMs - context.plan.trendRetentionMs);
    context.epochBegan(epoch, replaces);
  }

  #end(epoch: SignalEpoch): void {
    const toMs = this.#state.positionMs;
    Object.assign(epoch, { toMs, endedMs: this.context.receivedMs });
    epoch.spans = epoch.spans.filter((span, at) => at === 0 || span.fromMs < toMs);
    this.context.epochsChanged();
  }

  #storeResult(epoch: SignalEpoch, atMs: number): void {
    const state = this.#state;
    const { analyser } = this.analysis;
    const step = analyser.latest;
    const wantsSpectrum = Math.abs(atMs - state.spectrumMs) >= this.context.plan.spectrumMs;
    if (wantsSpectrum) state.spectrumMs = atMs;
    if (!step || this.context.outputs.muted) return;
    const chartable = !epoch.demo && !covers(state.passed, atMs);
    storeResult(this.context, epoch, step, { atMs, chartable, ventilated: this.analysis.isVentilated(atMs) });
    const spectrum = wantsSpectrum ? analyser.spectrum() : undefined;
    if (spectrum) storeSpectrum(this.context, epoch, { ...spectrum, atMs });
  }
}
