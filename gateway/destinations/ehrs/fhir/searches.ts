import type { z } from 'zod';
import { readIssues, searchPage } from '../../../../mappings/fhir/outbound/responses.js';
import { getEntry } from '../../../../mappings/fhir/outbound/requests.js';
import { clock } from '../../../../queues/clock.js';
import { Failure } from '../../../transport/failure.js';
import { inParallel } from '../sender.js';
import type { FhirDestination } from './kind.js';
import { withPreset } from './presets.js';
import { type FhirResponse, responseFailure, type FhirServer, succeeded } from './server.js';

export type Resource = { resourceType?: string; id?: unknown };
type ResourceSchema<T> = z.ZodType<T> & { shape: { resourceType: { value: string } } };

// One patient fills no more than this, unless the server has ignored what we searched for.
const MAX_PAGES = 20;
const MAX_LIST_PAGES = 1000;
const WITHOUT_BATCHES_MS = 120_000;

/** Searches, many to a request where the server takes batches. */
export class Searches {
  readonly #server: FhirServer;
  readonly #destination: FhirDestination;
  #noBatchesUntilMs: number;

  constructor(server: FhirServer, destination: FhirDestination) {
    this.#server = server;
    this.#destination = destination;
    this.#noBatchesUntilMs = withPreset(destination).bundle === 'none' ? Infinity : 0;
  }

  /**
   * For each query, what it finds of one type on all its pages, or why that search failed.
   * Throws a `Failure` when the whole server is failing or a setting is wrong.
   */
  async all<T>(queries: string[], schema: ResourceSchema<T>): Promise<(T[] | Failure)[]> {
    const firstPages = await this.#inBatches(queries);
    const results: (T[] | Failure)[] = [];
    await inParallel(queries, this.#destination.connections, async (query, position) => {
      const first = firstPages[position] ?? (await this.#server.send(getEntry(query)));
      results[position] = ofType(await this.#readPages(first, MAX_PAGES), schema);
      return true;
    });
    return results;
  }

  /** The resources of every type that one search finds, which may be a whole hospital's. */
  async everything(query: string): Promise<Resource[] | Failure> {
    return this.#readPages(await this.#server.send(getEntry(query)), MAX_LIST_PAGES);
  }

  /** The first page of each search that succeeded in a batch. The others are then sent one by one. */
  async #inBatches(queries: string[]): Promise<(FhirResponse | undefined)[]> {
    const pages: (FhirResponse | undefined)[] = [];
    while (queries.length - pages.length > 1 && clock.now() >= this.#noBatchesUntilMs) {
      const entries = queries.slice(pages.length, pages.length + this.#destination.bundleEntries).map(getEntry);
      const responses = await this.#server.sendBundle('batch', entries).catch((error: unknown) => {
        if (error instanceof Failure && error.kind !== 'transient') return undefined;
        throw error;
      });
      if (responses && !Array.isArray(responses) && responseFailure(responses).kind === 'transient')
        throw responseFailure(responses);
      const usable = Array.isArray(responses)
        ? responses.map((each) =>
            succeeded(each) && (each.body as { type?: string })?.type === 'searchset' ? each : undefined,
          )
        : [];
      if (usable.some(Boolean)) pages.push(...usable);
      else await this.#giveUpBatches(queries[pages.length]);
    }
    return pages;
  }

  /**
   * After a failed batch, tries one search alone. Only if the server handles that are batches turned off for a time.
   */
  async #giveUpBatches(query: string): Promise<void> {
    const alone = await this.#server.send(getEntry(query));
    const failure = succeeded(alone) ? undefined : responseFailure(alone);
    if (failure && !concernsOneSearch(failure)) throw failure;
    this.#noBatchesUntilMs = clock.now() + WITHOUT_BATCHES_MS;
  }

  async #readPages(first: FhirResponse, maxPages: number): Promise<Resource[] | Failure> {
    const found: Resource[] = [];
    for (let response = first, pages = 1; ; pages++) {
      if (!succeeded(response)) {
        const failure = responseFailure(response);
        if (concernsOneSearch(failure)) return failure;
        throw failure;
      }
      const page = searchPage.safeParse(response.body).data;
      if (!page) throw new Failure('misconfigured', 'the response to a search is not a Bundle: check the URL');
      for (const { resource } of page.entry) {
        // Results that the server calls incomplete can't show that a match is the only one.
        const issues = resource?.resourceType === 'OperationOutcome' ? readIssues(resource) : undefined;
        if (issues?.hasError)
          return new Failure('permanent', 'the search reported an error', { receiverText: issues.text });
        if (resource) found.push(resource);
      }
      const next = page.link.find(({ relation }) => relation === 'next')?.url;
      if (!next) return found;
      if (pages >= maxPages) return new Failure('permanent', `the search has over ${maxPages} pages`);
      try {
        response = await this.#server.send(getEntry(next));
      } catch (error) {
        if (error instanceof Failure && error.kind === 'misconfigured') return new Failure('permanent', error.message);
        throw error;
      }
    }
  }
}

function ofType<T>(resources: Resource[] | Failure, schema: ResourceSchema<T>): T[] | Failure {
  if (resources instanceof Failure) return resources;
  const type = schema.shape.resourceType.value;
  const found = resources
    .filter(({ resourceType }) => resourceType === type)
    .map((each) => schema.safeParse(each).data);
  return found.every((each) => each !== undefined)
    ? found
    : new Failure('permanent', `the search found a ${type} that can't be read`);
}

/** One restricted record can cause HTTP 403, and one odd id HTTP 500, while other searches succeed. */
function concernsOneSearch({ kind, status }: Failure): boolean {
  return kind === 'permanent' || status === 403 || status === 500;
}
