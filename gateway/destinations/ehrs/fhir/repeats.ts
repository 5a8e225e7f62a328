// A create makes nothing right that is already there: a plain one adds a copy, and a conditional one changes nothing.
import { writeEntry } from '../../../../mappings/fhir/outbound/requests.js';
import { Failure } from '../../../transport/failure.js';
import type { OutboundSet } from '../sender.js';
import { type Copies, findByIdentifier, findInCharts, subjectOf } from './earlier-writes.js';
import { type IndexWrite, isStruck, overwrite } from './index-writes.js';
import type { Searches } from './searches.js';

export interface PlannedSet extends OutboundSet {
  patientId: string;
  writes: IndexWrite[];
}

/** Changes the writes of sets that the server may have had before: those in doubt, and those that restore values. */
export class Repeats {
  constructor(
    private readonly searches: Searches,
    private readonly baseUrl: string,
  ) {}

  async allowForPlainCreates(planned: PlannedSet[]): Promise<void> {
    const repeats = planned.filter(({ set, inDoubt, writes }) => (inDoubt || set.revision) && writes.length > 0);
    const sets = repeats.map(({ patientId, writes }) => ({
      patientId,
      observations: writes.map(({ observation }) => observation),
    }));
    for (const [position, found] of (await findInCharts(this.searches, sets)).entries()) {
      const repeat = repeats[position];
      if (found instanceof Failure)
        for (const write of repeat.writes) write.result = { failure: found, setSpecific: true };
      else this.#allowFor(found, repeat);
    }
  }

  async allowForConditionalCreate(planned: PlannedSet): Promise<void> {
    const { set, writes } = planned;
    if (!set.revision || writes.length === 0) return;
    const found = await findByIdentifier(
      this.searches,
      writes.map(({ observation }) => observation),
    );
    if (found) return this.#allowFor(found, planned);
    for (const write of writes) {
      write.entry = writeEntry(write.observation, 'conditional-update', this.baseUrl);
      write.amends = true;
    }
  }

  #allowFor(found: Copies, { set, patientId, writes }: PlannedSet): void {
    for (const [position, write] of writes.entries()) {
      const copies = found[position];
      const stands = copies.some((copy) => subjectOf(copy) === patientId && !(set.revision && isStruck(copy)));
      if (stands) write.result = 'written';
      else if (copies.length > 0) {
        write.entry = overwrite(copies[0], write.observation, { baseUrl: this.baseUrl, ifUnchanged: true });
        write.amends = true;
      } else write.mayMeetStruck = Boolean(set.revision);
    }
  }
}
