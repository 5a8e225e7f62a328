import iconv from 'iconv-lite';
import { expect, it } from 'vitest';
import { decodeText } from '../../mappings/text.js';

const TEXT = 'bed: Süd “3” – 5 €\r\n';

it.each([
  ['utf-8', false],
  ['utf-8', true],
  ['utf-16le', false],
  ['utf-16le', true],
  ['utf-16be', false],
  ['utf-16be', true],
  ['windows-1252', false],
])('reads %s (byte-order mark: %s)', (encoding, addBOM) => {
  expect(decodeText(iconv.encode(TEXT, encoding, { addBOM }))).toBe(TEXT);
});
