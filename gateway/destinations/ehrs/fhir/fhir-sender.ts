import { LRUCache } from 'lru-cache';
import { DEFAULT_INDICES } from '../../../../dsp/catalogue.js';
import { metricId, toDeviceTree } from '../../../../mappings/fhir/outbound/device-tree.js';
import { toObservations } from '../../../../mappings/fhir/outbound/observation.js';
import { putEntry, writeEntry } from '../../../../mappings/fhir/outbound/requests.js';
import { fhirString, type Observation, type Reference } from '../../../../mappings/fhir/outbound/resources.js';
import type { Catalogue, ChartSet } from '../../../../mappings/records.js';
import { Failure } from '../../../transport/failure.js';
import {
  DELIVERED,
  UNTRIED,
  inParallel,
  numbersToTry,
  type SharedMemory,
  type MaySend,
  type DeliveryOutcome,
  type OutboundSet,
  type EhrSender,
} from '../sender.js';
import type { FhirDestination } from './kind.js';
import { checkServer } from './check-server.js';
import { Encounters } from './encounters.js';
import type { IndexWrite } from './index-writes.js';
import { CACHE_BOUND, Patients, type Match } from './patients.js';
import { withPreset, type Preset } from './presets.js';
import { type PlannedSet, Repeats } from './repeats.js';
import { Searches } from './searches.js';
import { FhirServer } from './server.js';
import { Withdrawals } from './withdrawals.js';
import { Writer, type Write } from './writer.js';

/** A set on its way through a round. It leaves the round when it gets an outcome. */
interface SetInFlight extends PlannedSet {
  encounter?: Reference;
  outcome?: DeliveryOutcome;
}

const SETS_WITHOUT_BUNDLES = 25;
/** For a withdrawal whose patient the server doesn't know. */
const NO_SUBJECT: Reference = { display: 'Withdrawn from a patient' };

const pending = (items: SetInFlight[]): SetInFlight[] => items.filter(({ outcome }) => !outcome);
// A withdrawal, a restoring set and another authority's set write the same id as the first did.
const writeKey = ({ revision = 0 }: ChartSet, { id, status, subject }: Observation): string =>
  `${id} ${status} ${revision} ${subject.reference}`;

export class FhirSender implements EhrSender {
  readonly readsInDoubt: boolean;
  readonly #preset: Preset;
  readonly #server: FhirServer;
  readonly #searches: Searches;
  readonly #patients: Patients;
  readonly #encounters: Encounters;
  readonly #withdrawals: Withdrawals;
  readonly #repeats: Repeats;
  readonly #writer: Writer;
  /** The DeviceMetrics that the server has been given. */
  readonly #metrics = new LRUCache<string, true>({ ...CACHE_BOUND, maxSize: 10 * CACHE_BOUND.maxSize });
  /** The Observations already written of sets that partly failed, so that a retry skips them. */
  readonly #written = new LRUCache<string, true>(CACHE_BOUND);

  constructor(
    private readonly destination: FhirDestination,
    private readonly catalogue: Catalogue,
    memory: SharedMemory,
  ) {
    this.#preset = withPreset(destination);
    this.readsInDoubt = this.#preset.write === 'create';
    this.#server = new FhirServer(destination);
    this.#searches = new Searches(this.#server, destination);
    this.#patients = new Patients(this.#server, this.#searches, destination, memory);
    this.#encounters = new Encounters(this.#searches, destination);
    this.#withdrawals = new Withdrawals(this.#searches, this.#patients, this.#preset.write, this.#server.baseUrl);
    this.#repeats = new Repeats(this.#searches, this.#server.baseUrl);
    this.#writer = new Writer(this.#server, destination);
  }

