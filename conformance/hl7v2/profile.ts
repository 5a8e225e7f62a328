// The shape of an HL7 v2 message profile. A field that a profile doesn't list is optional and is not checked.
import type { Message, Segment } from '../../mappings/hl7v2/message.js';
import type { Catalogue } from '../../mappings/records.js';

export interface ValueRule {
  name: string;
  /** HL7's usage: required, sent when known (the default), or never sent. */
  usage?: 'R' | 'RE' | 'X';
  maxLength?: number;
  /** The only values allowed. */
  values?: readonly string[];
  format?: Format;
}

export interface FieldRule extends ValueRule {
  repeats?: boolean;
  components?: Record<number, ValueRule>;
}

export interface Format {
  /** Completes "must be …". */
  wanted: string;
  test(text: string): boolean;
}

/** A segment or a group, in the notation of the standard: `[ ]` is optional and `{ }` repeats. */
export interface Part {
  of: string | Part[];
  optional?: boolean;
  repeats?: boolean;
}

export interface Place {
  segment: Segment;
  field?: number;
  component?: number;
}

export type Report = (place: Place, text: string, severity?: 'warning') => void;

/** A rule that ties several fields together. */
export interface Statement {
  text: string;
  check(message: Message, report: Report, catalogue: Catalogue): void;
}

export interface MessageProfile {
  id: string;
  title: string;
  structure: Part[];
  segments: Record<string, Record<number, FieldRule>>;
  statements: Statement[];
}

export const one = (of: Part['of']): Part => ({ of });
export const maybe = (of: Part['of']): Part => ({ of, optional: true });
export const some = (of: Part['of']): Part => ({ of, repeats: true });
export const any = (of: Part['of']): Part => ({ of, optional: true, repeats: true });

/** As in `MSH [PID [PV1]] {OBR [{OBX}]}`. */
export function structureText(parts: Part[]): string {
  return parts
    .map(({ of, optional, repeats }) => {
      const inner = typeof of === 'string' ? of : structureText(of);
      const repeated = repeats ? `{${inner}}` : inner;
      return optional ? `[${repeated}]` : repeated;
    })
    .join(' ');
}
