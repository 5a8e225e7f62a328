import type { Store } from '../../queues/store.js';

/** A bed as a message names it. */
export interface NamedBed {
  bed?: string;
  facility?: string;
}

const MAX_CACHED = 100_000;

const CLAIM = `
-- KEYS: the site's hash of the first facility that was seen with each bed name
-- ARGV: the bed's name; the facility
-- Returns: the first facility that had the name
local names = KEYS[1]
local bed, facility = unpack(ARGV)
redis.call('HSETNX', names, bed, facility)
return redis.call('HGET', names, bed)`;

/** Letter case differs between a monitor and an ADT feed more often than two facilities differ by it alone. */
const keyOf = (facility: string): string => facility.toUpperCase();

/** The name of a bed whose plain name another facility has. */
export const qualifiedName = (bed: string, facility: string): string =>
  [...bed.split('^'), '', ''].slice(0, Math.max(3, bed.split('^').length)).join('^') + `^${keyOf(facility)}`;

/**
 * Keeps two facilities' beds apart. The first facility that is seen with a bed name keeps the plain name for good, so a site
 * with one facility never sees another. Any other's bed is `unit^room^bed^FACILITY`.
 */
export class Facilities {
  readonly #owners = new Map<string, string>();
  /** The names that this process has already reported as shared. */
  readonly #shared = new Set<string>();

  constructor(private readonly store: Store) {}

  /** Whether `nameOf` can answer. */
  knows({ bed, facility }: NamedBed): boolean {
    if (bed === undefined || facility === undefined) return true;
    const owner = this.#owners.get(bed);
    return owner === facility || owner === keyOf(facility) || this.#shared.has(bed);
  }

  /** True if the name turns out to be shared. Call `noteShared` once the census has been told. */
  async learn({ bed, facility }: NamedBed): Promise<boolean> {
    if (bed === undefined || facility === undefined) return false;
    const owner = (await this.store.run(CLAIM, [this.store.key('facilities')], [bed, keyOf(facility)])) as string;
    if (this.#owners.size >= MAX_CACHED) for (const cache of [this.#owners, this.#shared]) cache.clear();
    // Copied, since V8's sliced string would keep the whole message in memory.
    this.#owners.set(Buffer.from(bed).toString(), owner);
    return owner !== keyOf(facility);
  }

  noteShared(bed: string): void {
    this.#shared.add(Buffer.from(bed).toString());
  }

  nameOf(bed: string, facility: string | undefined): string {
    const owner = this.#owners.get(bed);
    return facility === undefined || owner === facility || owner === keyOf(facility)
      ? bed
      : qualifiedName(bed, facility);
  }
}

/** The names that these beds have now. It claims none, so a name that no facility has yet stays plain. */
export async function currentNames(store: Store, beds: readonly (NamedBed & { bed: string })[]): Promise<string[]> {
  const owners = beds.length > 0 ? await store.redis.hmget(store.key('facilities'), ...beds.map(({ bed }) => bed)) : [];
  return beds.map(({ bed, facility }, at) =>
    facility && owners[at] && owners[at] !== keyOf(facility) ? qualifiedName(bed, facility) : bed,
  );
}
