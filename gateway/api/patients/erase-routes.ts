import { z } from 'zod';
import { choosePatient } from '../../erasure/choose-patient.js';
import { erasePatient, erasureReport } from '../../erasure/erase-patient.js';
import type { ApiContext } from '../context.js';
import { route, type Route } from '../http/route.js';

export function eraseRoutes(context: ApiContext): Route[] {
  return [
    route({
      method: 'delete',
      path: '/v1/patients/:patient',
      role: 'administer',
      summary: 'Erase what is stored about a patient, but for the audit trail. Nothing is withdrawn from an EHR',
      params: z.object({ patient: z.string().min(1).describe('The record number.') }),
      // A misspelt key must not pass for no authority.
      query: z.strictObject({
        authority: z
          .string()
          .min(1)
          .optional()
          .describe('Who assigned the number. Needed when two authorities have it.'),
      }),
      response: erasureReport,
      async handle({ params: { patient: id }, query: { authority }, noteForAudit }) {
        noteForAudit({ patientIds: [id] });
        const report = await erasePatient(context, await choosePatient(context, { id, authority }));
        noteForAudit({ patientIds: [...new Set([id, ...report.identifiers.map(({ patientId }) => patientId)])] });
        return report;
      },
    }),
  ];
}
