import { randomUUID } from 'node:crypto';
import { STATUS_CODES } from 'node:http';
import type { Bundle, BundleEntry, Observation, OperationOutcome, Resource } from '@medplum/fhirtypes';
import { Chart } from './chart.js';
import { lookUp } from './directory.js';
import { appendBounded, createBodyServer, type Listening, listenOnLoopback, LOOPBACK } from './loopback.js';

export const MRN_SYSTEM = 'urn:example:mrn';

/**
 * What goes wrong with a write. `hang` never responds, `reset` drops the connection, `lose-response` stores it and
 * then drops the connection, `entry` gives 503 in each entry of a batch, and a number is the whole request's status.
 */
type FhirFault = 'hang' | 'reset' | 'lose-response' | 'entry' | number;

export interface FhirServer extends Listening {
  url: string;
  /** The settings of a destination that points here, without its name. */
  destination: { type: 'fhir'; url: string; patientIdentifierSystem: string };
  chart: Chart;
  /** The resources that were stored, newest last. */
  resources: Resource[];
  /** Patients, Encounters and Locations that can be read by id. Encounters are also found by status, two to a page. */
  directory: Resource[];
  /** Whether a record number is registered. Default: all but `UNKNOWN`. */
  knows: (patientId: string) => boolean;
  /** Asked before each write request. */
  nextFault: () => FhirFault | undefined;
  /** A reason to refuse one Observation permanently, with 422. */
  refuse: (observation: Observation, patientId: string) => string | undefined;
}

interface FhirResponse {
  status: number;
  resource: Resource;
  location?: string;
}

const failure = (status: number, diagnostics: string): FhirResponse => {
  const code = status >= 500 || status === 429 ? 'transient' : 'processing';
  const issue: OperationOutcome['issue'] = [{ severity: 'error', code, diagnostics }];
  return { status, resource: { resourceType: 'OperationOutcome', issue } };
};

// Record numbers can hold any text, which a resource id cannot.
const resourceIdOf = (patientId: string): string => `p-${Buffer.from(patientId).toString('hex')}`;
const patientIdOf = ({ subject }: Observation): string =>
  Buffer.from(/^Patient\/p-(\w+)$/.exec(subject?.reference ?? '')?.[1] ?? '', 'hex').toString();

function searchPatients(query: string, knows: FhirServer['knows']): FhirResponse {
  const token = /^((?:\\.|[^|\\])*)\|(.+)$/s.exec(new URLSearchParams(query).get('identifier') ?? '') ?? [];
  const [system, value] = token.slice(1).map((part) => part.replace(/\\(.)/g, '$1'));
  const entry: BundleEntry[] = [];
  if (system === MRN_SYSTEM && knows(value)) {
    entry.push({ resource: { resourceType: 'Patient', id: resourceIdOf(value), identifier: [{ system, value }] } });
  }
  const total = entry.length;
  return { status: 200, resource: { resourceType: 'Bundle', type: 'searchset', total, ...(total ? { entry } : {}) } };
}

function asEntry({ status, resource, location }: FhirResponse): BundleEntry {
  const response = { status: `${status} ${STATUS_CODES[status]}`, location };
  if (resource.resourceType === 'OperationOutcome') return { response: { ...response, outcome: resource } };
  return location ? { response } : { response, resource };
}

/** A small FHIR R4 server on loopback that finds patients and files Observations. `keep` bounds how many it retains. */
export async function startFhirServer({ keep = Infinity }: { keep?: number } = {}): Promise<FhirServer> {
  const refusalOf = (resource?: Resource): FhirResponse | undefined => {
    const reason = resource?.resourceType === 'Observation' && peer.refuse(resource, patientIdOf(resource));
    return reason ? failure(422, reason) : undefined;
  };

  function store(resource: Resource): FhirResponse {
    const id = resource.id ?? randomUUID();
    appendBounded(peer.resources, resource, keep);
    if (resource.resourceType === 'Observation') {
      peer.chart.file({
        patientId: patientIdOf(resource),
        index: resource.code.coding?.find(({ system }) => system === 'urn:plethgate:index')?.code ?? '',
        atMs: Date.parse(resource.effectiveDateTime ?? ''),
        value: resource.dataAbsentReason ? null : (resource.valueQuantity?.value ?? NaN),
        reason: resource.dataAbsentReason?.coding?.at(-1)?.code,
        id: resource.id ?? resource.identifier?.[0]?.value ?? id,
        site: resource.bodySite?.text,
        retracted: resource.status === 'entered-in-error',
      });
    }
    return { status: 201, resource: { ...resource, id }, location: `${resource.resourceType}/${id}/_history/1` };
  }

  function read(url: string, form = ''): FhirResponse | undefined {
    const [path, query = form] = url.split('?');
    if (/(^|\/)Patient(\/_search)?$/.test(path)) return searchPatients(query, peer.knows);
    const listed = lookUp(peer.directory, path, query);
    if (listed) return { status: 200, resource: listed };
    if (!path.endsWith('/metadata')) return undefined;
    const rest = [{ mode: 'server' as const, resource: [{ type: 'Observation' as const, updateCreate: true }] }];
    const facts = { status: 'active', date: '2026', kind: 'instance', fhirVersion: '4.0.1' } as const;
    return { status: 200, resource: { resourceType: 'CapabilityStatement', ...facts, format: ['json'], rest } };
  }

  function runBundle({ type, entry = [] }: Bundle, failEntries: boolean): FhirResponse {
    const refusals = entry.map(({ resource }) => (failEntries ? failure(503, 'Try later') : refusalOf(resource)));
    const firstRefusal = refusals.find(Boolean);
    if (type === 'transaction' && firstRefusal) return firstRefusal;
    const replies = entry.map(
      ({ resource, request }, i) =>
        refusals[i] ?? (resource ? store(resource) : (read(request?.url ?? '') ?? failure(404, 'No such resource'))),
    );
    const responseType = type === 'batch' ? 'batch-response' : 'transaction-response';
    return { status: 200, resource: { resourceType: 'Bundle', type: responseType, entry: replies.map(asEntry) } };
  }

  function write(resource: Resource, fault: FhirFault | undefined): FhirResponse {
    if (typeof fault === 'number') return failure(fault, 'The server is failing on purpose');
    if (resource.resourceType === 'Bundle') return runBundle(resource, fault === 'entry');
    return fault === 'entry' ? failure(503, 'Try later') : (refusalOf(resource) ?? store(resource));
  }

  const server = createBodyServer((request, body, response) => {
    let reply = read(request.url ?? '', body) ?? (body ? undefined : failure(404, 'No such resource'));
    if (!reply) {
      const fault = peer.nextFault();
      if (fault === 'hang') return;
      if (fault !== 'reset') reply = write(JSON.parse(body) as Resource, fault);
      if (!reply || fault === 'lose-response') return void request.socket.destroy();
    }
    if (reply.location) response.setHeader('location', reply.location);
    if (reply.status === 429 || reply.status === 503) response.setHeader('retry-after', '1');
    response.writeHead(reply.status, { 'content-type': 'application/fhir+json' }).end(JSON.stringify(reply.resource));
  });

  const listening = await listenOnLoopback(server);
  const url = `http://${LOOPBACK}:${listening.port}/fhir`;
  const peer: FhirServer = {
    ...listening,
    url,
    destination: { type: 'fhir', url, patientIdentifierSystem: MRN_SYSTEM },
    chart: new Chart(keep),
    resources: [],
    directory: [],
    knows: (patientId) => patientId !== 'UNKNOWN',
    nextFault: () => undefined,
    refuse: () => undefined,
  };
  return peer;
}
