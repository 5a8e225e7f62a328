// The responses of /v1/destinations and /v1/dead-letters. Times are milliseconds since the epoch.
import { z } from 'zod';
import { destinationHealth } from '../../store/destination-health.js';

const authority = z.string().optional().describe('Who assigned the record number.');

export const destinationList = z.object({ destinations: z.array(destinationHealth) });

export const waitingList = z.object({
  waiting: z.array(
    z.object({
      patientId: z.string(),
      authority,
      bed: z.string(),
      sensor: z.string(),
      sets: z.int(),
      reason: z.string(),
      sinceMs: z.number(),
      nextTryMs: z.number(),
    }),
  ),
});

export const deadLetter = z.object({
  id: z.string(),
  destination: z.string(),
  refusedMs: z.number(),
  reason: z.string().describe("In the receiver's words, which may name the patient."),
  patientId: z.string(),
  authority,
  successorId: z.string().optional().describe('The record number that has since replaced this one.'),
  bed: z.string(),
  sensor: z.string(),
  atMs: z.number().describe('The instant of the values.'),
  values: z.record(z.string(), z.number().nullable()).describe('By index id, those that were not charted.'),
  retracted: z.boolean().describe('What was refused is the withdrawal of a set.'),
});
export type DeadLetterView = z.output<typeof deadLetter>;

export const deadLetterList = z.object({ total: z.int(), deadLetters: z.array(deadLetter).describe('Newest first.') });

export const deadLetterChoice = z
  .strictObject({
    ids: z.array(z.string()).min(1).max(1000).optional(),
    destination: z.string().optional().describe("All of this destination's dead letters."),
  })
  .refine(({ ids, destination }) => !ids !== !destination, 'give either ids or destination');
export type DeadLetterChoice = z.output<typeof deadLetterChoice>;

export const affected = z.object({ count: z.int().describe('How many entries this applied to.') });
