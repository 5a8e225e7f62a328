import { setTimeout as sleep } from 'node:timers/promises';
import type { ReceivedPage } from '../../conformance/reference/index.js';
import { printable } from '../runtime/terminal.js';
import type { Board, Style } from './board.js';
import type { Hospital } from './hospital.js';
import type { DemoBed } from './ward.js';

const DOCTOR_ACKNOWLEDGES_MS = 8000;

/** What to print of a page. An acknowledgement or an end goes to every pager that was paged, and is printed once. */
function describe({ type, data }: ReceivedPage, pager: string): [text: string, style: Style] | undefined {
  const what = data.text.replace(/^.*?: (ACKNOWLEDGED|SILENCED|ENDED|NO RECOVERY.*?\):)? ?| \[[^[]*$/g, '');
  const style = data.priority === 'high' ? 'red' : 'yellow';
  if (type === 'alert.started') return [`Nurse paged (${data.priority}). ${what}`, style];
  if (type === 'alert.escalated') return [`Escalated to the ${pager}. ${what}`, style];
  if (pager !== 'nurse') return undefined;
  const by = typeof data.by === 'string' ? ` by ${data.by}` : '';
  const happened = type.replace(/^alert\.(.)/, (_, first: string) => first.toUpperCase());
  return [`${happened}${by}: ${data.rule}`, 'green'];
}

/**
 * Prints the pages. The nurse never acknowledges, which leaves that to the user; the doctor acknowledges an escalation.
 */
export function watchPagers(
  { pagers }: Hospital,
  gatewayUrl: string,
  beds: DemoBed[],
  board: Board,
  signal: AbortSignal,
): void {
  const labelOf = ({ data }: ReceivedPage): string =>
    beds.find(({ bed }) => bed === data.bed)?.label ?? data.bed ?? 'gateway';

  async function acknowledgeAsDoctor(page: ReceivedPage): Promise<void> {
    await sleep(DOCTOR_ACKNOWLEDGES_MS, undefined, { signal });
    const status = await pagers.doctor.accept(`${gatewayUrl}/v1/pagers/doctor/callback`, page.data.id, 'the doctor');
    if (status >= 300) throw new Error(`HTTP ${status}`);
  }

  for (const [name, pager] of Object.entries(pagers)) {
    pager.onPage = (page) => {
      const line = describe(page, name);
      if (line) board.event(printable(labelOf(page)), printable(line[0]), line[1]);
      if (page.type !== 'alert.escalated' || pager !== pagers.doctor) return;
      acknowledgeAsDoctor(page).catch((error: Error) => {
        const text = `The doctor's pager can't call back (${error.message}). Acknowledge the alert in the console.`;
        if (!signal.aborted) board.event(labelOf(page), text, 'dim');
      });
    };
  }
}
