// Devices are often sent once, ahead of the Observations that refer to them. This extracts what to cache of one.
import type { JsonObject } from '../../json/parse.js';
import { objectOf, objectsOf, textOf } from './elements.js';
import { isDeviceReference, locationOf, nameOf, type Resources } from './references.js';

const LINKS = ['source', 'device', 'parent'];

/**
 * A Device or DeviceMetric cut down to its identity, its bed and its parent references; undefined for other resources.
 */
export function deviceLinks(resource: JsonObject, resources: Resources): JsonObject | undefined {
  if (!isDeviceReference(nameOf(resource))) return undefined;
  const identifierOf = (list: unknown): JsonObject | undefined => {
    const { value, system } = objectOf(objectsOf(list, 1).at(0));
    return textOf(value) ? { value: textOf(value), system: textOf(system) || undefined } : undefined;
  };
  const location = locationOf(resource.location, (reference) => resources.resolve(reference, resource));
  const links: JsonObject = {
    resourceType: textOf(resource.resourceType),
    id: textOf(resource.id),
    identifier: identifierOf(resource.identifier),
    serialNumber: textOf(resource.serialNumber) || undefined,
    location: location ? { identifier: { value: location } } : undefined,
  };
  for (const link of LINKS.filter((name) => resource[name] !== undefined)) {
    const { reference, identifier } = objectOf(resource[link]);
    const above = resources.resolve(resource[link], resource);
    // A urn means nothing outside the request that it came in.
    links[link] = {
      reference: (above && nameOf(above)) || textOf(reference),
      identifier: identifierOf(above?.identifier ?? identifier),
    };
  }
  return links;
}

/** The references to this device's parents. */
export function devicesAbove(links: JsonObject): string[] {
  return LINKS.map((link) => textOf(objectOf(links[link]).reference)).filter(isDeviceReference);
}
