import type { BedStatus } from '../../store/bed-status.js';
import { HttpError } from '../../transport/http-error.js';
import type { ApiContext } from '../context.js';
import type { Call } from '../http/route.js';
import { type BedNow, readBedNow, statusNow } from './bed-now.js';
import { patientIdsOf } from './shared-with-console.js';

export type BedCall = Pick<Call<{ bed: string }>, 'params' | 'noteForAudit'>;

/** The bed that a call is about, with its status if a monitor sends for it. Its patient is noted in the audit trail. */
export async function findBed(context: ApiContext, call: BedCall): Promise<BedNow & { status?: BedStatus }> {
  const { bed } = call.params;
  const published = await context.beds.find(bed);
  const now = await readBedNow(context, bed, published);
  call.noteForAudit({ patientIds: patientIdsOf(now.association) });
  return { ...now, status: published && statusNow(published, now) };
}

export const noMonitor = (): HttpError =>
  new HttpError(404, 'No bed of that name is sending. GET /v1/beds lists those that are.');

export async function findMonitoredBed(context: ApiContext, call: BedCall): Promise<BedNow & { status: BedStatus }> {
  const { status, ...now } = await findBed(context, call);
  if (!status) throw noMonitor();
  return { ...now, status };
}
