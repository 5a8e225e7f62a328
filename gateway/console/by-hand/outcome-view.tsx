// What an entry will do, or has done. Both come from the gateway, not from what was typed.
import { ArrowRightLeft, FileMinus, FilePlus, type IconNode, Link, Unlink, UserCheck, UserMinus, UserX } from 'lucide';
import type { VNode } from 'preact';
import type { Outcome, SetsOfPatient } from '../../api/beds/by-hand/schemas.js';
import { Icon } from '../components/icon.js';
import { Notice } from '../components/notice.js';
import { bedName, counted, patientWithId, timeOfDay } from '../data/format.js';
import { holdReason } from './hold-words.js';

interface OutcomeProps {
  outcome: Outcome;
  isDone: boolean;
}

const during = ({ fromMs, toMs }: { fromMs: number; toMs: number }): string =>
  fromMs === toMs ? `at ${timeOfDay(fromMs)}` : `from ${timeOfDay(fromMs)} to ${timeOfDay(toMs)}`;

const isAsEntered = ({ patient, ownership }: Outcome): boolean =>
  patient ? ownership.state === 'known' && ownership.patient.id === patient.id : ownership.state === 'none';

function WhoIsThere({ outcome, isDone }: OutcomeProps): VNode {
  const { bed, ownership, patient, atMs } = outcome;
  const is = isDone ? 'is now' : 'will be';
  const tone = !isAsEntered(outcome) ? 'medium' : isDone ? 'good' : 'plain';
  if (ownership.state === 'known') {
    const { authority } = ownership.patient;
    return (
      <Notice tone={tone} icon={UserCheck}>
        <b>{patientWithId(ownership.patient)}</b>
        {authority && `, of ${authority},`} {is} in {bedName(bed)}
        {patient && isAsEntered(outcome) && `, from ${timeOfDay(atMs)}`}.
      </Notice>
    );
  }
  return (
    <Notice tone={tone} icon={UserX}>
      {ownership.state === 'none' ? (
        <b>
          {bedName(bed)} {is} empty.
        </b>
      ) : (
        <>
          <b>
            Results in {bedName(bed)} {isDone ? 'are' : 'will be'} held, and not charted.
          </b>{' '}
          {holdReason(ownership)}
        </>
      )}
    </Notice>
  );
}

/** What should make a user stop and think. */
function warningsOf({ outcome, isDone }: OutcomeProps): string[] {
  const { bed, patient, ownership, emptied, elsewhere, knownAs, mergedInto, monitorNames, monitored, tooOld } = outcome;
  const all = [
    ...emptied.map((other) =>
      isDone
        ? `${patientWithId(other.patient)} was moved from ${bedName(other.bed)}.`
        : `${patientWithId(other.patient)} is in ${bedName(other.bed)}. Move them? They will be taken out of that bed.`,
    ),
    elsewhere !== undefined &&
      `A later transfer has them in ${bedName(elsewhere)}, and that stands. If they are here now, assign them from this moment.`,
    patient &&
      elsewhere === undefined &&
      ownership.state !== 'conflict' &&
      !isAsEntered(outcome) &&
      'The hospital has them leaving after that time, and that stands. If they are here now, assign them from this moment.',
    !isDone && knownAs && `This record number belongs to ${patientWithId(knownAs)}. Check it against the wristband.`,
    mergedInto &&
      `This number was merged into ${patientWithId(mergedInto)}. If that is who this is, enter that number.`,
    monitorNames &&
      ownership.state !== 'conflict' &&
      `The monitor last named ${patientWithId(monitorNames)}. Change that on the monitor, or its results will be held.`,
    patient && !monitored && `No monitor is sending for a bed named ${bedName(bed)}.`,
    ...tooOld.map(
      (old) =>
        `Results ${during(old)} are too old to withdraw. Take them off the chart of ${patientWithId(old.patient)} by hand.`,
    ),
  ];
  return all.filter((text) => typeof text === 'string');
}

function effectsOf({ outcome, isDone }: OutcomeProps): [IconNode, string][] {
  const { bed, patient, charted, withdrawn, displaced, monitored, continues } = outcome;
  const sets = (each: SetsOfPatient): string =>
    `${counted(each.sets, 'set')} of results${each.bed === bed ? '' : ` in ${bedName(each.bed)}`}, ${during(each)}`;
  const effects: [IconNode, string][] = [
    ...charted.map((each): [IconNode, string] => [
      FilePlus,
      `${isDone ? 'Going to' : 'Will go to'} the chart of ${patientWithId(each.patient)}: ${sets(each)}.`,
    ]),
    ...withdrawn.map((each): [IconNode, string] => [
      FileMinus,
      `${isDone ? 'Being' : 'Will be'} withdrawn from the chart of ${patientWithId(each.patient)}: ${sets(each)}.`,
    ]),
    ...displaced.map((other): [IconNode, string] => {
      const who = `${patientWithId(other.patient)} ${isDone ? 'is' : 'will be'}`;
      return other.bed === undefined
        ? [UserMinus, `${who} in no bed.`]
        : [ArrowRightLeft, `${who} back in ${bedName(other.bed)}.`];
    }),
  ];
  if (charted.length + withdrawn.length === 0) effects.push([FilePlus, 'No earlier results are charted or withdrawn.']);
  if (patient && monitored) {
    effects.push(
      continues
        ? [Link, "This bed's baseline, markers and alarms go on."]
        : [Unlink, "Nothing from this bed's earlier patient carries over."],
    );
  }
  return effects;
}

export function OutcomeView(props: OutcomeProps): VNode {
  return (
    <>
      <WhoIsThere {...props} />
      {warningsOf(props).map((text) => (
        <Notice key={text} tone="medium">
          {text}
        </Notice>
      ))}
      <ul class="effects">
        {effectsOf(props).map(([icon, text]) => (
          <li key={text}>
            <Icon of={icon} />
            <span>{text}</span>
          </li>
        ))}
      </ul>
    </>
  );
}
