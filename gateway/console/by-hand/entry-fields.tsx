// What a user says of who is in a bed.
import { useSignal } from '@preact/signals';
import type { VNode } from 'preact';
import type { Patient } from '../../../mappings/records.js';
import type { Entry } from '../../api/beds/by-hand/schemas.js';
import type { BedHistory } from '../../api/beds/schemas.js';
import type { PatientAssociation } from '../../clinical/patients/association.js';
import { type Entries, Field, msOf, TimeInput } from '../components/form.js';
import { bedPath, withQuery } from '../data/api.js';
import { patientWithId, timeOfDay } from '../data/format.js';
import { usePoll } from '../data/use-poll.js';

/** A bed as it was when the dialog opened. */
export interface BedAtHand {
  bed: string;
  ownership: PatientAssociation;
  isMonitored: boolean;
}

type Kind = Entry['kind'];
type Choice = [kind: Kind, name: string, meaning: string];

export function useHeldSinceMs(bed: string | undefined): number | undefined {
  const path = bed && withQuery(bedPath(bed, '/history'), { indices: '' });
  return usePoll<BedHistory>(path, 60_000).data?.heldSinceMs;
}

export function toEntry({ at, heldSinceMs, kind, id, authority, visit, family, given }: Entries): Entry {
  const typed = Object.entries({ id, authority, visit, family, given }).filter(
    ([name, text]) => name === 'id' || text?.trim(),
  );
  return { ...Object.fromEntries(typed), kind: kind as Kind, atMs: heldSinceMs ? Number(heldSinceMs) : msOf(at) };
}

/** The bed that a user typed, named as PV1-3 names it. */
export const typedBed = ({ unit = '', room = '', bed = '' }: Entries): string =>
  [unit, room, bed]
    .map((part) => part.trim())
    .join('^')
    .replace(/\^+$/, '');

function assignmentChoices({ ownership, isMonitored }: BedAtHand): Choice[] {
  const who = ownership.state === 'known' ? patientWithId(ownership.patient) : 'The name on this bed';
  const choices: (Choice | false)[] = [
    isMonitored &&
      ownership.state !== 'known' && [
        'already',
        'This patient is already on the monitor',
        'I am saying who they are. Their baseline, markers and alarms stay.',
      ],
    ['arrival', 'A new patient has come to this bed', 'Nothing that was measured here before is theirs.'],
    ownership.state !== 'none' && [
      'correction',
      'The wrong name was entered',
      `${who} is a mistake. All of this stay moves to the right patient's chart.`,
    ],
  ];
  return choices.filter((choice) => choice !== false);
}

/** None is chosen for the user: each of them, chosen by habit, would be wrong for someone. */
function Choices({
  choices,
  chosen,
  onChange,
}: {
  choices: Choice[];
  chosen: Kind | null;
  onChange: (kind: Kind) => void;
}): VNode {
  return (
    <fieldset class="choices">
      <legend>What has happened?</legend>
      {choices.map(([kind, name, meaning]) => (
        <label key={name}>
          <input
            type="radio"
            name="kind"
            value={kind ?? ''}
            required
            checked={kind === chosen}
            onChange={() => onChange(kind)}
          />
          <span>
            <b>{name}</b>
            <small>{meaning}</small>
          </span>
        </label>
      ))}
    </fieldset>
  );
}

function Since({ heldIn }: { heldIn: string | undefined }): VNode {
  const heldSinceMs = useHeldSinceMs(heldIn);
  const isSinceHeld = useSignal(false);
  return (
    <>
      <Field
        label="In this bed since"
        hint="Empty means this moment. Results from this time on go to this patient's chart."
      >
        <TimeInput name="at" disabled={isSinceHeld.value && heldSinceMs !== undefined} />
      </Field>
      {heldSinceMs !== undefined && (
        <label class="tick">
          <input
            type="checkbox"
            name="heldSinceMs"
            value={heldSinceMs}
            checked={isSinceHeld.value}
            onChange={() => (isSinceHeld.value = !isSinceHeld.value)}
          />
          All the held results are theirs, from {timeOfDay(heldSinceMs)}
        </label>
      )}
    </>
  );
}

function TextField({
  label,
  name,
  given,
  hint,
  required,
}: {
  label: string;
  name: string;
  given?: string;
  hint?: string;
  required?: boolean;
}): VNode {
  return (
    <Field label={label} hint={hint}>
      <input
        name={name}
        defaultValue={given}
        required={required}
        pattern={required ? '.*\\S.*' : undefined}
        maxLength={200}
        autocomplete="off"
      />
    </Field>
  );
}

/** With no `bed`, the user types one. `patient` is someone to confirm. */
export function AssignmentFields({ bed, patient }: { bed?: BedAtHand; patient?: Patient }): VNode {
  const kind = useSignal<Kind | null>(patient ? 'already' : null);
  const choices = bed ? assignmentChoices(bed) : [];
  return (
    <>
      {!bed && (
        <div class="field-pair bed-name">
          <TextField label="Unit" name="unit" required />
          <TextField label="Room" name="room" />
          <TextField label="Bed" name="bed" />
        </div>
      )}
      {choices.length > 1 && (
        <Choices choices={choices} chosen={kind.value} onChange={(chosen) => (kind.value = chosen)} />
      )}
      <TextField
        label="Record number"
        name="id"
        given={patient?.id}
        hint="Check it against the wristband. A known patient's name is filled in."
        required
      />
      <div class="field-pair">
        <TextField label="Family name" name="family" given={patient?.family} />
        <TextField label="Given name" name="given" given={patient?.given} />
        <TextField label="Assigning authority" name="authority" given={patient?.authority} />
        <TextField label="Visit number" name="visit" />
      </div>
      {kind.value !== 'correction' && <Since heldIn={kind.value === 'already' ? bed?.bed : undefined} />}
    </>
  );
}

const REMOVALS: Choice[] = [
  [undefined, 'The patient has left this bed', 'Results up to then stay on their chart.'],
  [
    'correction',
    'They were never in this bed',
    'It was entered by mistake. All of this stay is withdrawn from their chart.',
  ],
];

export function RemovalFields({ bed: { ownership } }: { bed: BedAtHand }): VNode {
  const kind = useSignal<Kind>();
  return (
    <>
      {ownership.state === 'known' && <p>{patientWithId(ownership.patient)}</p>}
      <Choices choices={REMOVALS} chosen={kind.value} onChange={(chosen) => (kind.value = chosen)} />
      {kind.value !== 'correction' && (
        <Field
          label="Left the bed at"
          hint="Empty means this moment. Results from this time on are not this patient's."
        >
          <TimeInput name="at" />
        </Field>
      )}
    </>
  );
}
