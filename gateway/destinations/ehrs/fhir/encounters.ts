import { LRUCache } from 'lru-cache';
import { classOf, defaultRank } from '../../../../mappings/fhir/encounter-classes.js';
import {
  foundEncounter,
  type FoundEncounter,
  referencedPatientId,
} from '../../../../mappings/fhir/outbound/responses.js';
import type { ChartSet } from '../../../../mappings/records.js';
import { clock } from '../../../../queues/clock.js';
import { Failure } from '../../../transport/failure.js';
import type { FhirDestination } from './kind.js';
import { CACHE_BOUND, type Match, searchFailed, unmatched } from './patients.js';
import type { Searches } from './searches.js';

const UNDER_WAY = new Set(['arrived', 'triaged', 'in-progress', 'onleave']);
const DAY_MS = 86_400_000;

function covers({ status = '', period }: FoundEncounter, atMs: number): boolean {
  const { start, end } = period ?? {};
  if (!UNDER_WAY.has(status) && !(status === 'finished' && start && end)) return false;
  // An end that is only a date includes that day.
  const endMs = end ? Date.parse(end) + (end.includes('T') ? 0 : DAY_MS) : Infinity;
  return (!start || Date.parse(start) <= atMs) && atMs <= endMs;
}

/** Finds the Encounter that a set belongs to: the one with its visit number, else the only one of the best class at its time. */
export class Encounters {
  /** By the server's id of the patient. */
  readonly #cache = new LRUCache<string, { encounters: FoundEncounter[]; untilMs: number }>(CACHE_BOUND);

  constructor(
    private readonly searches: Searches,
    private readonly destination: FhirDestination,
  ) {}

  async find(charts: { set: ChartSet; patientId: string }[]): Promise<Match[]> {
    const cachedIds = charts.map(({ set, patientId }) => {
      const cached = this.#cache.get(patientId);
      const match = cached && clock.now() < cached.untilMs ? this.#choose(cached.encounters, set) : undefined;
      return typeof match === 'string' ? match : undefined;
    });
    const wanted = [...new Set(charts.filter((_, position) => !cachedIds[position]).map(({ patientId }) => patientId))];
    const results = await this.searches.all(
      wanted.map((id) => `Encounter?patient=Patient/${id}&_count=100`),
      foundEncounter,
    );

    return charts.map(({ set, patientId }, position) => {
      if (cachedIds[position]) return cachedIds[position];
      const found = results[wanted.indexOf(patientId)];
      if (found instanceof Failure) return searchFailed(found);
      const encounters = found.filter(({ subject }) => referencedPatientId(subject?.reference) === patientId);
      this.#cache.set(patientId, { encounters, untilMs: clock.now() + 1000 * this.destination.patientCacheSeconds });
      return this.#choose(encounters, set);
    });
  }

  /** With no ids, it forgets all. */
  forget(patientIds?: string[]): void {
    if (!patientIds) this.#cache.clear();
    for (const id of patientIds ?? []) this.#cache.delete(id);
  }

  #choose(encounters: FoundEncounter[], { patient: { visit }, atMs }: ChartSet): Match {
    const system = this.destination.visitIdentifierSystem;
    const numbered = encounters.filter(
      ({ identifier, status }) =>
        status !== 'entered-in-error' &&
        identifier.some((id) => visit && id.value === visit && (!system || id.system === system)),
    );
    // With a system set, the site has said that visit numbers are there to be found.
    const byNumber = numbered.length > 0 || (visit && system);
    const current = encounters.filter((each) => covers(each, atMs));
    const ids = new Set((byNumber ? numbered : this.#ofBestClass(current)).map(({ id }) => id));
    if (ids.size === 1) return [...ids][0];
    if (!byNumber && ids.size === 0 && current.length > 0) {
      const classes = [...new Set(current.map(classOf))].join(', ');
      return unmatched(
        `The patient's encounters at this time are of class ${classes}. To chart there, set encounterClasses.`,
      );
    }
    return unmatched(`The patient has ${ids.size} encounters ${byNumber ? 'with this visit number' : 'at this time'}.`);
  }

  #ofBestClass(encounters: FoundEncounter[]): FoundEncounter[] {
    const asked = this.destination.encounterClasses?.map((code) => code.toUpperCase());
    const ranks = encounters.map((each) => (asked ? asked.indexOf(classOf(each)) : defaultRank(each)));
    const best = Math.min(...ranks.filter((rank) => rank >= 0));
    return encounters.filter((_, position) => ranks[position] === best);
  }
}
