import { ComputePlan } from '../../../compute/compute-plan.js';
import { HttpError } from '../../../transport/http-error.js';
import type { ApiContext } from '../../context.js';
import { route, type Route } from '../../http/route.js';
import type { BedCall } from '../find-bed.js';
import { bedParams } from '../schemas.js';
import { patientIdsOf } from '../shared-with-console.js';
import { foresee } from './foresee.js';
import { assignmentBody, type Entry, outcome, type Outcome, previewBody, vacancyQuery } from './schemas.js';

function patientIdsIn(found: Outcome): string[] {
  const { patient, monitorNames, mergedInto, ownership, charted, withdrawn, tooOld, emptied, displaced } = found;
  const listed = [...charted, ...withdrawn, ...tooOld, ...emptied, ...displaced].map((each) => each.patient);
  return [
    ...[patient, monitorNames, mergedInto, ...listed].flatMap((each) => each?.id ?? []),
    ...patientIdsOf(ownership),
  ];
}

export function byHandRoutes(context: ApiContext): Route[] {
  const plan = new ComputePlan(context.config);

  async function look({ params: { bed }, noteForAudit }: BedCall, entry: Entry): ReturnType<typeof foresee> {
    if (entry.id !== undefined) noteForAudit({ patientIds: [entry.id] });
    const foreseen = await foresee(context, plan, bed, entry);
    noteForAudit({ patientIds: patientIdsIn(foreseen.outcome) });
    return foreseen;
  }

  async function enter(call: BedCall, entry: Entry): Promise<Outcome> {
    const { changes, outcome: foreseen } = await look(call, entry);
    if (entry.basis !== undefined && entry.basis !== foreseen.basis)
      throw new HttpError(409, 'Nothing was changed, since the census has changed since the preview. Check it again.');
    const refusal = await context.intake.acceptByHand(call.params.bed, changes);
    if (refusal?.kind === 'unavailable') throw new HttpError(503, refusal.text, { 'Retry-After': '2' });
    if (refusal) throw new HttpError(400, refusal.text);
    return foreseen;
  }

  return [
    route({
      method: 'put',
      path: '/v1/beds/:bed/patient',
      role: 'operate',
      summary: 'Put a patient in a bed, from a time. Held results since then are charted on them',
      params: bedParams,
      body: assignmentBody,
      response: outcome,
      status: 202,
      handle: (call) => enter(call, call.body),
    }),
    route({
      method: 'delete',
      path: '/v1/beds/:bed/patient',
      role: 'operate',
      summary: 'Record that the patient left a bed, at a time',
      params: bedParams,
      query: vacancyQuery,
      response: outcome,
      status: 202,
      handle: (call) => enter(call, call.query),
    }),
    route({
      method: 'post',
      path: '/v1/beds/:bed/patient/preview',
      role: 'operate',
      summary: 'What putting a patient in a bed, or emptying it, would chart, withdraw and empty. It changes nothing',
      params: bedParams,
      body: previewBody,
      response: outcome,
      handle: async (call) => (await look(call, call.body)).outcome,
    }),
  ];
}
