import { expect, test } from 'vitest';
import { normaliseRecordNumber } from '../../mappings/record-numbers.js';

test.each([
  ['0042', undefined, '0042'],
  ['0042', { stripLeadingZeros: true }, '42'],
  ['000', { stripLeadingZeros: true }, '0'],
  ['42', { padTo: 5 }, '00042'],
  ['123456', { padTo: 5 }, '123456'],
  ['MR', { stripPrefix: 'MR' }, 'MR'],
  ['MR0000042', { stripPrefix: 'MR', stripLeadingZeros: true, padTo: 4, prefix: 'E' }, 'E0042'],
  ['142', { prefix: '1' }, '1142'],
])('%s with %j is %s', (id, settings, expected) => expect(normaliseRecordNumber(id, settings)).toBe(expected));
