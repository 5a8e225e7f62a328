import { LRUCache } from 'lru-cache';
import { foundPatient, type FoundPatient, referencedPatientId } from '../../../../mappings/fhir/outbound/responses.js';
import { getEntry, searchToken } from '../../../../mappings/fhir/outbound/requests.js';
import { normaliseRecordNumber } from '../../../../mappings/record-numbers.js';
import type { Patient } from '../../../../mappings/records.js';
import { clock } from '../../../../queues/clock.js';
import { Failure } from '../../../transport/failure.js';
import { allSystems, statedSystem } from '../identifier-systems.js';
import type { DeliveryOutcome, SharedMemory } from '../sender.js';
import { chooseSystem } from './choose-system.js';
import type { FhirDestination } from './kind.js';
import type { Searches } from './searches.js';
import { responseFailure, type FhirServer, succeeded } from './server.js';

/** The server's id of a resource, or why there is none. */
export type Match = string | DeliveryOutcome;

// Bounded by `maxSize`, since with `max` lru-cache allocates its full capacity at once.
export const CACHE_BOUND = { maxSize: 200_000, sizeCalculation: (): number => 1 };
const MAX_MERGE_HOPS = 5;
const BLANK: DeliveryOutcome = { kind: 'refused', reason: 'The record number is blank.' };

interface LookUp {
  system: string;
  value: string;
  match?: Match;
}

// A system has no spaces.
const cacheKey = ({ system, value }: LookUp): string => `${system} ${value}`;

export const unmatched = (reason: string): DeliveryOutcome => ({ kind: 'unmatched', reason });

/** A failed search parks the set. An HTTP error may mean a wrong setting, so it is also reported as a failure. */
export function searchFailed(failure: Failure): DeliveryOutcome {
  return failure.status === undefined ? unmatched(failure.reason) : { kind: 'failed', failure, setSpecific: true };
}

/** Finds the server's Patient for a record number. It never guesses. */
export class Patients {
  /** By `cacheKey`. */
  readonly #cache = new LRUCache<string, { id: string; untilMs: number }>(CACHE_BOUND);
  /** Until when a number that has changed hands is not cached. The EHR may hear of a merge later than we do. */
  readonly #unsettled = new LRUCache<string, number>(CACHE_BOUND);
  /** Counts calls of `forget`, so that a search that was in flight during a merge is not cached. */
  #generation = 0;

  constructor(
    private readonly server: FhirServer,
    private readonly searches: Searches,
    private readonly destination: FhirDestination,
    private readonly memory: SharedMemory,
  ) {}

  async find(patients: Patient[]): Promise<Match[]> {
    const systems = new Map<string, Awaited<ReturnType<typeof chooseSystem>>>();
    const lookUps: LookUp[] = [];
    for (const patient of patients) {
      const assigner = `${patient.authority}\n${patient.universalId}`;
      const chosen = systems.get(assigner) ?? (await chooseSystem(this.destination, patient, this.memory));
      systems.set(assigner, chosen);
      const value = this.#numberHere(patient.id);
      if ('reason' in chosen) lookUps.push({ system: '', value, match: unmatched(chosen.reason) });
      // An empty value would find everyone.
      else lookUps.push({ ...chosen, value, match: patient.id.trim() ? undefined : BLANK });
    }
    return this.#lookUp(lookUps);
  }

  /** Who has this patient's number under the destination's other authorities. Their sets can have the same ids. */
  async namesakes(patient: Patient): Promise<Match[]> {
    const own = statedSystem(this.destination, patient);
    const others = this.destination.authorities ? allSystems(this.destination).filter((system) => system !== own) : [];
    return this.#lookUp(others.map((system) => ({ system, value: this.#numberHere(patient.id) })));
  }

  /** Returns the server's ids of those that it knew. */
  forget(recordNumbers?: string[]): string[] {
    this.#generation++;
    if (!recordNumbers) this.#cache.clear();
    const ids: string[] = [];
    for (const value of recordNumbers?.map((each) => this.#numberHere(each)) ?? []) {
      this.#unsettled.set(value, clock.now() + 1000 * this.destination.patientCacheSeconds);
      for (const key of allSystems(this.destination).map((system) => cacheKey({ system, value }))) {
        const cached = this.#cache.get(key);
        if (cached) ids.push(cached.id);
        this.#cache.delete(key);
      }
    }
    return ids;
  }

  #numberHere(recordNumber: string): string {
    return normaliseRecordNumber(recordNumber, this.destination.recordNumbers);
  }

