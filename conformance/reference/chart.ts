import { appendBounded } from './loopback.js';

interface ChartEntry {
  patientId: string;
  index: string;
  atMs: number;
  /** Null for a value that was sent as absent. */
  value: number | null;
  /** Why it is absent. Only FHIR has a field for that. */
  reason?: string;
  /** The Observation's identifier, or MSH-10. */
  id: string;
  /** The body site as sent, which tells a patient's sensors apart. */
  site?: string;
  /** It was sent again as entered in error. */
  retracted?: boolean;
}

export type ReceivedEntry = ChartEntry & { receivedMs: number };

const FAULTS_KEPT = 1000;

/** The values that a reference EHR has filed, and the delivery faults that it has detected. */
export class Chart {
  readonly entries = new Map<string, ReceivedEntry>();
  /** Values that were incomplete, out of order, or sent again with another id or value. */
  readonly faults: string[] = [];
  /** How many values came again unchanged, which is harmless. */
  repeats = 0;
  /** Called for each value when it is first filed. */
  onEntry?: (entry: ReceivedEntry) => void;
  readonly #latestMs = new Map<string, number>();
  readonly #limit: number;

  /** Beyond `limit` entries the oldest are forgotten. */
  constructor(limit = Infinity) {
    this.#limit = limit;
  }

  file(entry: ChartEntry): void {
    const series = [entry.patientId, entry.index, entry.site ?? ''].join(' ');
    const key = `${series} ${entry.atMs}`;
    const earlier = this.entries.get(key);
    if (entry.retracted) {
      if (earlier) earlier.retracted = true;
      return;
    }
    // A restored value has a new MSH-10.
    if (earlier?.retracted) return void Object.assign(earlier, entry);
    const fault = this.#faultOf(entry, earlier, this.#latestMs.get(series));
    if (fault) appendBounded(this.faults, `${fault}: ${key}`, FAULTS_KEPT);
    if (earlier) {
      this.repeats++;
      return;
    }
    const received = { ...entry, receivedMs: Date.now() };
    this.#latestMs.set(series, Math.max(entry.atMs, this.#latestMs.get(series) ?? -Infinity));
    this.entries.set(key, received);
    if (this.entries.size > this.#limit) this.entries.delete(this.entries.keys().next().value ?? key);
    this.onEntry?.(received);
  }

  /** A patient's entries in the order in which they came, of one index or of all. */
  of(patientId: string, index?: string): ReceivedEntry[] {
    return [...this.entries.values()].filter(
      (entry) => entry.patientId === patientId && (index === undefined || entry.index === index),
    );
  }

  at(patientId: string, index: string, atMs: number, site = ''): ReceivedEntry | undefined {
    return this.entries.get([patientId, index, site, atMs].join(' '));
  }

  #faultOf(entry: ChartEntry, earlier: ChartEntry | undefined, latestMs = -Infinity): string | undefined {
    const { patientId, index, id, atMs, value } = entry;
    if (!patientId || !index || !id || Number.isNaN(atMs) || Number.isNaN(value)) return 'incomplete';
    if (!earlier) return atMs < latestMs ? 'out of order' : undefined;
    return earlier.id === id && earlier.value === value ? undefined : 'sent again with another id or value';
  }
}
