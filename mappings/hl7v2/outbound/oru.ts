import { type IndexDefinition, type IndexValue, METHODS } from '../../../dsp/catalogue.js';
import { controlId, derivedControlId, setId } from '../../codes/chart-ids.js';
import { definitionOf, remarksOn, ventilationRemark } from '../../codes/chart-values.js';
import { DEVICE_CODES, GRADE_INTERPRETATIONS, LOCAL_CODING_SYSTEM, standardCodes } from '../../codes/index-codes.js';
import { InputError } from '../../input-error.js';
import { normaliseRecordNumber, type RecordNumberSettings } from '../../record-numbers.js';
import type { Catalogue, ChartSet, Patient } from '../../records.js';
import { ORU_DEFAULTS } from './defaults.js';
import {
  components,
  escapeComponents,
  locationField,
  mdcField,
  mdcUnitField,
  patientIdField,
  pcdIdentifierType,
  segment,
  zonedTime,
} from './fields.js';
import { MONITORING, PCD_01_PROFILE } from './ihe.js';

/** All but `catalogue` and `nowMs` are the settings of an `hl7v2` destination, with the same defaults. */
export interface OruOptions {
  catalogue: Catalogue;
  /** MSH-7. */
  nowMs: number;
  profile?: 'pcd01' | 'plain';
  version?: string | number;
  sendingApplication?: string;
  eui64?: string;
  sendingFacility?: string;
  receivingApplication?: string;
  receivingFacility?: string;
  processingId?: string;
  charset?: keyof typeof CHARSETS;
  timeZone?: string;
  timeOffsets?: boolean;
  assigningAuthority?: string;
  identifierType?: string;
  recordNumbers?: RecordNumberSettings;
  patientClass?: string;
  resultStatus?: 'R' | 'F';
  codes?: Record<string, { code: string; text?: string; system: string }>;
  onlySiteCodes?: boolean;
}

export interface Oru {
  /** MSH-10. */
  controlId: string;
  /** Segments end in a carriage return. It holds only characters of the chosen set. */
  text: string;
}

const NOT_ASCII = /\P{ASCII}/gu;
const CHARSETS = {
  'utf-8': { name: 'UNICODE UTF-8', outside: undefined },
  'iso-8859-1': { name: '8859/1', outside: /[^\p{ASCII}\xa0-\xff]/gu },
  ascii: { name: '', outside: NOT_ASCII },
};

const isPcd = ({ profile }: OruOptions): boolean => profile !== 'plain';
const timeOf = (ms: number, { timeZone = 'UTC', timeOffsets = true }: OruOptions): string =>
  zonedTime(ms, timeZone, timeOffsets);

/** The gateway as an HD, and as the last three components of an EI. */
function application(options: OruOptions): string {
  const { sendingApplication = ORU_DEFAULTS.sendingApplication, eui64 = ORU_DEFAULTS.eui64 } = options;
  const parts = sendingApplication.split('^');
  return components(...(isPcd(options) && parts.length === 1 ? [parts[0], eui64.toUpperCase(), 'EUI-64'] : parts));
}

function header(id: string, characterSet: string, options: OruOptions): string {
  const pcd = isPcd(options);
  const version = String(options.version ?? (pcd ? '2.6' : '2.5.1'));
  return segment('MSH', {
    2: '^~\\&',
    3: application(options),
    4: escapeComponents(options.sendingFacility),
    5: escapeComponents(options.receivingApplication),
    6: escapeComponents(options.receivingFacility),
    7: timeOf(options.nowMs, options),
    // The message structure came with 2.3.1.
    9: version === '2.3' ? 'ORU^R01' : 'ORU^R01^ORU_R01',
    10: id,
    11: options.processingId ?? 'P',
    12: version,
    15: pcd ? 'AL' : '',
    16: pcd ? 'NE' : '',
    18: characterSet,
    21: pcd ? PCD_01_PROFILE : '',
  });
}

function identifierField(patient: Patient, options: OruOptions): string {
  const id = normaliseRecordNumber(patient.id, options.recordNumbers);
  const authority = patient.authority || patient.universalId || options.assigningAuthority;
  const type = isPcd(options) ? pcdIdentifierType(patient) : patient.idType || 'MR';
  return patientIdField({ ...patient, id, authority }, options.identifierType ?? type);
}

function patientSegments({ patient, bed }: ChartSet, options: OruOptions): string {
  const named = patient.family || patient.given;
  const pid = segment('PID', {
    1: isPcd(options) ? '' : '1',
    3: identifierField(patient, options),
    5: components(patient.family, patient.given, '', '', '', '', named ? 'L' : 'U'),
    18: components(patient.account),
  });
  const pv1 = segment('PV1', {
    1: isPcd(options) ? '' : '1',
    2: components(options.patientClass ?? 'I'),
    3: isPcd(options) ? locationField(bed) : escapeComponents(bed),
    19: components(patient.visit),
  });
  return pid + pv1;
}

