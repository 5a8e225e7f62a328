import { spawnSync } from 'node:child_process';
import { describe, expect, it } from 'vitest';
import * as wctp from '../../../mappings/paging/wctp.js';
import { hasShared, sharedPath } from '../../support/shared.js';
import { AWKWARD, pageOf, wctpReply, wctpResponse } from './pages.js';

const OPTIONS = {
  senderId: 'plethgate',
  securityCode: 's<"&',
  recipientId: '5550100',
  choices: true,
  maxCharacters: 160,
};
const hasXmllint = spawnSync('xmllint', ['--version']).status === 0;
const IHE_NAMESPACE = 'http://tempuri.org/wctp-dtd-ihepcd-pcd06-v1r2';

function xmllint(xml, ...args) {
  return spawnSync('xmllint', ['--nonet', ...args, '-'], { input: xml, encoding: 'utf8' });
}

describe.skipIf(!hasShared || !hasXmllint)('xmllint, with the schemas in ../shared', () => {
  const schema = (name) => sharedPath('samples/hl7v2/wctp', name);
  const verdicts = (xml) =>
    [
      xmllint(xml, '--noout', '--dtdvalid', schema('wctp-dtd-v1r3.dtd')),
      xmllint(xml, '--noout', '--schema', schema('wctp-dtd-v1r3.xsd')),
      xmllint(
        xml.replace('<wctp-Operation ', `$& xmlns="${IHE_NAMESPACE}" `),
        '--noout',
        '--schema',
        schema('wctp-dtd-ihepcd-pcd06-v1r2.xsd'),
      ),
    ].map(({ status, stderr }) => (status === 0 ? 'valid' : stderr));

  it.each([
    ['a page with choices', wctp.toWctpSubmit(pageOf(), OPTIONS)],
    ['a plain page', wctp.toWctpSubmit(pageOf(), { ...OPTIONS, choices: false, securityCode: undefined })],
    ['an end', wctp.toWctpSubmit(pageOf({ event: 'ended' }), OPTIONS)],
    ['awkward text', wctp.toWctpSubmit(pageOf({}, AWKWARD), OPTIONS)],
    ['a poll', wctp.toWctpPoll(OPTIONS, ['1', '2'])],
    ['a first poll', wctp.toWctpPoll(OPTIONS, [])],
    ['a confirmation', wctp.toWctpConfirmation()],
    ['a failure', wctp.toWctpConfirmation({ code: 301, text: '<no>' })],
  ])('passes %s', (_, xml) => expect(verdicts(xml)).toEqual(['valid', 'valid', 'valid']));

  it('fails a wrong priority, so these checks can fail', () => {
    expect(verdicts(wctp.toWctpSubmit(pageOf(), OPTIONS).replace('HIGH', 'URGENT'))).not.toContain('valid');
  });

  it('reads back the text that was meant', () => {
    const xml = wctp.toWctpSubmit(pageOf({}, AWKWARD), OPTIONS);
    expect(xmllint(xml, '--xpath', 'string(//wctp-MessageText)').stdout.trim()).toBe(
      'I<C>U&" 3| Ä: a & b <c> | ~ \\ ]]> [high]',
    );
    expect(xmllint(xml, '--xpath', 'string(//@securityCode)').stdout.trim()).toBe(OPTIONS.securityCode);
  });
});

it('reads a reply in the encoding that it declares', () => {
  const xml = wctpReply('m1', '\xb9').replace('version="1.0"', '$& encoding="ISO-8859-2"');
  expect(wctp.readWctpCallback(wctp.decodeXml(Buffer.from(xml, 'latin1'))).detail).toBe('š');
});

it('keeps the bed and the cause on a narrow pager', () => {
  expect(wctp.toWctpSubmit(pageOf(), { ...OPTIONS, maxCharacters: 32 })).toContain(
    '>ICU 3 A: High pleth variability:<',
  );
});

it.each([
  [38, '>ICU 3 A: High pleth variability: PVI<'],
  [62, '>ICU 3 A: High pleth variability: PVI 34.1 % [high]<'],
  [65, '% [high] Patient 100042<'],
])('never shows part of a value or of a record number in %i characters', (maxCharacters, expected) => {
  expect(wctp.toWctpSubmit(pageOf({}, { patient: { id: '100042' } }), { ...OPTIONS, maxCharacters })).toContain(
    expected,
  );
});

it.each([
  [wctpReply('m1', 'Accept'), 'accepted'],
  [wctpReply('m1', 'On my way'), 'accepted'],
  [wctpReply('m1', 'Noted'), 'accepted'],
  [wctpReply('m1', 'Reject'), 'rejected'],
  [wctpReply('m1', "can't come"), 'rejected'],
  [wctpReply('m1', 'no'), 'rejected'],
  [wctpResponse('StatusInfo', 'm1', '<wctp-Notification type="QUEUED"/>'), 'received'],
  [wctpResponse('StatusInfo', 'm1', '<wctp-Notification type="DELIVERED"/>'), 'delivered'],
  [wctpResponse('StatusInfo', 'm1', '<wctp-Notification type="IHEPCDCALLBACKSTART"/>'), 'other'],
  [wctpResponse('StatusInfo', 'm1', '<wctp-Failure errorCode="501"/>'), 'undeliverable'],
])('reads response %#', (xml, status) => {
  expect(wctp.readWctpCallback(xml)).toMatchObject({ reference: 'm1', status, by: '5550100' });
});

it.each([
  ['', /well-formed/],
  [wctpReply('m1', 'Accept').slice(0, -30), /well-formed/],
  ['<html/>', /no wctp-Operation/],
  ['<!DOCTYPE a [<!ENTITY e "e">]><wctp-Operation/>', /entities/],
  [wctp.toWctpConfirmation(), /wctp-StatusInfo/],
])('says what is wrong with callback %#', (xml, expected) => {
  expect(() => wctp.readWctpCallback(xml)).toThrow(expected);
});
