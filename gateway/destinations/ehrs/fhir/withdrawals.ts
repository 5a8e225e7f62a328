// Since values were charted, their record number may have been merged, deleted or given to someone else, and the EHR may
// have moved them. So a withdrawal looks for them first, and strikes them where they are.
import type { Observation } from '../../../../mappings/fhir/outbound/resources.js';
import { Failure } from '../../../transport/failure.js';
import type { OutboundSet } from '../sender.js';
import { carriesOurId, type Copies, findByIdentifier, findInCharts, subjectOf } from './earlier-writes.js';
import { type IndexWrite, inPlaceOf, isStruck, overwrite } from './index-writes.js';
import type { Match, Patients } from './patients.js';
import type { Preset } from './presets.js';
import type { Searches } from './searches.js';

const NOT_FOUND = new Failure('permanent', "The value to withdraw can't be found");

/** Undefined when the server has no such patient. Throws when it failed to say. */
function idOf(match: Match | undefined): string | undefined {
  if (typeof match === 'object' && match.kind === 'failed') throw match.failure;
  return typeof match === 'string' ? match : undefined;
}

export class Withdrawals {
  constructor(
    private readonly searches: Searches,
    private readonly patients: Patients,
    private readonly mode: Preset['write'],
    private readonly baseUrl: string,
  ) {}

  /**
   * The writes that withdraw a set. `plan` gives them as for a value that is not found, on the patient whom the number
   * stood for: never on the old number once it has a successor, and on no one if that patient is not known.
   * Throws a `Failure` if a search fails.
   */
  async aim({ set, replayed, merged }: OutboundSet, plan: (patientId?: string) => IndexWrite[]): Promise<IndexWrite[]> {
    const successor = merged?.into ?? set.successor;
    const matches = await this.patients.find(successor ? [set.patient, successor] : [set.patient]);
    const [formerId, patientId] = [idOf(matches[0]), idOf(matches.at(-1))];
    const writes = plan(patientId);
    const observations = writes.map(({ observation }) => observation);

    const involved = [...new Set([merged?.isReused ? undefined : formerId, patientId])].filter(
      (id) => id !== undefined,
    );
    const inCharts = this.mode === 'create' ? await this.#findInCharts(involved, observations, !successor) : [];
    const isFound = writes.every((_, position) => inCharts[position]?.length > 0);
    const anywhere = isFound ? inCharts : await findByIdentifier(this.searches, observations);

    // The same number of another authority has the same ids, and may have been given these values since.
    const mayBeReassigned = anywhere ? anywhere.flat().some((copy) => subjectOf(copy) !== formerId) : replayed;
    const namesakes = (mayBeReassigned ? await this.patients.namesakes(set.patient) : [])
      .map(idOf)
      .filter((id) => id !== undefined && id !== formerId && (id !== patientId || formerId !== undefined || replayed));

    return writes.flatMap((write, position): IndexWrite[] => {
      const found = anywhere?.[position].length ? anywhere[position] : (inCharts[position] ?? []);
      const ours = found.filter((copy) => !namesakes.includes(subjectOf(copy)));
      if (ours.length > 0) return this.#strike(write, ours);
      if (this.mode === 'create' || (!anywhere && namesakes.length > 0))
        return [{ ...write, result: { failure: NOT_FOUND, setSpecific: true } }];
      // A search can lag behind a write, so on a known patient the id is written all the same.
      return found.length > 0 || (anywhere && !patientId)
        ? []
        : [{ ...write, amends: this.mode === 'conditional-create' }];
    });
  }

  #strike(write: IndexWrite, copies: Copies[number]): IndexWrite[] {
    const options = { baseUrl: this.baseUrl, ifUnchanged: this.mode === 'create' };
    return copies
      .filter((copy) => !isStruck(copy))
      .map((copy) => ({
        ...write,
        entry: overwrite(copy, inPlaceOf(copy, write.observation), options),
        amends: this.mode !== 'put',
      }));
  }

  /** A flowsheet drops our identifier, so its copies are known only by their chart, code, time and value. */
  async #findInCharts(patientIds: string[], observations: Observation[], isNumberSure: boolean): Promise<Copies> {
    const sets = patientIds.map((patientId) => ({ patientId, observations }));
    const charts = (await findInCharts(this.searches, sets)).map((result) => {
      if (result instanceof Failure) throw result;
      return result;
    });
    // The number's next owner can have the same stage in the same minute, but hardly the whole set.
    const likely = isNumberSure ? charts : charts.filter((chart) => chart.every((copies) => copies.length > 0));
    return observations.map((ours, position) => {
      const certain = charts.flatMap((chart) => chart[position]).filter((copy) => carriesOurId(copy, ours));
      return certain.length > 0 || likely.length !== 1 ? certain : likely[0][position];
    });
  }
}
