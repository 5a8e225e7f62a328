import { definitionOf } from '../../mappings/codes/chart-values.js';
import type { AlertFacts } from '../../mappings/paging/page.js';
import type { RuleChange } from '../clinical/rules/rule-watcher.js';
import type { Context } from '../runtime/context.js';
import { alertIdOf } from '../store/alert-record.js';
import type { AlertInput } from '../store/outboxes.js';
import { ruleText } from './rule-text.js';

/** What a sensor says of a rule's episode. */
export type EpisodeInput = Extract<AlertInput, { type: 'rule' | 'watch' }>;

export const OVER_BEFORE_PAGED = 'over before it could be paged';

/** The id of the episode's first alert, whichever sensor has the episode now. */
export function episodeIdOf(input: EpisodeInput): string {
  const { origin = input, rule, startMs } = input.type === 'rule' ? input.change : input.episode;
  return alertIdOf(origin.bed, origin.sensor, rule, startMs);
}

export function factsOf(input: EpisodeInput, { catalogue }: Pick<Context, 'catalogue'>): AlertFacts {
  const { bed, sensor, patient } = input;
  const change: RuleChange =
    input.type === 'rule'
      ? { ...input.change, ventilated: input.change.ventilated ?? input.ventilated }
      : { ...input.episode, phase: 'start', atMs: input.episode.startMs, value: null };
  const { rule, priority, startMs, value, limit, ventilated } = change;
  const index = definitionOf(catalogue, change.index);
  const text = change.text ?? (input.type === 'watch' ? `${index.name} (${rule})` : undefined);
  return {
    id: episodeIdOf(input),
    rule,
    priority,
    bed,
    sensor,
    patient: patient && { id: patient.id, authority: patient.authority },
    kind: change.clinical ? 'clinical' : 'technical',
    text: ruleText({ ...change, text }, index, sensor),
    ...(value !== null && { index: index.id, value: Number(value.toFixed(index.precision)), unit: index.unit }),
    limit,
    ventilated,
    startMs,
  };
}
