import type { AbsenceReason } from '../../../dsp/catalogue.js';
import type { Step } from '../../../dsp/results.js';
import { STEP_MS } from '../../../dsp/signals.js';
import type { Limit } from '../../../mappings/paging/page.js';
import type { Priority } from '../../../mappings/records.js';
import { ChangeWindow, type SavedWindow } from './change-window.js';
import type { Condition, Rule } from './rules.js';

/** Time that a condition held is forgotten after this long with no value: it is no longer the same episode. */
const FORGET_AFTER_MS = 60_000;

const POOR_SIGNAL: readonly (AbsenceReason | undefined)[] = ['no-signal', 'too-few-pulses', 'poor-signal', 'clipped'];

export interface Origin {
  bed: string;
  sensor: string;
}

/** An episode has started or ended. */
export interface RuleChange {
  phase: 'start' | 'end';
  rule: string;
  priority: Priority;
  clinical: boolean;
  /** With the bed, the sensor and the rule, this is the alert's identity. */
  startMs: number;
  /** The bed and sensor of that identity, when the episode has come from another sensor with its patient. */
  origin?: Origin;
  atMs: number;
  index: string;
  /** Null when the index is absent. */
  value: number | null;
  /** On a start: the rule's own words, if it has any, and the condition that was met. */
  text?: string;
  limit?: Limit;
  ventilated?: boolean;
  /** The value rests on a baseline that may have been taken after a bleed. */
  suspectBaseline?: true;
  /** On an end: `recovered`, `rule removed`, or what was given to `end`. */
  why?: string;
}

type OpenEpisode = Pick<RuleChange, 'rule' | 'priority' | 'clinical' | 'startMs' | 'origin' | 'index'>;

/** An open episode as it goes with its patient. */
export type CarriedEpisode = OpenEpisode & { origin: Origin; text?: string };

interface Episode {
  /** How long the conditions have held, and how long they have since been recovered from. Absent time is neither. */
  heldMs: number;
  recoveredMs: number;
  /** The last step with a value. */
  seenMs: number;
  open: OpenEpisode | undefined;
}

/** By rule name. A rule with nothing to remember is left out. */
export type SavedRules = Record<string, Episode & { windows?: (SavedWindow | null)[] }>;

interface Watch extends Episode {
  rule: Rule;
  windows: (ChangeWindow | undefined)[] | undefined;
}

// In order of precedence when conditions are joined: one that has recovered decides, even if another is absent.
const MET = 0;
const IN_HYSTERESIS = 1;
const ABSENT = 2;
const RECOVERED = 3;

function judge(watch: Watch, nth: number, step: Step): number {
  const condition = watch.rule.conditions[nth];
  const value = step.value(condition.index);
  if (condition.type === 'poor-signal') {
    if (!Number.isNaN(value)) return RECOVERED;
    return POOR_SIGNAL.includes(step.reason(condition.index)) ? MET : ABSENT;
  }
  if (Number.isNaN(value)) return ABSENT;
  if (condition.type === 'level') {
    if (value > condition.above || value < condition.below) return MET;
    return value <= condition.recoveredAtMost && value >= condition.recoveredAtLeast ? RECOVERED : IN_HYSTERESIS;
  }
  const change = watch.windows?.[nth]?.add(step.atMs, value, watch.heldMs > 0) ?? 0;
  if (change >= condition.by) return MET;
  return change < condition.recoveredUnder ? RECOVERED : IN_HYSTERESIS;
}

function limitOf(condition: Condition, value: number): Limit | undefined {
  if (condition.type === 'poor-signal') return undefined;
  if (condition.type === 'level') {
    return value > condition.above
      ? { side: 'above', value: condition.above }
      : { side: 'below', value: condition.below };
  }
  const { direction, by, percent, withinMs } = condition;
  return { side: direction > 0 ? 'rose' : 'fell', value: by, percent, withinSeconds: withinMs / 1000 };
}

function start(watch: Watch, step: Step, ventilated: boolean | undefined): RuleChange {
  const { name, priority, clinical, text, conditions } = watch.rule;
  const { index } = conditions[0];
  const found = step.get(index);
  watch.open = { rule: name, priority, clinical, startMs: step.atMs, index };
  return {
    phase: 'start',
    ...watch.open,
    atMs: step.atMs,
    value: found?.value ?? null,
    text,
    limit: limitOf(conditions[0], step.value(index)),
    ventilated,
    suspectBaseline: found && found.value !== null ? found.suspectBaseline : undefined,
  };
}

function close(episode: Episode, atMs: number, value: number, why: string): RuleChange[] {
  const { open } = episode;
  episode.open = undefined;
  episode.heldMs = episode.recoveredMs = 0;
  return open ? [{ phase: 'end', ...open, atMs, value: Number.isNaN(value) ? null : value, why }] : [];
}

