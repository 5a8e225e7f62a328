import type { ComponentChildren, VNode } from 'preact';
import { detailsOf, qualified, titleOf } from '../../ingest/census-wording.js';
import type { Inspection } from '../../ingest/inspection.js';
import { bedLink } from '../app/router.js';
import { Notice } from '../components/notice.js';
import { Lines } from '../components/table.js';
import { bedName, capitalised, count, timeOfDay } from '../data/format.js';

const joined = (...parts: (string | false | undefined)[]): string => parts.filter(Boolean).join(' · ');

function Findings<Row>({
  title,
  rows,
  children,
}: {
  title: string;
  rows: Row[];
  children: (row: Row) => ComponentChildren;
}): VNode | null {
  if (rows.length === 0) return null;
  return (
    <>
      <h3>{title}</h3>
      <ul class="findings">
        {rows.map((row, position) => (
          <li key={position}>{children(row)}</li>
        ))}
      </ul>
    </>
  );
}

/** What the gateway reads in a message, and what it ignores. */
export function ParseResult({ inspection }: { inspection: Inspection }): VNode {
  const { type, ack, bed, facility, patientId, authority, demo, refusal } = inspection;
  return (
    <>
      {refusal ? (
        <Notice tone="high">
          <b>Refused.</b> {refusal.text}
        </Notice>
      ) : (
        <Notice tone="good">The gateway can read this.</Notice>
      )}
      {demo && <Notice>It is flagged as demo or test data, so it is never charted.</Notice>}
      <dl class="facts">
        <div>
          <dt>Type</dt>
          <dd>{type || 'Unknown'}</dd>
        </div>
        <div>
          <dt>Bed</dt>
          <dd>
            {bed ? <a href={bedLink(bed)}>{bedName(bed)}</a> : 'None'}
            {facility && ` (${facility})`}
          </dd>
        </div>
        <div>
          <dt>Patient</dt>
          <dd>{qualified(patientId ?? 'None', authority)}</dd>
        </div>
        <div>
          <dt>ACK</dt>
          <dd>{ack ?? 'None asked for'}</dd>
        </div>
      </dl>
      <Findings title="Waveforms" rows={inspection.waveforms}>
        {({ signal, sensor, sampleRateHz, samples, missing, start, untimed, min, max }) => (
          <Lines
            under={joined(
              `From ${timeOfDay(start)}`,
              untimed && 'timed by its arrival',
              min !== null && `values ${min} to ${max}`,
              missing > 0 && `${count(missing)} missing`,
            )}
          >
            <b>{joined(signal, sensor)}</b> {count(samples)} samples at {sampleRateHz} Hz
          </Lines>
        )}
      </Findings>
      <Findings title="Numbers" rows={inspection.numerics}>
        {({ id, sensor, value, at }) => (
          <Lines under={timeOfDay(at)}>
            <b>{joined(id, sensor)}</b> {value}
          </Lines>
        )}
      </Findings>
      <Findings title="Alarms" rows={inspection.alarms}>
        {({ text, event, phase, priority, at }) => (
          <Lines under={joined(event, phase, priority, timeOfDay(at))}>{text}</Lines>
        )}
      </Findings>
      <Findings title="Census" rows={inspection.census}>
        {(change) => (
          <Lines under={timeOfDay(change.at)}>
            <b>{capitalised(titleOf(change))}</b> {joined(...detailsOf(change, bedName))}
          </Lines>
        )}
      </Findings>
      <Findings title="Pages" rows={inspection.pageStatuses}>
        {({ status, reference, by, at }) => (
          <Lines under={joined(reference, by, timeOfDay(at))}>{capitalised(status)}</Lines>
        )}
      </Findings>
      <Findings title="Ignored" rows={inspection.ignored}>
        {({ what, why, setting }) => (
          <>
            <Lines under={capitalised(why)}>{what}</Lines>
            {setting && <pre>{setting}</pre>}
          </>
        )}
      </Findings>
    </>
  );
}
