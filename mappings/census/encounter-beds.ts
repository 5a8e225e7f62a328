// From an Encounter's Locations to unit^room^bed. FHIR has no one way to name a bed, so the user says which it is.
import { type BedPlace, renamed } from '../inbound/identity.js';
import type { ListedLocation, OpenEncounter, OpenEncounters } from './encounter-resources.js';
import { type BedParts, type ListOptions, placeOf, RowProblem, splitBedName } from './listed-stay.js';

export const BED_SOURCES = ['identifier', 'name', 'hierarchy'] as const;

export interface BedOptions extends ListOptions {
  bedFrom: (typeof BED_SOURCES)[number];
  /** Of the Location's identifier. Without it, the one that is written as unit^room^bed is taken. */
  locationSystem?: string;
}

type Locations = OpenEncounters['locations'];

/** Bed, room, ward, floor, building and site, with room to spare. The bound also ends a cycle. */
export const MAX_LEVELS = 8;

const isA =
  (code: string) =>
  (location: ListedLocation): boolean =>
    location.physicalType?.coding.some((each) => each.code === code) ?? false;

/** A Location, and then those that it is part of. */
function ancestry(reference: string | undefined, locations: Locations): ListedLocation[] {
  const levels: ListedLocation[] = [];
  for (let next = reference; next && levels.length < MAX_LEVELS; next = levels.at(-1)?.partOf?.reference) {
    const location = locations.get(next);
    if (!location) throw new RowProblem(`${next} can't be read.`);
    levels.push(location);
  }
  return levels;
}

function partsOf(levels: ListedLocation[], { bedFrom, locationSystem, bedPattern }: BedOptions): BedParts {
  const [{ name, identifier }] = levels;
  if (bedFrom === 'hierarchy') {
    const [unit, room, bed] = ['wa', 'ro', 'bd'].map((code) => levels.find(isA(code))?.name?.trim());
    if (unit && (room || bed)) return { unit, room, bed };
    throw new RowProblem('Its Location is no named bed or room within a ward.');
  }
  const isChosen = ({ system, value = '' }: ListedLocation['identifier'][number]): boolean =>
    locationSystem ? system === locationSystem : bedPattern !== undefined || value.indexOf('^') > 0;
  const names = new Set(bedFrom === 'name' ? [name] : identifier.filter(isChosen).map(({ value }) => value));
  const [only] = names;
  if (only && names.size === 1) return splitBedName(only.trim(), bedPattern);
  throw new RowProblem(
    `Its Location has no single ${bedFrom} that names a bed. Say how a Location becomes a bed's name.`,
  );
}

/** The bed that an Encounter is in now, and since when, if the EHR says. Undefined if it is in no Location. */
export function bedOf(
  { location: history }: OpenEncounter,
  locations: Locations,
  options: BedOptions,
): (BedPlace & { sinceMs?: number }) | undefined {
  const current = history
    .filter(({ status = 'active', period }) => status === 'active' && !period?.end)
    .map(({ location, period }) => ({ levels: ancestry(location?.reference, locations), start: period?.start }));
  if (current.length === 0) return undefined;
  // Servers list the bed's room and ward beside it, and not always as its parents.
  const beds = current.filter(({ levels }) => levels.slice(0, 1).some(isA('bd')));
  const isParent = (location: ListedLocation): boolean => current.some(({ levels }) => levels.indexOf(location) > 0);
  const innermost = beds.length > 0 ? beds : current.filter(({ levels }) => !isParent(levels[0]));
  if (new Set(innermost.map(({ levels }) => levels[0])).size !== 1)
    throw new RowProblem('It is in several Locations at once.');
  const { levels, start } = innermost[innermost.length - 1];
  if (levels.length === 0) throw new RowProblem('It refers to no Location.');

  const parts = partsOf(levels, options);
  // The EHR's name for a site is seldom the ADT feed's, so it is taken only through the source's `facilities`.
  const site = levels.find(isA('si'))?.name;
  const facility = parts.facility || (renamed(options.source.facilities, site) && site);
  if (!facility && [...new Set(locations.values())].filter(isA('si')).length > 1)
    throw new RowProblem(`The EHR has several sites, and ${site ?? 'this one'} is not in the source's facilities.`);
  const sinceMs = Date.parse(/T.*(Z|[+-]\d\d:\d\d)$/.test(start ?? '') ? (start ?? '') : '');
  return { ...placeOf({ ...parts, facility }, options.source), sinceMs: Number.isNaN(sinceMs) ? undefined : sinceMs };
}
