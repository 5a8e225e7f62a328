import type { SignalId } from '../../../dsp/signals.js';
import type { BedBuilder } from '../../inbound/bed-builder.js';
import { bodySiteOf, isSystemicArtery } from '../../inbound/body-sites.js';
import { effectiveUnit, kindOf, rateProblem, usableNumber } from '../../inbound/checks.js';
import { labelOf, type Meaning, meaningOf, unknownWave } from '../../inbound/meanings.js';
import type { ParseContext } from '../../inbound/parse-context.js';
import { Refused } from '../../inbound/refused.js';
import { unitFactor } from '../../inbound/units.js';
import { isObject, type JsonObject } from '../../json/parse.js';
import { readIsoInstant } from '../../json/time.js';
import type { Instant } from '../../local-time.js';
import type { BodySite, Numeric, Waveform } from '../../records.js';
import { codingsOf, objectOf, objectsOf, securityLabelsOf, textOf, unitOfQuantity } from './elements.js';
import type { Place } from './references.js';
import { samplesOf, timingOf } from './sampled-data.js';

const MAX_INTERPRETATIONS = 32;
const WITHDRAWN = ['entered-in-error', 'cancelled'];
// Security labels and the measurement statuses of HL7's device guides.
const DEMO_CODES = ['HTEST', 'test-data', 'demo-data'];
const INVALID_CODES = ['UNRELIABLE', 'invalid', 'questionable', 'not-available', 'calibration-ongoing'];

/** What one Observation and its components hold. */
export class ObservationReader {
  readonly #waveforms: Waveform[] = [];
  readonly #numerics: Numeric[] = [];
  readonly #flags: string[];
  readonly #bodySite: BodySite | undefined;
  readonly #time: Instant | undefined;

  constructor(
    private readonly observation: JsonObject,
    path: string,
    private readonly context: ParseContext,
  ) {
    const { interpretation, bodySite, effectivePeriod, effectiveDateTime, effectiveInstant } = observation;
    const labels = securityLabelsOf(observation);
    this.#flags = [
      ...labels,
      ...objectsOf(interpretation, MAX_INTERPRETATIONS).flatMap((each) => codingsOf(each).map(({ code }) => code)),
    ];
    const [site] = codingsOf(bodySite);
    this.#bodySite = site && bodySiteOf(site);
    this.#time = readIsoInstant(
      textOf(objectOf(effectivePeriod).start ?? effectiveDateTime ?? effectiveInstant),
      context.options,
    );

    const invalid = [textOf(observation.status), ...this.#flags].find(
      (flag) => WITHDRAWN.includes(flag) || INVALID_CODES.includes(flag),
    );
    if (invalid) {
      context.ignore(() => ({
        what: `${path} ${labelOf(codingsOf(observation.code))}`,
        why: `it is marked ${invalid}`,
      }));
      return;
    }
    this.#read(observation, path);
    const components = objectsOf(observation.component);
    context.countParts(components.length);
    components.forEach((component, at) => this.#read(component, `${path}.component[${at}]`));
  }

  get isEmpty(): boolean {
    return this.#waveforms.length + this.#numerics.length === 0;
  }

  get hasWaveforms(): boolean {
    return this.#waveforms.length > 0;
  }

  addTo(bed: BedBuilder, { device, deviceNamespace, channel = '' }: Partial<Place>): void {
    bed.demo ||= this.#flags.some((flag) => DEMO_CODES.includes(flag));
    for (const waveform of this.#waveforms)
      bed.addWaveform({ ...waveform, device, deviceNamespace }, `${channel} ${device}`);
    for (const numeric of this.#numerics)
      bed.addNumeric({ ...numeric, device, deviceNamespace }, `${channel} ${device}`);
  }

  #read(element: JsonObject, path: string): void {
    const { context } = this;
    const { valueSampledData: data, valueQuantity: quantity } = element;
    const codings = codingsOf(element.code);
    const meaning = meaningOf(codings, context.options.source);
    const { signal, numeric, onlyIf } = meaning;
    const what = (): string => `${path} ${labelOf(codings)}`;

    let why: string | undefined = 'not a value that is used';
    if (data !== undefined) {
      if (!signal || (onlyIf === 'arterial-site' && !isSystemicArtery(this.#bodySite))) {
        return context.ignore(() => ({ what: what(), ...unknownWave(codings, meaning) }));
      }
      if (!isObject(data)) throw new Refused('malformed', `${what()}: valueSampledData is not an object.`);
      why = this.#readWave(data, signal, meaning, what);
    } else if (numeric) {
      const { value: sent, comparator } = objectOf(quantity);
      const value = usableNumber(numeric, typeof sent === 'number' && !comparator ? sent : NaN, meaning, () =>
        unitOfQuantity(quantity),
      );
      why = typeof value === 'string' ? value : this.#time ? undefined : 'it has no valid time';
      if (typeof value === 'number' && this.#time) {
        this.#numerics.push({ id: numeric, value, atMs: this.#time.ms, ...this.#origin(meaning) });
      }
    } else if (element === this.observation && element.component !== undefined && quantity === undefined) return;
    if (why !== undefined) context.ignore(() => ({ what: what(), why }));
  }

  #origin({ site }: Meaning): { sensor: string; bodySite: BodySite | undefined } {
    return { sensor: site?.sensor ?? this.#bodySite?.text ?? '', bodySite: this.#bodySite };
  }

  /** Gives the reason if the wave is left out. */
  #readWave(data: JsonObject, signal: SignalId, meaning: Meaning, what: () => string): string | undefined {
    const { context } = this;
    const { source } = context.options;
    const { site } = meaning;
    if (data.dimensions !== undefined && data.dimensions !== 1 && data.dimensions !== '1') {
      throw new Refused('unsupported', `${what()} has several dimensions. Send each signal in a component of its own.`);
    }
    if (data.data !== undefined && typeof data.data !== 'string')
      throw new Refused('malformed', `${what()}: data is not text.`);
    if (!data.data?.trim()) return 'it has no samples';

    const timing = timingOf(data, context, what);
    const sampleRateHz = site?.sampleRateHz ?? timing.sampleRateHz ?? source.sampleRatesHz[signal];
    const why = rateProblem(signal, sampleRateHz, meaning, what);
    if (why !== undefined || sampleRateHz === undefined) return why;
    if (!this.#time) {
      throw new Refused(
        'malformed',
        `${what()} needs a valid effectivePeriod.start, effectiveDateTime or effectiveInstant.`,
      );
    }
    const toOurUnit = unitFactor(signal, () => effectiveUnit(meaning, () => unitOfQuantity(data.origin)));
    const { ms, alternativeMs } = this.#time;
    this.#waveforms.push({
      signal,
      kind: kindOf(signal, source),
      startMs: ms + timing.shiftMs,
      alternativeStartMs: alternativeMs === undefined ? undefined : alternativeMs + timing.shiftMs,
      sampleRateHz,
      samples: samplesOf(data, timing, { scale: site?.scale, toOurUnit, missing: site?.missing ?? [] }, context, what),
      ...this.#origin(meaning),
    });
    return undefined;
  }
}
