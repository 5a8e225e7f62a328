import { HttpError } from '../../transport/http-error.js';
import type { ApiContext } from '../context.js';
import { type Route, route } from '../http/route.js';
import { findMonitoredBed } from './find-bed.js';
import { baselineBody, bedParams } from './schemas.js';

export function baselineRoutes(context: ApiContext): Route[] {
  return [
    route({
      method: 'post',
      path: '/v1/beds/:bed/baseline',
      role: 'operate',
      summary: 'Take the blood-loss baseline anew, from the next minutes of good signal',
      params: bedParams,
      body: baselineBody,
      status: 202,
      async handle(call) {
        const { bed, sensors } = (await findMonitoredBed(context, call)).status;
        const { sensor } = call.body;
        if (sensor !== undefined && !sensors.some((each) => each.sensor === sensor)) {
          throw new HttpError(
            400,
            `This bed's sensors are ${sensors.map((each) => JSON.stringify(each.sensor)).join(', ')}.`,
          );
        }
        const refusal = await context.intake.newBaseline(bed, sensor);
        if (refusal) throw new HttpError(503, refusal.text);
      },
    }),
  ];
}
