import type { Message, Segment } from '../../mappings/hl7v2/message.js';
import type { Catalogue } from '../../mappings/records.js';
import { quoted, type Finding } from '../verdict.js';
import type { FieldRule, MessageProfile, Place, Report, ValueRule } from './profile.js';
import { ACK, PCD_01, PCD_04, PLAIN_ORU } from './profiles.js';
import { validateStructure } from './validate-structure.js';

/** The profile that a message claims, by MSH-9 and MSH-21. Undefined for a kind that we never send. */
export function claimedProfile({ header }: Message): MessageProfile | undefined {
  if (header.get(9) === 'ACK') return ACK;
  if (header.get(9) !== 'ORU') return undefined;
  if (header.get(9, 2) === 'R40') return PCD_04;
  if (header.get(9, 2) !== 'R01') return undefined;
  const claim = header.raw(21);
  // PCIM is an ORU^R01 too, with rules of its own.
  if (/IHE_DEV_05|\.19376\.1\.6\.1\.5\d\./.test(claim)) return undefined;
  return /IHE.PCD|\.19376\.1\.6\./.test(claim) ? PCD_01 : PLAIN_ORU;
}

/** `text` has its escapes undone; `raw` is as it was sent. */
function faultOf(raw: string, text: string, { usage, maxLength, values, format }: ValueRule): string | undefined {
  if (!raw) return usage === 'R' ? 'is required' : undefined;
  if (usage === 'X') return 'must be empty';
  if (raw === '""') return undefined;
  if (values && !values.includes(text)) {
    return `is ${quoted(text)}, and must be ${values.length > 1 ? 'one of ' : ''}${values.join(', ')}`;
  }
  if (format && !format.test(text)) return `is ${quoted(text)}, and must be ${format.wanted}`;
  return maxLength && text.length > maxLength ? `has ${text.length} characters, and may have ${maxLength}` : undefined;
}

function validateField(segment: Segment, field: number, rule: FieldRule, report: Report): void {
  const { message } = segment;
  // MSH-2 is made of separators, which there separate nothing.
  const repetitions = segment.name === 'MSH' && field === 2 ? [segment.raw(2)] : segment.repetitions(field);
  if (repetitions.length > 1 && !rule.repeats) return report({ segment, field }, `(${rule.name}) does not repeat`);

  for (const repetition of repetitions.length > 0 ? repetitions : ['']) {
    const fault = faultOf(repetition, repetition, rule);
    if (fault) return report({ segment, field }, `(${rule.name}) ${fault}`);
    if (!repetition || repetition === '""') continue;
    for (const [position, part] of Object.entries(rule.components ?? {})) {
      const component = Number(position);
      const text = message.component(repetition, component);
      const partFault = faultOf(text, text, part);
      if (partFault) report({ segment, field, component }, `(${part.name}) ${partFault}`);
    }
  }
}

function excerptOf({ segment, field, component }: Place): Finding['excerpt'] {
  const { text, delimiters } = segment.message;
  const lineStart = segment.start(0);
  const line = text.slice(lineStart, segment.end(segment.fieldCount + (segment.name === 'MSH' ? 1 : 0)));
  if (field === undefined) return { line, start: 0, end: segment.name.length };
  if (segment.end(field) === 0) return { line, start: line.length, end: line.length };
  const start = segment.start(field) - lineStart;
  const raw = segment.raw(field);
  if (component === undefined || raw.includes(delimiters.repetition)) return { line, start, end: start + raw.length };
  const parts = raw.split(delimiters.component);
  const offset = Math.min(
    raw.length,
    parts.slice(0, component - 1).reduce((sum, part) => sum + part.length + 1, 0),
  );
  return { line, start: start + offset, end: start + offset + (parts.at(component - 1)?.length ?? 0) };
}

/** A message's faults against a profile, in the order of its segments. */
export function validateMessage(message: Message, profile: MessageProfile, catalogue: Catalogue): Finding[] {
  const found = new Map<Segment, (Place & Pick<Finding, 'text' | 'severity'>)[]>();
  const report: Report = (place, text, severity) => {
    const earlier = found.get(place.segment) ?? [];
    const isRepeat = earlier.some(({ field, component }) => field && field === place.field && !component);
    if (!isRepeat) found.set(place.segment, [...earlier, { ...place, text, severity: severity ?? 'error' }]);
  };

  validateStructure(message.segments, profile.structure, report);
  for (const segment of message.segments) {
    const rules = Object.hasOwn(profile.segments, segment.name) ? profile.segments[segment.name] : {};
    for (const [field, rule] of Object.entries(rules)) validateField(segment, Number(field), rule, report);
  }
  for (const statement of profile.statements) statement.check(message, report, catalogue);

  const totals = new Map<string, number>();
  for (const { name } of message.segments) totals.set(name, (totals.get(name) ?? 0) + 1);
  const counts = new Map<string, number>();
  return message.segments.flatMap((segment) => {
    const { name } = segment;
    counts.set(name, (counts.get(name) ?? 0) + 1);
    const label = totals.get(name) === 1 ? name : `${name}[${counts.get(name)}]`;
    return (found.get(segment) ?? []).map((fault) => ({
      severity: fault.severity,
      where: label + (fault.field ? `-${fault.field}` : '') + (fault.component ? `.${fault.component}` : ''),
      text: fault.text,
      excerpt: excerptOf(fault),
    }));
  });
}
