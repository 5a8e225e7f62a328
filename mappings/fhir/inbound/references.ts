// Resolves an Observation's references to its patient, device and bed.
import { bedName, type BedPlace, checkedId, deviceBed } from '../../inbound/identity.js';
import type { ParseContext } from '../../inbound/parse-context.js';
import { chooseIdentifier, type Identifier, settingToChoose, toPatient } from '../../inbound/patient-identifiers.js';
import { abbreviate } from '../../inbound/strings.js';
import type { JsonObject } from '../../json/parse.js';
import type { Patient } from '../../records.js';
import { codingsOf, objectOf, objectsOf, textOf } from './elements.js';

// A metric's channel, module and monitor are three steps. The bound also ends a cycle of references.
export const MAX_PARENTS = 8;
const MAX_IDENTIFIERS = 32;
const MAX_SYSTEM_LENGTH = 256;

export const isDeviceReference = (reference: string): boolean => /^Device(Metric)?\/[\w.-]{1,64}$/.test(reference);

/** A resource's relative reference, such as `Device/7`, or '' if it has no id. */
export const nameOf = ({ resourceType, id }: JsonObject): string =>
  textOf(id) && `${textOf(resourceType)}/${textOf(id)}`;

/** The resources that came in one request, by the references that can name them. */
export class Resources {
  /** References to devices that are not among them. */
  readonly wantedDevices = new Set<string>();
  readonly #byReference = new Map<string, JsonObject>();
  readonly #contained = new Map<JsonObject, Map<string, JsonObject>>();

  add(resource: JsonObject, fullUrl: string): void {
    if (fullUrl) this.#byReference.set(fullUrl, resource);
    if (nameOf(resource)) this.#byReference.set(nameOf(resource), resource);
  }

  resolve(reference: unknown, within: JsonObject): JsonObject | undefined {
    const target = textOf(objectOf(reference).reference);
    if (!target.startsWith('#')) {
      const name = target.replace(/\/_history\/[^/]*$/, '');
      const resource = this.#byReference.get(name);
      if (!resource && isDeviceReference(name)) this.wantedDevices.add(name);
      return resource;
    }
    let contained = this.#contained.get(within);
    if (!contained) {
      contained = new Map(objectsOf(within.contained).map((each) => [`#${textOf(each.id)}`, each]));
      this.#contained.set(within, contained);
    }
    return contained.get(target);
  }
}

const firstOf = (list: unknown): JsonObject => objectOf(Array.isArray(list) ? list[0] : list);

function identifiersOf(list: unknown): Identifier[] {
  return objectsOf(list, MAX_IDENTIFIERS)
    .filter(({ value, use }) => textOf(value) && use !== 'old')
    .map(({ value, type, system }) => ({
      id: textOf(value),
      types: codingsOf(type).flatMap(({ code }) => code || []),
      namespace: textOf(system).slice(0, MAX_SYSTEM_LENGTH),
    }));
}

/** The identifier in a transaction's conditional reference, such as `Patient?identifier=system|value`. */
function searchedIdentifier(reference: unknown, type: string): JsonObject | undefined {
  const target = textOf(objectOf(reference).reference);
  const token = target.startsWith(`${type}?`) && new URLSearchParams(target.slice(type.length)).get('identifier');
  // A list of tokens names no one patient.
  const parts = token && !/[,\\]/.test(token) ? token.split('|') : [];
  return parts.length === 0 || parts.length > 2 ? undefined : { value: parts.at(-1), system: parts.at(-2) };
}

function isReferenceTo(type: string, reference: unknown, resolved: JsonObject | undefined): boolean {
  if (resolved) return resolved.resourceType === type;
  const named =
    textOf(objectOf(reference).type) ||
    /(?:^|\/)([A-Z][A-Za-z]{1,30})[/?]/.exec(textOf(objectOf(reference).reference))?.[1];
  return named === undefined ? type === 'Patient' : named === type;
}

