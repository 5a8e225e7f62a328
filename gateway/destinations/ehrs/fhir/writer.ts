import { readIssues } from '../../../../mappings/fhir/outbound/responses.js';
import type { RequestEntry } from '../../../../mappings/fhir/outbound/requests.js';
import { Failure } from '../../../transport/failure.js';
import { withPreset, type Preset } from './presets.js';
import { inParallel, type MaySend } from '../sender.js';
import type { FhirDestination } from './kind.js';
import { responseFailure, succeeded, SendCancelled, type FhirResponse, type FhirServer } from './server.js';

/** One resource to write. `result` stays undefined if it is never sent. */
export interface Write {
  entry: RequestEntry;
  /** It updates a resource on a server that otherwise gets only creates, and may allow nothing else. */
  amends?: boolean;
  /** A duplicate that the server reports may be a struck value, which its search didn't show. */
  mayMeetStruck?: boolean;
  result?: 'written' | { failure: Failure; setSpecific: boolean };
}

// When every write gets one of these, a setting is wrong. When other writes succeed, that one resource is refused.
const FORBIDDEN = new Set([403, 404, 405]);
const NO_UPDATES = new Set([...FORBIDDEN, 501]);
const GROWTH = 1.25;

const hasFailed = ({ result }: Write): boolean => typeof result === 'object' && result.failure.kind !== 'permanent';

/** Writes groups of resources, in Bundles or one by one, and gives each write its result. */
export class Writer {
  readonly #preset: Preset;
  #groupsPerBundle = Infinity;

  constructor(
    private readonly server: FhirServer,
    private readonly destination: FhirDestination,
  ) {
    this.#preset = withPreset(destination);
  }

  /** Halves when a Bundle times out, is too large or causes a server error. That also isolates a poison set. */
  get groupsPerBundle(): number {
    return this.#groupsPerBundle;
  }

  /** A group stays in one Bundle. With `dependent`, its writes refer to earlier ones, so they need a transaction. */
  async write(groups: Write[][], maySend: MaySend, { dependent = false }: { dependent?: boolean } = {}): Promise<void> {
    const { bundle } = this.#preset;
    if (bundle === 'none') {
      return inParallel(groups, this.destination.connections, (group) => this.#oneByOne(group, maySend));
    }
    for (let next = 0; next < groups.length;) {
      const part = [groups[next++]];
      let entries = part[0].length;
      while (next < groups.length && (entries += groups[next].length) <= this.destination.bundleEntries) {
        part.push(groups[next++]);
      }
      if (!(await this.#inBundle(dependent ? 'transaction' : bundle, part, maySend))) return;
    }
  }

  /** Returns whether to go on. */
  async #oneByOne(group: Write[], maySend: MaySend): Promise<boolean> {
    for (const write of group) {
      const response = await attempt(this.server.send(write.entry, maySend));
      if (!response) return false;
      const failure = response instanceof Failure ? response : this.#failureOf(response, write);
      const setSpecific = failure?.kind === 'ambiguous' || FORBIDDEN.has(failure?.status ?? 0);
      write.result = failure ? { failure, setSpecific } : 'written';
      if (hasFailed(write)) return false;
    }
    return true;
  }

  async #inBundle(type: 'batch' | 'transaction', groups: Write[][], maySend: MaySend): Promise<boolean> {
    const writes = groups.flat();
    const responses = await attempt(
      this.server.sendBundle(
        type,
        writes.map(({ entry }) => entry),
        maySend,
      ),
    );
    if (!responses) return false;
    if (Array.isArray(responses)) {
      this.#noteEntries(writes, responses);
      if (groups.length >= this.#groupsPerBundle) this.#groupsPerBundle = Math.ceil(groups.length * GROWTH);
      return true;
    }

    let failure = responses instanceof Failure ? responses : bundleFailure(responses, type);
    const refusesUpdate =
      type === 'transaction' && NO_UPDATES.has(failure.status ?? 0) && writes.some(({ amends }) => amends);
    if (refusesUpdate && !(responses instanceof Failure)) failure = noUpdate(responses);
    const half = Math.ceil(groups.length / 2);
    if (groups.length > 1 && (failure.kind === 'ambiguous' || failure.status === 413)) this.#groupsPerBundle = half;
    // A transaction is refused for any one of its entries, a restricted patient's included.
    const forbidden = type === 'transaction' && failure.status === 403;
    if (groups.length > 1 && (failure.kind === 'permanent' || forbidden)) {
      return (
        (await this.#inBundle(type, groups.slice(0, half), maySend)) &&
        this.#inBundle(type, groups.slice(half), maySend)
      );
    }
    const setSpecific = groups.length === 1 && (failure.kind === 'ambiguous' || forbidden);
    for (const write of writes) write.result = { failure, setSpecific };
    return failure.kind === 'permanent';
  }

  #noteEntries(writes: Write[], responses: FhirResponse[]): void {
    const anySucceeded = responses.some(succeeded);
    for (const [position, response] of responses.entries()) {
      let failure = this.#failureOf(response, writes[position]);
      if (failure && anySucceeded && FORBIDDEN.has(response.status)) {
        failure = new Failure('permanent', `HTTP ${response.status}`, {
          receiverText: readIssues(response.body)?.text,
        });
      }
      writes[position].result = failure ? { failure, setSpecific: true } : 'written';
    }
  }

  #failureOf(response: FhirResponse, { amends, mayMeetStruck }: Write): Failure | undefined {
    const isOutcome = (response.body as { resourceType?: string } | undefined)?.resourceType === 'OperationOutcome';
    const issues = isOutcome ? readIssues(response.body) : undefined;
    const { duplicateCode } = this.#preset;
    // Epic gives the same code to other faults, which it tells apart by the expression.
    if (duplicateCode && issues?.codes.includes(duplicateCode) && issues.text.includes('code/instant'))
      return mayMeetStruck ? new Failure('permanent', 'The chart has a value there, which may be struck') : undefined;
    const { status } = response;
    if (amends && NO_UPDATES.has(status)) return noUpdate(response);
    if (!succeeded(response)) return responseFailure(response);
    return issues?.hasError
      ? new Failure('permanent', `HTTP ${status} with an error`, { receiverText: issues.text })
      : undefined;
  }
}

function noUpdate({ status, body }: FhirResponse): Failure {
  return new Failure('permanent', `HTTP ${status} for an update`, { receiverText: readIssues(body)?.text });
}

function bundleFailure(response: FhirResponse, type: string): Failure {
  const failure = responseFailure(response);
  // A batch's entries each get their own status, so this can only be about the batch itself.
  if (type === 'batch' && failure.kind === 'permanent' && readIssues(response.body)?.codes.includes('not-supported')) {
    return new Failure(
      'misconfigured',
      `HTTP ${response.status}: batches are not supported, so set bundle to transaction or none`,
    );
  }
  return failure;
}

/** Undefined when nothing was sent. */
async function attempt<T>(request: Promise<T>): Promise<T | Failure | undefined> {
  try {
    return await request;
  } catch (error) {
    if (error instanceof Failure) return error;
    if (error instanceof SendCancelled) return undefined;
    throw error;
  }
}
