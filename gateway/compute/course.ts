import type { Origin, Patient } from '../../mappings/records.js';
import { isSamePerson, spanBefore, spansOf, type Span } from '../patients/ownership.js';
import { cover, covers, type Coverage } from '../timeline/coverage.js';
import { Analysis, type SavedAnalysis } from './analysis.js';
import type { Ownership } from './bed-status.js';
import type { Host } from './host.js';
import { keepResult, keepSpectrum } from './keep-result.js';
import type { Run } from './run.js';

/** What a message says about its signal. */
export interface Label {
  origin: Origin;
  patient?: Patient;
  demo: boolean;
}

/** Results of a run that may have changed hands, since the census has changed its spans from `before`. */
export interface Revision {
  run: Run;
  before: Span[];
}

interface State {
  /** The last is the current one, unless it has ended. */
  runs: Run[];
  /** All before this has been analysed. */
  positionMs: number;
  /** The times that have been charted for this patient. A clock that is set back must not write over them. */
  passed: Coverage;
  spectrumMs: number;
}
export type SavedCourse = State & { analysis: SavedAnalysis };

const MAX_RUNS = 40;
/** Less than this is a channel that lags or a clock that is being corrected, and the overlap is dropped. */
const BACKWARD_MS = 3000;

/** One sensor's way through time and patients: it begins and ends runs, and makes a result at each instant. */
export class Course {
  readonly analysis: Analysis;
  readonly #state: State;

  constructor(
    private readonly host: Host,
    private readonly sensor: string,
    watched: boolean,
    saved?: SavedCourse,
  ) {
    const { analysis, ...state } = saved ?? { runs: [], positionMs: 0, passed: [], spectrumMs: 0 };
    this.#state = state;
    this.analysis = new Analysis(host, watched, analysis);
  }

  get runs(): readonly Run[] {
    return this.#state.runs;
  }

  get run(): Run | undefined {
    const run = this.#state.runs.at(-1);
    return run?.toMs === undefined ? run : undefined;
  }

  get positionMs(): number {
    return this.#state.positionMs;
  }

  /** Gets ready for signal from `startMs` to `endMs`. What came before it ended at `lastEndMs`. */
  meet(label: Label, startMs: number, endMs: number, lastEndMs: number, quietMs: number): void {
    const state = this.#state;
    const wentBack = startMs < state.positionMs - BACKWARD_MS && endMs <= state.positionMs + BACKWARD_MS;
    const isNew = (): boolean => !this.run || !this.#agrees(this.run, label, startMs);
    if (wentBack || isNew()) {
      this.advanceTo(lastEndMs);
      this.#begin(label, startMs, wentBack);
    } else if (startMs > lastEndMs + quietMs) {
      this.advanceTo(lastEndMs + quietMs);
      this.advanceTo(startMs, false);
    }
  }

  /** Analyses up to a time. In a gap there is nothing to keep. */
  advanceTo(untilMs: number, keeping = true): void {
    const state = this.#state;
    for (let run = this.run; run && state.positionMs < untilMs; run = this.run) {
      const fromMs = state.positionMs;
      const changeMs = nextChangeMs(run);
      if (changeMs <= fromMs) {
        this.#restart(run);
        continue;
      }
      let instantMs = Infinity;
      for (const periodMs of keeping ? this.host.periodsMs : []) {
        instantMs = Math.min(instantMs, (Math.floor(fromMs / periodMs) + 1) * periodMs);
      }
      state.positionMs = Math.min(untilMs, instantMs, changeMs);
      this.analysis.advance(run, state.positionMs);
      if (state.positionMs === instantMs) this.#keep(run, instantMs);
      if (keeping) cover(state.passed, fromMs, state.positionMs);
    }
  }

