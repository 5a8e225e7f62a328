import { DateTime } from 'luxon';
import { clock } from '../../../queues/clock.js';
import type { AlertSettings } from '../../config/alerts/alert-settings.js';
import { TECHNICAL_RULES } from '../../config/alerts/technical-settings.js';
import { alertIdOf } from '../../store/alert-record.js';
import type { AlertInput } from '../../store/outboxes.js';
import type { AlertService } from '../alert-service.js';

/** Only a person can mend the chart, so it outlasts a long weekend. */
const EXPIRES_MS = 7 * 86_400_000;

/** Asks for values to be struck from a chart by hand. An acknowledgement ends it. */
export async function raiseNotWithdrawn(
  alertService: AlertService,
  { technical, timeZone }: AlertSettings,
  { bed, patient, receivedMs, fromMs, toMs }: Extract<AlertInput, { type: 'not-withdrawn' }>,
): Promise<void> {
  const { enabled, priority } = technical.notWithdrawn;
  if (!enabled) return;
  const rule = TECHNICAL_RULES.notWithdrawn;
  const [from, to] = [Math.floor(fromMs / 60_000), Math.ceil(toMs / 60_000)].map((minutes) =>
    DateTime.fromMillis(60_000 * minutes, { zone: timeZone }).toFormat('yyyy-MM-dd HH:mm'),
  );
  await alertService.raise({
    facts: {
      id: alertIdOf(bed, rule, patient?.id ?? '', fromMs, toMs, receivedMs),
      rule,
      kind: 'technical',
      priority,
      text: `Strike by hand the values charted from ${from} to ${to} (${timeZone}): wrong patient, and too old to withdraw`,
      bed,
      patient: patient && { id: patient.id, authority: patient.authority },
      startMs: receivedMs,
    },
    momentary: true,
    expiresMs: clock.now() + EXPIRES_MS,
  });
}
