import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { parseConfig } from '../../../gateway/config/load.js';
import { toOru } from '../../../mappings/hl7v2/outbound/oru.js';
import { catalogue, chartSet, minute } from '../../support/chart-sets.js';

const page = (name) => readFileSync(`docs/${name}.md`, 'utf8');

test.each(['fhir', 'hl7', 'delivery'])('every configuration in docs/%s.md is valid', (name) => {
  const examples = [...page(name).matchAll(/```yaml\n([^]*?)```/g)];
  expect(examples).not.toEqual([]);
  for (const [, yaml] of examples) expect(parseConfig(parse(yaml)).destinations).not.toEqual([]);
});

test('the message in docs/hl7.md is one that we send', () => {
  const set = chartSet('100042', 1, { patient: { id: '100042', authority: 'HOSP' }, bed: 'ICU^3^A', device: 'MON7' });
  const { text } = toOru(set, { catalogue, nowMs: minute(1) + 1000, sendingFacility: 'HOSP' });
  expect(page('hl7')).toContain(text.replaceAll('\r', '\n'));
});
