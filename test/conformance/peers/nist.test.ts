import { beforeAll, describe, expect, test } from 'vitest';
import { checkFile } from '../../../conformance/check-file.js';
import { conforms } from '../../../conformance/verdict.js';
import { hasShared } from '../../support/shared.js';
import { changed, hl7, hl7Examples, options } from '../examples.js';
import { loadNistValidator } from './nist-validator.js';

describe.skipIf(!hasShared)("NIST's IHE PCD profile and code tables (needs the samples folder)", () => {
  let faultsOf;
  beforeAll(() => void (faultsOf = loadNistValidator()));

  test.for(hl7Examples.filter(({ name }) => name.startsWith('pcd-')))('$name meets them', ({ name, text }) => {
    expect(faultsOf(name.slice(0, 6).toUpperCase(), text)).toEqual([]);
  });

  test.for([
    ['no patient name', '||^^^^^^U', '', 'PID.5: required'],
    ['a set id in PID', 'PID|||', 'PID|1||', 'PID.1: not supported'],
    ['a long record number', '100042', '1000420000000000', 'PID.3.1: too long'],
    ['original acknowledgements', '|AL|NE|', '|NE|AL|', 'MSH: MSH_PCD_PCD-01_15'],
    ['a flat OBX-4', '|1.0.0.1|', '|1|', 'OBX: OBX_PCD_4'],
    ['no OBR', /OBR.*?\r/, '', 'ORDER_OBSERVATION: missing'],
    ['a code under the wrong name', '150488^', '150456^', 'OBX: 150456 is not MDC_BLD_PERF_INDEX'],
    [
      'PI in mmHg',
      /(150488.*?)262688\^MDC_DIM_PERCENT/,
      '$1266016^MDC_DIM_MMHG',
      'OBX: MDC_BLD_PERF_INDEX is not in MDC_DIM_MMHG',
    ],
  ])('they reject a result with %s, and so does our own validator', ([, from, to, fault]) => {
    const broken = changed(hl7('pcd-01-values'), from, to);
    expect(faultsOf('PCD-01', broken)).toContain(fault);
    expect(checkFile(Buffer.from(broken), options)[0].findings).not.toEqual([]);
  });

  test('they reject an alert that is not coded as one, and so does our own validator', () => {
    const broken = changed(hl7('pcd-04-started'), '|196616^MDC_EVT_ALARM^MDC|', '|1^Alarm^L|');
    expect(faultsOf('PCD-04', broken)).toEqual(['OBR: OBR_PCD_PCD-04_4']);
    expect(conforms(checkFile(Buffer.from(broken), options)[0])).toBe(false);
  });
});
