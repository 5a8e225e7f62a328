// IHE PCD-04, Report Alert: one ORU^R40 for each event of an alert.
import { definitionOf } from '../codes/chart-values.js';
import { DEVICE_CODES, LOCAL_CODING_SYSTEM, standardCodes } from '../codes/index-codes.js';
import {
  components,
  escapeComponents,
  locationField,
  mdcField,
  mdcUnitField,
  patientIdField,
  segment,
} from '../hl7v2/outbound/fields.js';
import { PCD_04_PROFILE } from '../hl7v2/outbound/ihe.js';
import { toDtm } from '../hl7v2/time.js';
import type { Catalogue } from '../records.js';
import { type AlertFacts, asksForResponse, type Page, pageText } from './page.js';

interface Pcd04Options {
  catalogue: Catalogue;
  /** MSH-7. */
  nowMs: number;
  sendingApplication: string;
  eui64: string;
  sendingFacility?: string;
  receivingApplication?: string;
  receivingFacility?: string;
  applicationAck: 'NE' | 'AL';
}

const ALARM = '196616^MDC_EVT_ALARM^MDC';
const HIGH = '196648^MDC_EVT_HI^MDC';
const LOW = '196670^MDC_EVT_LO^MDC';
const PRIORITIES = { high: 'PH', medium: 'PM', low: 'PL' } as const;
const PHASES = {
  started: 'start',
  escalated: 'escalate',
  acknowledged: 'acknowledged',
  silenced: 'inactivate',
  ended: 'end',
} as const;
/** HL7's null value: "there is none", unlike an empty field. */
const NULL = '""';

/** The profile has a location only after a patient, and an alert manager assigns by location. So PID is always sent. */
function patientLocationSegments({ patient, bed }: AlertFacts): string {
  if (bed === undefined) return '';
  const pid = segment('PID', { 3: patient ? patientIdField(patient) : NULL, 5: '^^^^^^U' });
  return pid + segment('PV1', { 2: 'I', 3: locationField(bed) });
}

type Fields = Record<number, string | undefined>;

function eventFacet(page: Page): Fields {
  const { limit, rule, startMs } = page.alert;
  const text = pageText(page);
  const at = toDtm(page.event === 'started' ? startMs : page.atMs);
  if (limit)
    return { 2: 'ST', 3: limit.side === 'above' || limit.side === 'rose' ? HIGH : LOW, 5: components(text), 14: at };
  return { 2: 'CWE', 3: ALARM, 5: components(rule.slice(0, 40), text.slice(0, 199), LOCAL_CODING_SYSTEM), 14: at };
}

function sourceFacet({ index, value, limit, startMs }: AlertFacts, catalogue: Catalogue): Fields {
  if (index === undefined || value === undefined) {
    return { 2: 'CWE', 3: '68480^MDC_ATTR_ALERT_SOURCE^MDC', 5: mdcField(DEVICE_CODES.mds) };
  }
  const definition = definitionOf(catalogue, index);
  const code = standardCodes(index).mdc;
  const ours = components(index, definition.name, LOCAL_CODING_SYSTEM);
  return {
    2: 'NM',
    3: code ? `${mdcField(code)}^${ours}` : ours,
    5: value.toFixed(definition.precision),
    6: mdcUnitField(definition),
    // OBX-7 is the range in which no alert is raised.
    7: limit?.side === 'above' ? `<${limit.value}` : limit?.side === 'below' ? `>${limit.value}` : undefined,
    14: toDtm(startMs),
  };
}

/** OBR-3 is the page's id. */
export function toPcd04(page: Page, options: Pcd04Options): string {
  const { alert, event } = page;
  const us = components(options.sendingApplication, options.eui64.toUpperCase(), 'EUI-64');
  // An escalation is sent as a start if it is this alert manager's first message about the alert.
  const isStart = asksForResponse(page) && page.id === page.firstId;
  const parent = `${page.firstId}&${us.replaceAll('^', '&')}`;
  const attribute = (code: string, value: string): Fields => ({ 2: 'ST', 3: `${code}^MDC`, 5: value });
  const facets = [
    eventFacet(page),
    sourceFacet(alert, options.catalogue),
    attribute('68481^MDC_ATTR_EVENT_PHASE', isStart ? 'start' : PHASES[event]),
    attribute('68482^MDC_ATTR_ALARM_STATE', event === 'ended' ? 'inactive' : 'active'),
    attribute('68483^MDC_ATTR_ALARM_INACTIVATION_STATE', event === 'silenced' ? 'alarm-paused' : 'enabled'),
    attribute('68484^MDC_ATTR_ALARM_PRIORITY', PRIORITIES[alert.priority]),
    attribute('68485^MDC_ATTR_ALERT_TYPE', alert.kind === 'technical' || alert.equipment ? 'ST' : 'SP'),
  ];
  return [
    segment('MSH', {
      2: '^~\\&',
      3: us,
      4: escapeComponents(options.sendingFacility),
      5: escapeComponents(options.receivingApplication),
      6: escapeComponents(options.receivingFacility),
      7: toDtm(options.nowMs),
      9: 'ORU^R40^ORU_R40',
      10: pcd04ControlId(page),
      11: 'P',
      12: '2.6',
      15: 'AL',
      16: options.applicationAck,
      18: 'UNICODE UTF-8',
      21: PCD_04_PROFILE,
    }),
    patientLocationSegments(alert),
    // IHE leaves OBR-29.2 empty in a start, and NIST's profile requires OBR-29. Filling 29.1 meets both.
    segment('OBR', {
      1: '1',
      3: `${page.id}^${us}`,
      4: ALARM,
      7: toDtm(page.atMs),
      29: isStart ? parent : `^${parent}`,
    }),
    segment('OBX', { 1: '1', 3: mdcField(DEVICE_CODES.mds), 4: '1.0.0.0', 11: 'X', 18: us.replace('^', '^^') }),
    ...facets.map((fields, at) => segment('OBX', { 1: String(at + 2), 4: `1.0.0.1.${at + 1}`, 11: 'F', ...fields })),
  ].join('');
}

/** MSH-10, at the 20 characters that MSA-2 can echo. */
export function pcd04ControlId({ id }: Page): string {
  return id.slice(0, 15) + id.slice(-5);
}
