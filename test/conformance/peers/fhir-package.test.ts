import { Fhir } from 'fhir';
import { expect, test } from 'vitest';
import { capabilityStatement } from '../../../conformance/fhir/capability-statement.js';
import { definitions } from '../../../conformance/fhir/definitions.js';
import { catalogue, fhir, fhirExamples } from '../examples.js';

const validator = new Fhir();
const errorsIn = (resource) =>
  validator
    .validate(resource, { errorOnUnexpected: true })
    .messages.filter(({ severity }) => severity === 'error' || severity === 'fatal');

test.for(fhirExamples)('the fhir package passes $name', ({ text }) => {
  expect(errorsIn(JSON.parse(text))).toEqual([]);
});

test('the fhir package passes everything that we publish', () => {
  expect([capabilityStatement(catalogue), ...definitions(catalogue)].flatMap(errorsIn)).toEqual([]);
});

test.for([
  [{ status: 'done' }, 'Observation.status'],
  [{ subject: { reference: 'Medication/1' } }, 'Observation.subject'],
  [{ colour: 'red' }, 'Observation.colour'],
])('the fhir package rejects %j', ([fault, location]) => {
  expect(errorsIn({ ...fhir('observation'), ...fault })).toMatchObject([{ location }]);
});
