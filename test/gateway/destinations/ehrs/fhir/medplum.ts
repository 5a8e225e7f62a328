// Medplum's router, since a stand-in of our own would share our reading of the standard.
import { getStatus, indexSearchParameterBundle, indexStructureDefinitionBundle } from '@medplum/core';
import { readJson } from '@medplum/definitions';
import { FhirRouter, MemoryRepository } from '@medplum/fhir-router';
import { beforeAll } from 'vitest';
import { patient, startScriptedServer } from './scripted-server.js';

beforeAll(() => {
  for (const name of ['types', 'resources']) indexStructureDefinitionBundle(readJson(`fhir/r4/profiles-${name}.json`));
  indexSearchParameterBundle(readJson('fhir/r4/search-parameters.json'));
});

export async function startMedplum(losesResponse = (_request) => false) {
  const router = new FhirRouter();
  const repository = new MemoryRepository();
  for (const [id, number] of [
    ['nine', '9,2'],
    ['two', '2'],
  ])
    await repository.createResource(patient(id, number));
  const server = await startScriptedServer(async (request) => {
    const { method, url, headers, body, resource } = request;
    const call = {
      method,
      url,
      pathname: '',
      headers,
      body: body ?? resource,
      params: {},
      query: {},
      config: { transactions: true },
    };
    const [result, response] = await router.handleRequest(call, repository);
    return losesResponse(request) ? ['reset'] : [getStatus(result), response ?? result];
  });
  const stored = async () =>
    (await repository.searchResources({ resourceType: 'Observation', count: 100 }))
      .map(({ subject, code, status }) => `${subject.reference} ${code.coding.at(-1).code} ${status}`)
      .sort();
  return { ...server, stored, repository };
}
