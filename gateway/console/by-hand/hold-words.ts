// Why a bed's results are held, and what settles it.
import type { PatientAssociation } from '../../clinical/patients/association.js';
import { DOUBT_TEXTS, type DoubtReason } from '../../clinical/patients/doubts.js';
import { patientWithId } from '../data/format.js';

type Conflict = Extract<PatientAssociation, { state: 'conflict' }>;

const CONFIRM = 'Check the wristband. If it is them, confirm it. If not, assign the right patient.';
const CORRECT_MONITOR = 'Check the wristband. If it is them, confirm it. If not, correct the name on the monitor.';

/** Where a confirmation would not lift the hold, something else is said. */
const REMEDIES: Partial<Record<DoubtReason, { text: string; canConfirm: boolean }>> = {
  left: { text: CORRECT_MONITOR, canConfirm: true },
  elsewhere: { text: CORRECT_MONITOR, canConfirm: true },
  'ambiguous-number': {
    text: 'Check the wristband, and confirm the patient with their assigning authority.',
    canConfirm: true,
  },
  'monitor-clock': { text: "Set the monitor's clock. The hold ends by itself.", canConfirm: false },
  'seen-elsewhere': {
    text: 'Check the wristbands in both beds, and correct the one that is wrong.',
    canConfirm: false,
  },
};

export function holdReason({ named, census, reason = 'left' }: Conflict): string {
  if (!census) return `${DOUBT_TEXTS[reason]} The patient is ${patientWithId(named)}.`;
  // Two hospitals' patients can differ by the authority alone.
  const [one, other] = [named, census].map(
    (each) => patientWithId(each) + (named.id === census.id ? ` of ${each.authority}` : ''),
  );
  return `The monitor names ${one}, but the census has ${other} here.`;
}

export const remedyOf = ({ census, reason = 'left' }: Conflict): { text: string; canConfirm: boolean } =>
  census
    ? {
        text: 'Check the wristband. If the monitor is right, confirm its patient. If not, correct the name on the monitor.',
        canConfirm: true,
      }
    : (REMEDIES[reason] ?? { text: CONFIRM, canConfirm: true });