/** OBX-3: the site's code or the standard one, with ours as its alternate; or ours alone. */
function observationIdentifier({ id, name }: IndexDefinition, { codes, onlySiteCodes }: OruOptions): string {
  const ours = components(id, name, LOCAL_CODING_SYSTEM);
  if (codes && Object.hasOwn(codes, id)) {
    const site = components(codes[id].code, codes[id].text ?? name, codes[id].system);
    return onlySiteCodes ? site : `${site}^${ours}`;
  }
  const { mdc } = standardCodes(id);
  return mdc ? `${mdcField(mdc)}^${ours}` : ours;
}

function unitField(index: IndexDefinition, pcd: boolean): string {
  if (!pcd) return index.unit === '1' ? '' : components(index.unit);
  return mdcUnitField(index);
}

function interpretation(value: IndexValue): string | undefined {
  if (value.value === null) return 'NAV';
  return value.grade === undefined ? undefined : GRADE_INTERPRETATIONS[value.grade].code;
}

function notes(...texts: (string | undefined)[]): string {
  return texts
    .filter(Boolean)
    .map((text, position) => segment('NTE', { 1: String(position + 1), 3: components(text) }))
    .join('');
}

function results(set: ChartSet, options: OruOptions): string {
  const pcd = isPcd(options);
  const site = set.bodySite && components(set.bodySite.snomed, set.bodySite.text, set.bodySite.snomed && 'SCT');
  let text = '';
  let row = 0;
  if (pcd) {
    const device = set.device ? components(set.device) : application(options).replace('^', '^^');
    text = segment('OBX', { 1: String(++row), 3: mdcField(DEVICE_CODES.mds), 4: '1.0.0.0', 11: 'X', 18: device });
  }
  for (const [id, value] of Object.entries(set.values)) {
    const index = definitionOf(options.catalogue, id);
    const present = value.value !== null;
    text += segment('OBX', {
      1: String(++row),
      2: present ? 'NM' : '',
      3: observationIdentifier(index, options),
      4: pcd ? `1.0.0.${row - 1}` : '',
      5: value.value?.toFixed(index.precision),
      6: unitField(index, pcd),
      8: interpretation(value),
      11: !present ? 'X' : set.retracted ? 'W' : (options.resultStatus ?? 'R'),
      // Flowsheets file by OBX-14. IHE keeps it for episodic values.
      14: pcd ? '' : timeOf(set.atMs, options),
      17: present ? components(value.method, METHODS[value.method], LOCAL_CODING_SYSTEM) : '',
      20: pcd ? site : '',
    });
    text += notes(present ? remarksOn(value) : `No value: ${value.reason}`);
  }
  return text;
}

/** One set as an ORU^R01. Throws an InputError if the patient's id can't be written in the character set. */
export function toOru(set: ChartSet, options: OruOptions): Oru {
  return encode(set, set, options);
}

/** For a receiver that knows the patient only by their new number. OBR-3 is still that of the old. */
export function toOruUnder(successor: Patient, set: ChartSet, options: OruOptions): Oru {
  return encode({ ...set, patient: successor }, set, options, derivedControlId(controlId(set), 'successor'));
}

/** `charted` is the set under the number from which its ids are derived. */
function encode(set: ChartSet, charted: ChartSet, options: OruOptions, id: string = controlId(charted)): Oru {
  const pcd = isPcd(options);
  // OBR-3 is the same in a withdrawal, so that the receiver finds what to withdraw. Before 2.6, it has only 22
  // characters.
  const order = setId(charted).replaceAll('-', '');
  const obr = segment('OBR', {
    1: '1',
    3: pcd ? `${order}^${application(options)}` : order.slice(0, 22),
    4: MONITORING,
    7: timeOf(set.atMs, options),
    25: pcd ? '' : set.retracted ? 'C' : (options.resultStatus ?? 'R'),
  });
  // The sensor goes in a note, unless PCD-01 carries its body site in OBX-20.
  const sensor = set.sensor && !(pcd && set.bodySite) ? `Sensor: ${set.bodySite?.text ?? set.sensor}` : undefined;
  const body = patientSegments(set, options) + obr + notes(sensor, ventilationRemark(set)) + results(set, options);

  const { name, outside } = CHARSETS[options.charset ?? 'utf-8'];
  if (outside && normaliseRecordNumber(set.patient.id, options.recordNumbers).search(outside) >= 0) {
    throw new InputError(`The patient's id has characters that ${options.charset} lacks. Set charset to utf-8.`);
  }
  const head = header(id, pcd ? name : '', options);
  // Older receivers refuse character sets that they don't know, so a plain message names one only when it must.
  const text = (pcd || (head + body).search(NOT_ASCII) < 0 ? head : header(id, name, options)) + body;
  return { controlId: id, text: outside ? text.replace(outside, '?') : text };
}
