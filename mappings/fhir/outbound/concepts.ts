import { METHODS, type AbsenceReason, type IndexDefinition, type MethodId } from '../../../dsp/catalogue.js';
import type { ParadoxusGrade } from '../../../dsp/catalogue.js';
import { GRADE_INTERPRETATIONS, standardCodes, SYSTEMS, type MdcCode } from '../../codes/index-codes.js';
import type { BodySite } from '../../records.js';
import { fhirString, type CodeableConcept, type Coding, type Observation } from './resources.js';

const TERMINOLOGY = 'http://terminology.hl7.org/CodeSystem';

/** EHRs file by this category. */
export const VITAL_SIGNS: CodeableConcept = {
  coding: [{ system: `${TERMINOLOGY}/observation-category`, code: 'vital-signs' }],
};

const DATA_ABSENT_REASONS: Partial<Record<AbsenceReason, string>> = {
  'warming-up': 'temp-unknown',
  'no-baseline': 'temp-unknown',
  'no-dc-level': 'unsupported',
  'channel-missing': 'unsupported',
};

export const mdcCoding = ({ code }: MdcCode): Coding => ({ system: SYSTEMS.mdc, code: String(code) });

/** The site's code first, as servers that read only one read the first. Then the standard ones, then ours. */
export function indexConcept(index: IndexDefinition, siteCode?: Coding, onlySiteCode?: boolean): Observation['code'] {
  const coding = siteCode ? [siteCode] : [];
  if (siteCode && onlySiteCode) return { coding, text: index.name };
  const { loinc, mdc } = standardCodes(index.id);
  const add = (next: Coding): void => {
    if (next.system !== siteCode?.system || next.code !== siteCode.code) coding.push(next);
  };
  if (loinc) add({ system: SYSTEMS.loinc, code: loinc });
  if (mdc) add(mdcCoding(mdc));
  add({ system: SYSTEMS.index, code: index.id });
  return { coding, text: index.name };
}

export function absenceConcept(reason: AbsenceReason): CodeableConcept {
  const standard = { system: `${TERMINOLOGY}/data-absent-reason`, code: DATA_ABSENT_REASONS[reason] ?? 'error' };
  return { coding: [standard, { system: SYSTEMS.absenceReason, code: reason }] };
}

export function methodConcept(method: MethodId): CodeableConcept {
  return { coding: [{ system: SYSTEMS.method, code: method }], text: METHODS[method] };
}

export function gradeConcept(grade: ParadoxusGrade): CodeableConcept {
  const { code, text } = GRADE_INTERPRETATIONS[grade];
  return { coding: [{ system: `${TERMINOLOGY}/v3-ObservationInterpretation`, code }], text };
}

export function bodySiteConcept(site: BodySite | undefined): CodeableConcept | undefined {
  const text = fhirString(site?.text);
  if (site?.snomed) return { coding: [{ system: SYSTEMS.snomed, code: site.snomed }], text };
  return text ? { text } : undefined;
}