  get roundSize(): number {
    if (this.#preset.bundle === 'none') return SETS_WITHOUT_BUNDLES;
    const { bundleEntries, indices = DEFAULT_INDICES } = this.destination;
    return Math.max(1, Math.min(this.#writer.groupsPerBundle, Math.floor(bundleEntries / indices.length)));
  }

  async send(outbound: OutboundSet[], maySend: MaySend): Promise<DeliveryOutcome[]> {
    const items: SetInFlight[] = outbound.map((each) => ({ ...each, patientId: '', writes: [] }));
    const values = items.filter(({ set }) => !set.retracted);
    try {
      await this.#findPatients(values);
      await this.#findEncounters(pending(items));
      if (this.destination.device === 'tree') await this.#writeDevices(pending(items), maySend);
      await this.#planValues(pending(values));
      await this.#planWithdrawals(pending(items).filter(({ set }) => set.retracted));
      await this.#writeObservations(pending(items), maySend);
    } catch (error) {
      if (!(error instanceof Failure)) throw error;
      for (const item of pending(items)) item.outcome = { kind: 'failed', failure: error, setSpecific: false };
    }
    return items.map(({ outcome }) => outcome ?? UNTRIED);
  }

  forget(patientIds?: string[]): void {
    const known = this.#patients.forget(patientIds);
    this.#encounters.forget(patientIds && known);
  }

  async check(knownPatientId?: string): Promise<string[]> {
    const [seen, ...warnings] = await checkServer(this.#server, this.#searches, this.destination);
    if (knownPatientId === undefined) return [seen, ...warnings];
    const [match] = await this.#patients.find([{ id: knownPatientId }]);
    if (typeof match === 'string') return [`found Patient/${match}`, ...warnings];
    if (match.kind === 'failed') throw match.failure;
    throw new Failure('misconfigured', `${'reason' in match ? match.reason : ''} Check patientIdentifierSystem.`);
  }

  close(): Promise<void> {
    return this.#server.close();
  }

  async #findPatients(items: SetInFlight[]): Promise<void> {
    const numbers = items.map(numbersToTry);
    const matches = await this.#patients.find(numbers.map(([first]) => first));
    const unknown = [...matches.entries()].flatMap(([position, match]) =>
      typeof match === 'object' && match.kind === 'unmatched' && numbers[position].length > 1 ? [position] : [],
    );
    const survivors = await this.#patients.find(unknown.map((position) => numbers[position][1]));
    for (const [nth, position] of unknown.entries()) matches[position] = survivors[nth];
    settle(items, matches, (item, id) => (item.patientId = id));
  }

  async #findEncounters(items: SetInFlight[]): Promise<void> {
    if (this.#preset.encounter === 'search') {
      // A withdrawal keeps the encounter of what it strikes.
      const values = items.filter(({ set }) => !set.retracted);
      settle(
        values,
        await this.#encounters.find(values),
        (item, id) => (item.encounter = { reference: `Encounter/${id}` }),
      );
    } else if (this.#preset.encounter === 'identifier') {
      for (const item of items) {
        const value = fhirString(item.set.patient.visit);
        if (value) item.encounter = { identifier: { system: this.destination.visitIdentifierSystem, value } };
      }
    }
  }

  async #writeDevices(items: SetInFlight[], maySend: MaySend): Promise<void> {
    const unwritten = items.filter(({ set }) => metricIds(set).some((id) => !this.#metrics.has(id)));
    // A transaction may name a resource only once, and a bed's sensors share part of their tree.
    // So each pass writes one sensor of each bed.
    while (unwritten.length > 0) {
      const onePerBed = [...new Map(unwritten.map((item) => [item.set.bed, item])).values()];
      const trees = onePerBed.map(({ set }) =>
        toDeviceTree(set, this.catalogue).map((resource): Write => ({
          entry: putEntry(resource, this.#server.baseUrl),
        })),
      );
      await this.#writer.write(trees, maySend, { dependent: true });
      for (const [position, item] of onePerBed.entries()) {
        unwritten.splice(unwritten.indexOf(item), 1);
        const outcome = outcomeOf(trees[position]);
        if (outcome === DELIVERED) for (const id of metricIds(item.set)) this.#metrics.set(id, true);
        else if (outcome.kind !== 'refused') item.outcome = outcome;
        else {
          const failure = new Failure('misconfigured', 'the server refuses our devices: set device to display', {
            receiverText: outcome.reason,
          });
          item.outcome = { kind: 'failed', failure, setSpecific: true };
        }
      }
    }
  }

  async #planWithdrawals(items: SetInFlight[]): Promise<void> {
    await inParallel(items, this.destination.connections, async (item) => {
      try {
        item.writes = await this.#withdrawals.aim(item, (patientId = '') => this.#plan({ ...item, patientId }));
      } catch (error) {
        if (!(error instanceof Failure) || error.kind === 'transient') throw error;
        item.outcome = { kind: 'failed', failure: error, setSpecific: true };
      }
      return true;
    });
  }

  async #planValues(items: SetInFlight[]): Promise<void> {
    for (const item of items) item.writes = this.#plan(item);
    if (this.#preset.write === 'create') await this.#repeats.allowForPlainCreates(items);
    if (this.#preset.write !== 'conditional-create') return;
    await inParallel(items, this.destination.connections, (item) =>
      this.#repeats.allowForConditionalCreate(item).then(() => true),
    );
  }

  async #writeObservations(items: SetInFlight[], maySend: MaySend): Promise<void> {
    const unsent = items.map(({ writes }) => writes.filter(({ result }) => !result));
    await this.#writer.write(
      unsent.filter((writes) => writes.length > 0),
      maySend,
    );

    for (const item of items) {
      const { set, writes } = item;
      const outcome = (item.outcome = outcomeOf(writes));
      if (outcome.kind === 'refused') {
        outcome.indices = writes.filter(({ result }) => result !== 'written').map(({ indexId }) => indexId);
        this.#forgetLookUps(item);
      }
      const finished = outcome === DELIVERED || outcome.kind === 'refused';
      if (set.retracted || (finished && this.#written.size === 0)) continue;
      for (const { observation, result } of writes) {
        if (finished) this.#written.delete(writeKey(set, observation));
        else if (result === 'written') this.#written.set(writeKey(set, observation), true);
      }
    }
  }

  #plan({ set, patientId, encounter }: SetInFlight): IndexWrite[] {
    const { performer, device, codes } = this.destination;
    const { onlySiteCodes, write } = this.#preset;
    const subject = patientId ? { reference: `Patient/${patientId}` } : NO_SUBJECT;
    const options = { catalogue: this.catalogue, subject, encounter, performer, device, codes, onlySiteCodes };
    const indexIds = Object.keys(set.values);
    return toObservations(set, options).map((observation, position) => ({
      indexId: indexIds[position],
      observation,
      entry: writeEntry(observation, write, this.#server.baseUrl),
      result: this.#written.size > 0 && this.#written.has(writeKey(set, observation)) ? 'written' : undefined,
    }));
  }

  /** Resources that a refused set referred to may have been merged or deleted, so the next set looks them up again. */
  #forgetLookUps({ set, patientId }: SetInFlight): void {
    this.#patients.forget([set.patient.id]);
    this.#encounters.forget([patientId]);
    for (const id of metricIds(set)) this.#metrics.delete(id);
  }
}

function metricIds(set: ChartSet): string[] {
  return Object.keys(set.values).map((indexId) => metricId(set, indexId));
}

function settle(items: SetInFlight[], matches: Match[], onFound: (item: SetInFlight, id: string) => void): void {
  for (const [position, match] of matches.entries()) {
    if (typeof match === 'string') onFound(items[position], match);
    else items[position].outcome = match;
  }
}

/** A set is finished only when none of its writes is left to try. */
function outcomeOf(writes: Write[]): DeliveryOutcome {
  if (writes.every(({ result }) => result === 'written')) return DELIVERED;
  const failures = writes.map(({ result }) => result).filter((result) => typeof result === 'object');
  const retryable = failures.find(({ failure }) => failure.kind !== 'permanent');
  if (retryable) return { kind: 'failed', ...retryable };
  if (writes.some(({ result }) => !result)) return UNTRIED;
  return { kind: 'refused', reason: [...new Set(failures.map(({ failure }) => failure.reason))].join('; ') };
}
