import { conforms, type Finding, type Verdict } from './verdict.js';

const EXCERPT_WIDTH = 100;
const BEFORE_THE_FAULT = 50;
const MAX_FINDINGS_SHOWN = 30;

/** The segment, or the part of it around the fault, with marks under the characters at fault. */
function pointAt({ line, start, end }: NonNullable<Finding['excerpt']>): string[] {
  const from = line.length > EXCERPT_WIDTH ? Math.max(0, start - BEFORE_THE_FAULT) : 0;
  const to = from + EXCERPT_WIDTH;
  const lead = from > 0 ? '…' : '';
  const marks = '^'.repeat(Math.max(1, Math.min(end, to) - start));
  return [lead + line.slice(from, to) + (to < line.length ? '…' : ''), ' '.repeat(lead.length + start - from) + marks];
}

/** A verdict for a person to read, line by line. */
export function reportLines(name: string, verdict: Verdict): string[] {
  const { type, profile, findings, takenAsInput } = verdict;
  const what = type === 'unknown' ? 'unreadable' : `${type}, ${profile}`;
  const hidden = findings.length - MAX_FINDINGS_SHOWN;
  return [
    `${conforms(verdict) ? 'ok  ' : 'FAIL'}  ${name}: ${what}`,
    ...findings
      .slice(0, MAX_FINDINGS_SHOWN)
      .flatMap(({ severity, where, text, excerpt }) => [
        `      ${severity}: ${where ? `${where} ` : ''}${text}`,
        ...(excerpt ? pointAt(excerpt).map((line) => `        ${line}`) : []),
      ]),
    ...(hidden > 0 ? [`      and ${hidden} more, which --json lists`] : []),
    ...(takenAsInput ? ['      The gateway would still take it from a monitor. `plethgate inspect` shows how.'] : []),
  ];
}
