// A FHIR and an HL7 EHR that serve every facility. `standing()` gives the values that have not been withdrawn.
import { startHl7Receiver } from '../../dist/conformance/reference/index.js';
import { createBodyServer, listenOnLoopback } from '../../dist/conformance/reference/loopback.js';

const systemOf = (authority) => `urn:example:${authority}`;
const bundle = (type, entry) => ({
  resourceType: 'Bundle',
  type,
  ...(type === 'searchset' && { total: entry.length }),
  entry,
});

/** It stores an Observation by its id, and finds Patients and Observations by identifier. */
export async function startFhirEhr(authorities) {
  const observations = new Map();
  const idsByIdentifier = new Map();

  function search(type, tokens) {
    if (type === 'Observation')
      return tokens.flatMap(([, value]) => observations.get(idsByIdentifier.get(value)) ?? []);
    return tokens.map(([system, value]) => {
      return { resourceType: 'Patient', id: `${system.split(':').at(-1)}-${value}`, identifier: [{ system, value }] };
    });
  }

  function respond(method, url, body) {
    const [path, query = body] = url.replace(/^\/fhir\/?/, '').split('?');
    const [type, id] = path.split('/');
    if (method === 'PUT') {
      observations.set(id, body);
      for (const { value } of body.identifier) idsByIdentifier.set(value, id);
      return body;
    }
    if (type === 'metadata') return { resourceType: 'CapabilityStatement', fhirVersion: '4.0.1' };
    if (type) {
      const tokens = new URLSearchParams(query).get('identifier').split(',');
      const found = search(
        type,
        tokens.map((token) => token.split('|')),
      );
      return bundle(
        'searchset',
        found.map((resource) => ({ resource })),
      );
    }
    const entries = body.entry.map(({ request, resource }) => {
      const result = respond(request.method, request.url, resource);
      return { response: { status: '200 OK' }, ...(!resource && { resource: result }) };
    });
    return bundle(`${body.type}-response`, entries);
  }

  const { port, close } = await listenOnLoopback(
    createBodyServer(({ method, url }, text, response) => {
      const result = respond(method, url, text.startsWith('{') ? JSON.parse(text) : text);
      response.writeHead(200, { 'content-type': 'application/fhir+json' }).end(JSON.stringify(result));
    }),
  );
  return {
    close,
    destination: {
      type: 'fhir',
      url: `http://127.0.0.1:${port}/fhir`,
      patientIdentifierSystem: systemOf('NONE'),
      authorities: Object.fromEntries(authorities.map((name) => [name, systemOf(name)])),
    },
    standing: () =>
      [...observations.values()]
        .filter(({ status }) => status !== 'entered-in-error')
        .map(({ subject, code, effectiveDateTime, valueQuantity }) => {
          const [, authority, number] = /^Patient\/(\w+)-(.+)$/.exec(subject.reference);
          const index = code.coding.find(({ system }) => system === 'urn:plethgate:index').code;
          return { authority, number, index, atMs: Date.parse(effectiveDateTime), value: valueQuantity.value };
        }),
  };
}

/** It drops a repeated MSH-10, and files or withdraws by OBR-3 within the chart that `chartOf` says PID-3 leads to. */
export async function startHl7Ehr(chartOf) {
  const { messages, destination, close } = await startHl7Receiver();

  function standing() {
    const controlIds = new Set();
    const charts = new Map();
    for (const message of messages) {
      const segments = message.split('\r').map((line) => line.split('|'));
      const [msh, pid, pv1, obr] = ['MSH', 'PID', 'PV1', 'OBR'].map((name) => segments.find(([id]) => id === name));
      if (controlIds.has(msh[9])) continue;
      controlIds.add(msh[9]);
      const [number, , , authority] = pid[3].split('^');
      const atMs = Date.parse(obr[7].replace(/^(....)(..)(..)(..)(..)(..)/, '$1-$2-$3T$4:$5:$6'));
      const set = { authority, number, atMs, bed: pv1[3].split('^').slice(0, 3).join('^') };
      const chart = charts.get(chartOf(set)) ?? charts.set(chartOf(set), new Map()).get(chartOf(set));
      for (const obx of segments.filter(([id, , , code]) => id === 'OBX' && code.endsWith('^99PLG'))) {
        const index = obx[3].split('^').at(-3);
        if (obx[11] === 'W') chart.delete(`${obr[3]} ${index}`);
        else chart.set(`${obr[3]} ${index}`, { ...set, index, value: Number(obx[5]) });
      }
    }
    return [...charts.values()].flatMap((chart) => [...chart.values()]);
  }
  return { destination, close, standing };
}
