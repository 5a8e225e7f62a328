import type { z } from 'zod';
import { InputError } from '../../../mappings/input-error.js';
import type { Catalogue } from '../../../mappings/records.js';
import type { CommonEhrSettings, DestinationProblem, EhrKind } from './ehr-kind.js';
import { fhir } from './fhir/kind.js';
import { hl7v2 } from './hl7v2/kind.js';
import type { EhrSender, SharedMemory } from './sender.js';

/** Every kind of EHR destination, by its `type`. */
export const EHR_KINDS = { fhir, hl7v2 };

export type EhrType = keyof typeof EHR_KINDS;
export type ChartDestination = z.output<(typeof EHR_KINDS)[EhrType]['schema']>;

export function isChartDestination(destination: { type: string }): destination is ChartDestination {
  return Object.hasOwn(EHR_KINDS, destination.type);
}

export function ehrKindOf({ type }: ChartDestination): EhrKind<z.ZodType<ChartDestination>> {
  return EHR_KINDS[type];
}

/** For a sender that works alone, as in a check. */
function ownMemory(): SharedMemory {
  const kept = new Map<string, string>();
  return {
    keepFirst(name, offer) {
      if (offer && !kept.has(name)) kept.set(name, offer);
      return Promise.resolve(kept.get(name));
    },
  };
}

/** Throws an InputError if one of the destination's files can't be used. */
export async function openSender(
  destination: ChartDestination,
  catalogue: Catalogue,
  memory: SharedMemory = ownMemory(),
): Promise<EhrSender> {
  try {
    return await ehrKindOf(destination).open(destination, catalogue, memory);
  } catch (error) {
    throw error instanceof InputError ? new InputError(`Destination ${destination.name}: ${error.message}`) : error;
  }
}

/** The index ids that a destination names but that are not computed, and whatever else its kind finds wrong. */
export function destinationProblems(destination: ChartDestination, indexIds: readonly string[]): DestinationProblem[] {
  const { indices = [], codes = {} }: CommonEhrSettings = destination;
  const named = [
    ...indices.map((id, position) => ({ id, path: ['indices', position] })),
    ...Object.keys(codes).map((id) => ({ id, path: ['codes', id] })),
  ];
  const unknown = named
    .filter(({ id }) => !indexIds.includes(id))
    .map(({ id, path }) => ({
      path,
      message: `${id} is not an index that is computed. Choose from ${indexIds.join(', ')}`,
    }));
  return [...unknown, ...(ehrKindOf(destination).problems?.(destination) ?? [])];
}