export function patientOf(observation: JsonObject, resources: Resources, context: ParseContext): Patient | undefined {
  const { subject, encounter } = observation;
  const resource = resources.resolve(subject, observation);
  if (subject === undefined || !isReferenceTo('Patient', subject, resource)) return undefined;
  const stated = identifiersOf(objectOf(subject).identifier ?? searchedIdentifier(subject, 'Patient'));
  const identifiers = [...stated, ...identifiersOf(resource?.identifier)];
  const identifier = chooseIdentifier(identifiers, context.options.source);
  if (!identifier) {
    const why = 'it gives no record number (a Patient/<id> reference is none), so the census decides';
    if (!context.ignored.some((each) => each.why === why))
      context.ignore(() => ({
        what: 'subject',
        why,
        setting: identifiers.length > 0 ? settingToChoose(identifiers[0]) : undefined,
      }));
    return undefined;
  }
  const visit = firstOf(objectOf(encounter).identifier ?? resources.resolve(encounter, observation)?.identifier).value;
  const { family, given } = firstOf(resource?.name);
  const detail = (value: unknown): string | undefined => abbreviate(textOf(value)) || undefined;
  return {
    ...toPatient(identifier, context.options.source),
    visit: detail(visit),
    family: detail(family),
    given: detail(Array.isArray(given) ? given[0] : given),
  };
}

export interface Place extends BedPlace {
  device: string;
  deviceNamespace?: string;
  /** Tells apart two sensors of one monitor. */
  channel: string;
}

/** The monitor at the top of the Observation's device tree, and the bed that it stands for. */
export function placeOf(observation: JsonObject, resources: Resources, context: ParseContext): Place | undefined {
  const { source } = context.options;
  const resolve = (reference: unknown): JsonObject | undefined => resources.resolve(reference, observation);
  const subjectDevice = isReferenceTo('Device', observation.subject, resolve(observation.subject))
    ? observation.subject
    : undefined;

  let reference = observation.device ?? subjectDevice;
  let resource = resolve(reference);
  const channel = resource?.resourceType === 'DeviceMetric' ? textOf(objectOf(resource.parent).reference) : '';
  for (let step = 0; resource && step < MAX_PARENTS; step++) {
    // R4 has `source` and `parent`, and R5 has `device`.
    const above = resource.source ?? resource.device ?? resource.parent;
    if (above === undefined) break;
    reference = above;
    resource = resolve(above);
  }
  if (subjectDevice && isReferenceTo('DeviceMetric', reference, resource)) {
    reference = subjectDevice;
    resource = resolve(subjectDevice);
  }

  const { identifier, reference: target, display } = objectOf(reference);
  const { value, system } = firstOf(resource?.identifier ?? identifier ?? searchedIdentifier(reference, 'Device'));
  const identified = textOf(value);
  const namespace = identified && textOf(system) ? `&${textOf(system).slice(0, MAX_SYSTEM_LENGTH)}` : undefined;
  // A resource id is stable on the sender's server, but a urn or a #fragment is valid only within this request.
  const local = /^(#|urn:)/.test(textOf(target))
    ? textOf(resource?.id)
    : textOf(target).replace(/^(.*\/)?Device\/|\/_history.*/g, '');
  const sent = identified || textOf(resource?.serialNumber) || (textOf(target).startsWith('#') ? '' : local);
  const name = sent || textOf(display) || local;
  if (!name) return undefined;
  const device = checkedId(name, "The device's id");

  const location = source.bedFrom === 'location' ? locationOf(resource?.location, resolve) : '';
  const place = location
    ? { bed: bedName(location, source, { isUnique: true }), facility: source.facility }
    : deviceBed(device, source, { isUnique: sent !== '', namespace });
  return { ...place, device, deviceNamespace: namespace, channel };
}

/** Only an identifier written as unit^room^bed is taken, since a device's location is as often a whole ward. */
export function locationOf(reference: unknown, resolve: (reference: unknown) => JsonObject | undefined): string {
  const identifiers = identifiersOf(objectOf(reference).identifier ?? resolve(reference)?.identifier);
  return identifiers.find(({ id }) => id.indexOf('^') > 0)?.id ?? '';
}