  async #lookUp(lookUps: LookUp[]): Promise<Match[]> {
    const wanted = new Map<string, LookUp>();
    const shared = lookUps.map((lookUp): { match?: Match } => {
      if (lookUp.match) return lookUp;
      const key = cacheKey(lookUp);
      const cached = this.#cache.get(key);
      if (cached && clock.now() < cached.untilMs) return { match: cached.id };
      if (!wanted.has(key)) wanted.set(key, lookUp);
      return wanted.get(key) ?? lookUp;
    });

    const generation = this.#generation;
    const queries = [...wanted.values()].map(({ system, value }) => `Patient?identifier=${searchToken(system, value)}`);
    const results = await this.searches.all(queries, foundPatient);
    for (const [position, [key, lookUp]] of [...wanted].entries()) {
      const found = results[position];
      lookUp.match = found instanceof Failure ? searchFailed(found) : await this.#choose(found, lookUp);
      const isSettled = generation === this.#generation && clock.now() >= (this.#unsettled.get(lookUp.value) ?? 0);
      if (typeof lookUp.match !== 'string' || !isSettled) continue;
      // Jitter, so that beds which started together don't all search again in one minute.
      const untilMs = clock.now() + 1000 * this.destination.patientCacheSeconds * (1 - Math.random() / 2);
      this.#cache.set(key, { id: lookUp.match, untilMs });
    }
    return shared.map(({ match }) => match as Match);
  }

  async #choose(found: FoundPatient[], { system, value }: LookUp): Promise<Match> {
    // Servers may ignore a parameter, or match it loosely.
    const carriers = found.filter(({ identifier }) =>
      identifier.some((id) => id.system === system && id.value === value),
    );
    const survivors = new Set<string>();
    for (const carrier of carriers) {
      const survivor = await this.#followMerges(carrier, found);
      if (typeof survivor !== 'string') return survivor;
      survivors.add(survivor);
    }
    if (survivors.size === 1) return [...survivors][0];
    return unmatched(
      `${survivors.size === 0 ? 'No patient has' : `${survivors.size} patients have`} this number in ${system}.`,
    );
  }

  async #followMerges(first: FoundPatient, known: FoundPatient[]): Promise<Match> {
    let patient = first;
    for (let hops = 0; hops <= MAX_MERGE_HOPS; hops++) {
      const links = patient.link.filter(({ type }) => type === 'replaced-by');
      if (links.length === 0)
        return patient.active === false ? unmatched("The patient's record is inactive.") : patient.id;
      const nextIds = new Set(links.map(({ other }) => this.#ownPatientId(other?.reference)));
      const [nextId] = nextIds;
      if (!nextId || nextIds.size > 1)
        return unmatched('The record was merged, but not into one record of this server.');
      const next = known.find(({ id }) => id === nextId) ?? (await this.#read(nextId));
      if ('kind' in next) return next;
      patient = next;
    }
    return unmatched(`The record was merged more than ${MAX_MERGE_HOPS} times, or in a circle.`);
  }

  /** Another server's id would name someone else here. */
  #ownPatientId(reference: string | null | undefined): string | undefined {
    const isOurs = reference?.startsWith('Patient/') || reference?.startsWith(`${this.server.baseUrl}/Patient/`);
    return isOurs ? referencedPatientId(reference ?? undefined) : undefined;
  }

  async #read(id: string): Promise<FoundPatient | DeliveryOutcome> {
    const response = await this.server.send(getEntry(`Patient/${id}`));
    if (succeeded(response)) {
      const patient = foundPatient.safeParse(response.body).data;
      return patient ?? unmatched("The record that replaces this one can't be read.");
    }
    // Epic responds to the read of a merged record with a redirect to the one that replaces it.
    const location = response.headers?.get('location');
    const base = `${this.server.baseUrl}/Patient/`;
    if (response.status < 400 && location && URL.canParse(location, base)) {
      const other = { reference: new URL(location, base).href };
      return { resourceType: 'Patient', id, identifier: [], link: [{ type: 'replaced-by', other }] };
    }
    const failure = responseFailure(response);
    if (failure.kind === 'transient') throw failure;
    return unmatched(`The record that replaces this one can't be read: ${failure.reason}`);
  }
}
