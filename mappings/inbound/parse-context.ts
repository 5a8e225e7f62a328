import type { Ignored, ParseResult, Refusal } from '../parse-result.js';
import type { InboundRecord, Patient } from '../records.js';
import type { ReadOptions } from '../source-settings.js';
import type { BedPlace } from './identity.js';
import { Refused } from './refused.js';

const MAX_LISTED = 500;

/**
 * A parse result with the message's patient and bed, which are known even when it is refused or nothing in it is used.
 */
export interface MessageParseResult extends ParseResult {
  patientId?: string;
  authority?: string;
  bed?: string;
  facility?: string;
}

/** The state of parsing one message: its options, what was ignored, and the counts that `limits` bound. */
export class ParseContext {
  readonly ignored: Ignored[] = [];
  #patient: Patient | undefined;
  #place: BedPlace | undefined;
  #samples = 0;
  #parts = 0;

  constructor(readonly options: ReadOptions) {}

  /** The first that is noted is the message's patient. */
  notePatient(patient: Patient | undefined): void {
    this.#patient ??= patient;
  }

  /** The first that is noted is the message's bed. */
  noteBed(place: BedPlace | undefined): void {
    this.#place ??= place;
  }

  /** Records a part that is skipped. `describe` is called only with the `explain` option. */
  ignore(describe: () => Ignored): void {
    if (!this.options.explain || this.ignored.length > MAX_LISTED) return;
    const full = this.ignored.length === MAX_LISTED;
    this.ignored.push(full ? { what: 'the rest', why: `only the first ${MAX_LISTED} are listed` } : describe());
  }

  get samplesLeft(): number {
    return this.options.limits.samples - this.#samples;
  }

  countSamples(count: number): void {
    this.#samples += count;
    if (this.samplesLeft >= 0) return;
    throw new Refused('too-large', `The message has over ${this.options.limits.samples} samples (limits.samples).`);
  }

  /** Channels and components cost as much as segments, so they count against `limits.segments` too. */
  countParts(count: number): void {
    const { segments } = this.options.limits;
    this.#parts += count;
    if (this.#parts <= segments) return;
    throw new Refused(
      'too-large',
      `The message has over ${segments} channels, components or numbers (limits.segments).`,
    );
  }

  /** Runs a reader, and gives its records or its refusal. */
  run(type: string, read: () => InboundRecord[]): MessageParseResult {
    let records: InboundRecord[] = [];
    let refusal: Refusal | undefined;
    try {
      records = read();
    } catch (error) {
      if (!(error instanceof Refused)) throw error;
      refusal = error.refusal;
    }
    return {
      type,
      records,
      ignored: this.ignored,
      refusal,
      patientId: this.#patient?.id,
      authority: this.#patient?.authority,
      bed: this.#place?.bed,
      facility: this.#place?.facility,
    };
  }
}