function watchOf(rule: Rule, saved?: SavedRules[string]): Watch {
  const windows = rule.conditions.map((condition, nth) =>
    condition.type === 'change' ? new ChangeWindow(condition, saved?.windows?.[nth]) : undefined,
  );
  const { heldMs = 0, recoveredMs = 0, seenMs = 0, open } = saved ?? {};
  return { rule, heldMs, recoveredMs, seenMs, open, windows: windows.some(Boolean) ? windows : undefined };
}

/** Follows one sensor's values and says when a rule's episode starts and ends. It has no clock and does no I/O. */
export class RuleWatcher {
  private watches: Watch[];
  /** Open episodes of rules that the configuration no longer has. */
  private orphans: [string, Episode][];

  constructor(rules: readonly Rule[], saved: SavedRules = {}) {
    this.watches = rules.map((rule) => watchOf(rule, Object.hasOwn(saved, rule.name) ? saved[rule.name] : undefined));
    this.orphans = Object.entries(saved).filter(
      ([name, { open }]) => open && !rules.some((rule) => rule.name === name),
    );
  }

  /**
   * `mayStart` is false during a backlog: conditions are tracked, and one that still holds starts its alert at the
   * first step where it is true. `ventilated` is given where a source says.
   */
  step(step: Step, mayStart: boolean, ventilated?: boolean): RuleChange[] | undefined {
    let changes = this.orphans.length > 0 ? this.closeOrphans(step.atMs) : undefined;
    for (const watch of this.watches) {
      const { rule } = watch;
      let verdict = rule.breathing && (rule.breathing === 'ventilated') !== Boolean(ventilated) ? RECOVERED : MET;
      for (let nth = 0; nth < rule.conditions.length; nth++) verdict = Math.max(verdict, judge(watch, nth, step));
      if (verdict === ABSENT) continue;

      if (step.atMs - watch.seenMs > FORGET_AFTER_MS) {
        watch.recoveredMs = 0;
        if (!watch.open) watch.heldMs = 0;
      }
      watch.seenMs = step.atMs;

      // The first step only marks the beginning, so n consecutive steps have lasted n - 1.
      if (verdict === MET) {
        watch.recoveredMs = 0;
        if (watch.open) continue;
        watch.heldMs += STEP_MS;
        if (mayStart && watch.heldMs - STEP_MS >= rule.forMs) (changes ??= []).push(start(watch, step, ventilated));
      } else if (watch.open) {
        watch.recoveredMs = verdict === RECOVERED ? watch.recoveredMs + STEP_MS : 0;
        if (watch.recoveredMs - STEP_MS >= rule.recoverMs) {
          (changes ??= []).push(...close(watch, step.atMs, step.value(watch.open.index), 'recovered'));
        }
      } else if (watch.heldMs > 0) {
        watch.recoveredMs += STEP_MS;
        if (watch.recoveredMs > rule.lapseMs) watch.heldMs = watch.recoveredMs = 0;
      }
    }
    return changes;
  }

  /** Ends every open episode and forgets all that was seen, as a change of patient must. */
  end(atMs: number, why: string): RuleChange[] {
    const changes = [...this.closeOrphans(atMs), ...this.watches.flatMap((watch) => close(watch, atMs, NaN, why))];
    this.watches = this.watches.map(({ rule }) => watchOf(rule));
    return changes;
  }

  /** The open clinical episodes. Those that began here have no `origin`. */
  get open(): (OpenEpisode & { text?: string })[] {
    return this.watches.flatMap(({ open, rule }) => (open?.clinical ? { ...open, text: rule.text } : []));
  }

  /** Goes on with another sensor's episode. One whose rule doesn't apply here ends at the next step. */
  adopt({ text: _text, ...open }: CarriedEpisode): void {
    const episode = { open, heldMs: STEP_MS, recoveredMs: 0, seenMs: 0 };
    const watch = this.watches.find(({ rule }) => rule.name === open.rule);
    if (watch) Object.assign(watch, episode);
    else this.orphans.push([open.rule, episode]);
  }

  /** Forgets a rule's episode without ending it. */
  drop(name: string): void {
    this.watches = this.watches.map((watch) => (watch.rule.name === name ? watchOf(watch.rule) : watch));
  }

  save(): SavedRules {
    const saved: SavedRules = Object.fromEntries(this.orphans);
    for (const { rule, windows, ...episode } of this.watches) {
      if (episode.heldMs === 0 && !windows) continue;
      saved[rule.name] = { ...episode, windows: windows?.map((window) => window?.save() ?? null) };
    }
    return saved;
  }

  private closeOrphans(atMs: number): RuleChange[] {
    return this.orphans.splice(0).flatMap(([, episode]) => close({ ...episode }, atMs, NaN, 'rule removed'));
  }
}