  /** Asks the census again whose runs these are. */
  revise(): Revision[] {
    const { census } = this.host;
    const current = this.run;
    const owner = this.ownership;
    const revisions: Revision[] = [];
    for (const run of this.#state.runs) {
      const before = run.spans;
      run.spans = spansOf(census, run, run.fromMs).filter(
        (span, at) => at === 0 || span.fromMs < (run.toMs ?? Infinity),
      );
      if (JSON.stringify(before) !== JSON.stringify(run.spans)) revisions.push({ run, before });
    }
    if (revisions.length > 0) this.host.runsChanged();
    // Signal that only gains a name keeps its windows.
    const lostOwner = owner?.state === 'known' && !isSamePerson(owner, this.ownership ?? owner, census);
    if (current && (lostOwner || nextChangeMs(current) < this.#state.positionMs)) this.#restart(current);
    return revisions;
  }

  /** Whose the latest values are. */
  get ownership(): Ownership | undefined {
    const { run } = this;
    return run && spanBefore(run.spans, this.#state.positionMs).ownership;
  }

  /** Whether the census has given the bed to someone else, or to no one, by this time. */
  hasChangedHandsBy(atMs: number): boolean {
    return this.run !== undefined && nextChangeMs(this.run) <= atMs;
  }

  /** Ends the current run with its alerts. The next signal starts afresh. */
  stop(why: string, keepAhead = false): void {
    const { run } = this;
    if (!run) return;
    this.analysis.reset(run, this.#state.positionMs, why, keepAhead);
    this.#end(run);
  }

  save(): SavedCourse {
    return { ...this.#state, analysis: this.analysis.save() };
  }

  /** Whether a message's signal goes on with the run. One that names the run's patient at last is noted. */
  #agrees(run: Run, { origin, patient, demo }: Label, atMs: number): boolean {
    if (demo !== run.demo || (origin.device !== run.device && origin.device && run.device)) return false;
    const { named } = run;
    if (patient?.id === named?.id)
      return !patient?.visit || patient.visit === named?.visit || this.#name(run, patient, atMs);
    const { census } = this.host;
    if (patient && named) return census.currentId(patient.id) === census.currentId(named.id);

    const [{ ownership }] = spansOf(census, { ...run, named: patient }, atMs);
    const isSame =
      ownership.state === 'known' && isSamePerson(ownership, spanBefore(run.spans, atMs + 1).ownership, census);
    return isSame && (!patient || this.#name(run, patient, atMs));
  }

  /** The same person goes on in a new run, so that what was said of the earlier signal stays as it was. */
  #name(run: Run, named: Patient, atMs: number): true {
    this.advanceTo(atMs);
    if (this.run === run) this.#end(run);
    this.#open({ ...run, named, namedSinceMs: run.named ? run.namedSinceMs : atMs }, undefined);
    return true;
  }

  #begin({ origin, patient: named, demo }: Label, startMs: number, wentBack: boolean): void {
    const state = this.#state;
    const { host } = this;
    const [last, current, owner] = [state.runs.at(-1), this.run, this.ownership];
    const sameName = last !== undefined && last.named?.id === named?.id;
    const namedSinceMs = sameName ? Math.min(last.namedSinceMs, startMs) : startMs;
    const claim = {
      bed: host.bed,
      sensor: this.sensor,
      bodySite: origin.bodySite,
      device: origin.device,
      named,
      namedSinceMs,
      demo,
    };
    const [{ ownership }] = spansOf(host.census, claim, startMs);
    const isSame =
      last !== undefined && isSamePerson(owner ?? spanBefore(last.spans, Infinity).ownership, ownership, host.census);

    if (current && wentBack && isSame && demo === current.demo && origin.device === current.device) {
      this.analysis.goBack(state.positionMs, startMs);
      this.#end(current);
    } else this.stop(isSame ? 'the signal changed' : 'patient changed');
    if (!isSame) state.passed = [];
    state.positionMs = startMs;
    this.#open(claim, isSame ? undefined : last);
  }

  #restart(run: Run): void {
    this.stop('patient changed', true);
    this.#open(run, run);
  }

  #open(claim: Omit<Run, 'id' | 'fromMs' | 'spans'>, replaces: Run | undefined): void {
    const { runs, positionMs: fromMs } = this.#state;
    const { host } = this;
    const { toMs: _toMs, endedMs: _endedMs, ...rest } = claim;
    const run = { ...rest, id: host.nextRunId(), fromMs, spans: spansOf(host.census, claim, fromMs) };
    const isKept = ({ endedMs = Infinity }: Run): boolean => endedMs > host.receivedMs - host.plan.retentionMs;
    this.#state.runs = [...runs.filter(isKept), run].slice(-MAX_RUNS);
    host.runBegan(run, replaces);
  }

  #end(run: Run): void {
    const toMs = this.#state.positionMs;
    Object.assign(run, { toMs, endedMs: this.host.receivedMs });
    run.spans = run.spans.filter((span, at) => at === 0 || span.fromMs < toMs);
    this.host.runsChanged();
  }

  #keep(run: Run, atMs: number): void {
    const state = this.#state;
    const { analyser } = this.analysis;
    const step = analyser.latest;
    const wantsSpectrum = Math.abs(atMs - state.spectrumMs) >= this.host.plan.spectrumMs;
    if (wantsSpectrum) state.spectrumMs = atMs;
    if (!step || this.host.sink.muted) return;
    keepResult(this.host, run, step, atMs, !run.demo && !covers(state.passed, atMs));
    const spectrum = wantsSpectrum ? analyser.spectrum() : undefined;
    if (spectrum) keepSpectrum(this.host, run, { ...spectrum, atMs });
  }
}

/** When the run's signal first becomes another person's, or no one's. */
function nextChangeMs({ spans, fromMs }: Run): number {
  for (const { sinceMs } of spans) if (sinceMs > fromMs) return sinceMs;
  return Infinity;
}
