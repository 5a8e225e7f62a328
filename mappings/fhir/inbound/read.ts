import { BedBuilder } from '../../inbound/bed-builder.js';
import { type BedPlace, placeholderBed } from '../../inbound/identity.js';
import { type MessageParseResult, ParseContext } from '../../inbound/parse-context.js';
import { Refused } from '../../inbound/refused.js';
import { abbreviate } from '../../inbound/strings.js';
import { isObject, type JsonObject, parseJson } from '../../json/parse.js';
import type { BedRecord, Patient } from '../../records.js';
import type { ReadOptions } from '../../source-settings.js';
import { deviceLinks } from './device-links.js';
import { objectOf, securityLabelsOf, textOf } from './elements.js';
import { ObservationReader } from './observation.js';
import { nameOf, patientOf, placeOf, Resources } from './references.js';

export interface FhirParseResult extends MessageParseResult {
  /** A Bundle's type, and for each of its entries whether anything was taken from it. */
  bundle?: { type: string; used: boolean[] };
  /** `sent`: this request's devices, to cache by reference. `wanted`: references to devices that it lacks. */
  devices?: { sent: Map<string, JsonObject>; wanted: string[] };
}

export interface FhirOptions extends ReadOptions {
  /** Devices from earlier requests. Those in this one replace them. */
  knownDevices?: JsonObject[];
}

interface Entry {
  resource: JsonObject;
  path: string;
}

/**
 * Reads an Observation or a Bundle, in R4 or R5, given as bytes or as parsed JSON. A Bundle is accepted or refused whole.
 * Bad input gives a refusal, never an exception.
 */
export function readFhir(input: unknown, options: FhirOptions): FhirParseResult {
  const context = new ParseContext(options);
  let type = 'unknown';
  let bundle: FhirParseResult['bundle'];
  let devices: FhirParseResult['devices'];
  const result = context.run(type, () => {
    const root = parseJson(input, options.limits);
    if (!isObject(root) || !textOf(root.resourceType))
      throw new Refused('malformed', 'This is not FHIR: it has no resourceType.');
    type = abbreviate(textOf(root.resourceType));
    if (type !== 'Observation' && type !== 'Bundle')
      throw new Refused('unsupported', 'Only an Observation or a Bundle is taken.');

    const resources = new Resources();
    for (const device of options.knownDevices ?? []) resources.add(device, '');
    const entries = type === 'Bundle' ? entriesOf(root, resources, options) : [{ resource: root, path: type }];
    const { records, used } = readEntries(entries, resources, context);
    devices = { sent: new Map(), wanted: [...resources.wantedDevices] };
    for (const { resource } of entries) {
      const links = deviceLinks(resource, resources);
      if (links) devices.sent.set(nameOf(resource), links);
    }
    if (securityLabelsOf(root).includes('HTEST')) for (const record of records) record.demo = true;
    if (type === 'Bundle') bundle = { type: textOf(root.type), used };
    return records;
  });
  return { ...result, type, bundle, devices };
}

function entriesOf({ entry = [] }: JsonObject, resources: Resources, { limits }: ReadOptions): Entry[] {
  if (!Array.isArray(entry)) throw new Refused('malformed', 'Bundle.entry is not a list.');
  if (entry.length > limits.segments) {
    throw new Refused('too-large', `The Bundle has over ${limits.segments} entries (limits.segments).`);
  }
  return entry.map(objectOf).map(({ resource, fullUrl, request }, at) => {
    const { method = 'POST' } = objectOf(request);
    if (!isObject(resource) || (method !== 'POST' && method !== 'PUT')) {
      throw new Refused('unsupported', `Bundle.entry[${at}] is not a resource to POST or PUT.`);
    }
    resources.add(resource, textOf(fullUrl));
    return { resource, path: `Bundle.entry[${at}]` };
  });
}

/** What keeps apart the signals of subjects that have no record number. */
function subjectKeyOf({ subject }: JsonObject): string {
  const { reference, identifier } = objectOf(subject);
  return textOf(reference) || textOf(objectOf(identifier).value);
}

function readEntries(
  entries: Entry[],
  resources: Resources,
  context: ParseContext,
): { records: BedRecord[]; used: boolean[] } {
  const beds = new Map<string, { bed: BedPlace; patient: Patient | undefined; builder: BedBuilder }>();
  const used = entries.map(({ resource, path }) => {
    if (textOf(resource.resourceType) !== 'Observation') return false;
    const patient = patientOf(resource, resources, context);
    const place = placeOf(resource, resources, context);
    context.notePatient(patient);
    const observation = new ObservationReader(resource, path, context);
    if (observation.isEmpty) {
      if (entries.length === 1) context.noteBed(place);
      return false;
    }
    const subject = patient ?? { id: subjectKeyOf(resource) };
    const bed = place ?? placeholderBed(subject, observation.hasWaveforms, context.options.source);
    if (!bed) throw new Refused('missing', `${path} has no device and no subject, so nothing says whose it is.`);
    context.noteBed(bed);

    const key = JSON.stringify([bed.bed, bed.facility, patient?.id, patient?.authority]);
    const group = beds.get(key) ?? { bed, patient, builder: new BedBuilder() };
    beds.set(key, group);
    observation.addTo(group.builder, place ?? {});
    return true;
  });
  const { monitorModel, name } = context.options.source;
  const records = [...beds.values()].map(({ bed, patient, builder }) =>
    builder.build(bed, patient, monitorModel ?? name),
  );
  // A Bundle's entries come in any order, and a bed's signal must reach the analyser in the order of time.
  for (const { waveforms } of records) waveforms.sort((a, b) => a.startMs - b.startMs);
  return { records, used };
}
