// The parts of an EHR's Encounters, Patients and Locations that say who is in which bed.
import { z } from 'zod';

const list = <T extends z.ZodType>(item: T): z.ZodDefault<z.ZodArray<T>> => z.array(item).default([]);
const text = z.string().optional();
const reference = z.object({ reference: text }).optional();
const identifiers = list(z.object({ system: text, value: text, use: text }));
const physicalType = z.object({ coding: list(z.object({ code: text })) }).optional();

export const openEncounter = z.object({
  id: z.string(),
  status: text,
  class: z.object({ code: text }).optional(),
  identifier: identifiers,
  subject: reference,
  location: list(
    z.object({ location: reference, status: text, period: z.object({ start: text, end: text }).optional() }),
  ),
});
export type OpenEncounter = z.output<typeof openEncounter>;

export const listedPatient = z.object({
  active: z.boolean().optional(),
  identifier: identifiers,
  link: list(z.object({ type: text })),
  name: list(z.object({ use: text, family: text, given: list(z.string().nullable()) })),
});
export type ListedPatient = z.output<typeof listedPatient>;

export const listedLocation = z.object({ name: text, identifier: identifiers, physicalType, partOf: reference });
export type ListedLocation = z.output<typeof listedLocation>;

export interface OpenEncounters {
  /** As the server sent them, since one that can't be read must not hide the others. */
  encounters: unknown[];
  /** The resources that they refer to, by the reference as it is written. Those that can't be read are left out. */
  patients: Map<string, ListedPatient>;
  locations: Map<string, ListedLocation>;
}
