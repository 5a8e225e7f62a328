import { patientOf } from '../../clinical/patients/association.js';
import type { PatientRecord } from '../../store/patient-reader.js';
import type { StayView } from './schemas.js';

export type Stay = Omit<StayView, 'from' | 'to'> & { fromMs: number; toMs: number };

/** A monitor that names the patient again within this time had only paused. */
const SAME_STAY_MS = 10 * 60_000;

function joined(stays: Stay[], gapMs: number): Stay[] {
  const all: Stay[] = [];
  for (const stay of stays.sort((a, b) => a.fromMs - b.fromMs)) {
    const last = all.at(-1);
    const goesOn = last?.bed === stay.bed && stay.fromMs <= last.toMs + gapMs;
    if (goesOn && (!last.visit || !stay.visit || last.visit === stay.visit)) last.toMs = Math.max(last.toMs, stay.toMs);
    else all.push({ ...stay });
  }
  return all;
}

/** Oldest first: the census's, and those in beds where only a monitor named the patient. */
export function staysOf({ person, census, epochsByBed, isTheirs }: PatientRecord): Stay[] {
  const recorded = (person ? census.staysOf(person) : [])
    .filter(({ place, fromMs, toMs }) => place.startsWith('bed:') && fromMs < toMs)
    .map(({ place, fromMs, toMs, patient, byHand }): Stay => {
      return { bed: place.slice(4), fromMs, toMs, visit: patient.visit, knownFrom: byHand ? 'hand' : 'census' };
    });
  const monitored = [...epochsByBed.values()].flat().flatMap(({ bed, renamedTo, spans, fromMs, toMs = Infinity }) =>
    spans.flatMap(({ ownership, fromMs: spanMs }, at): Stay[] => {
      const patient = patientOf(ownership);
      const times = { fromMs: Math.max(fromMs, spanMs), toMs: Math.min(toMs, spans[at + 1]?.fromMs ?? Infinity) };
      const isStay = isTheirs(patient) && times.fromMs < times.toMs;
      return isStay ? [{ bed: renamedTo ?? bed, ...times, visit: patient?.visit, knownFrom: 'monitor' }] : [];
    }),
  );
  const isRecorded = (stay: Stay): boolean =>
    recorded.some(({ bed, fromMs, toMs }) => bed === stay.bed && fromMs <= stay.toMs && stay.fromMs < toMs);
  const all = [...joined(recorded, 0), ...joined(monitored, SAME_STAY_MS).filter((stay) => !isRecorded(stay))];
  all.sort((a, b) => a.fromMs - b.fromMs);
  // A monitor that fell silent never says that the patient has left.
  for (const [at, stay] of all.entries()) {
    const isOpen = stay.knownFrom === 'monitor' && stay.toMs === Infinity;
    if (isOpen) stay.toMs = all.slice(at + 1).find(({ bed }) => bed !== stay.bed)?.fromMs ?? Infinity;
  }
  return all;
}
