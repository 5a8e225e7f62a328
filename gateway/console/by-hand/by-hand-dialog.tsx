// Assigning or removing a patient, in three steps: what the user says, what it will do, and what it did.
import { type Signal, useSignal } from '@preact/signals';
import { UserMinus, UserPen } from 'lucide';
import type { VNode } from 'preact';
import { useEffect, useId, useLayoutEffect, useRef } from 'preact/hooks';
import type { Patient } from '../../../mappings/records.js';
import type { Entry, Outcome } from '../../api/beds/by-hand/schemas.js';
import { OperateButton } from '../components/actions.js';
import { type Entries, Form } from '../components/form.js';
import { Notice } from '../components/notice.js';
import { bedPath, call, isRefusal, withQuery } from '../data/api.js';
import { bedName } from '../data/format.js';
import { refreshAll } from '../data/use-poll.js';
import { AssignmentFields, type BedAtHand, RemovalFields, toEntry, typedBed } from './entry-fields.js';
import { OutcomeView } from './outcome-view.js';
import './by-hand.css';

/** What the dialog was opened for. */
export type Opening = { action: 'assign'; bed?: BedAtHand; patient?: Patient } | { action: 'remove'; bed: BedAtHand };

interface Review {
  entry: Entry;
  outcome: Outcome;
  stage: 'preview' | 'changed' | 'done';
}

/** The second half of a double click must not press the next step's button. */
const UNREAD_MS = 700;

const PROGRESS_WORDS = {
  unsent: 'Nothing has changed yet. Check this first.',
  sending: 'Saving…',
  failed: 'It may not have been saved. It is safe to try again.',
};

const preview = (bed: string, entry: Entry): Promise<Outcome> => call('POST', bedPath(bed, '/patient/preview'), entry);

function enter({ entry, outcome: { bed, atMs, basis } }: Review): Promise<Outcome> {
  const path = bedPath(bed, '/patient');
  if (entry.id === undefined) return call('DELETE', withQuery(path, { kind: entry.kind, atMs, basis }));
  return call('PUT', path, { ...entry, atMs, basis });
}

function confirmName({ entry, outcome }: Review): string {
  if (entry.id === undefined) return 'Remove';
  return outcome.emptied.length > 0 ? 'Move them' : entry.kind === 'correction' ? 'Correct' : 'Assign';
}

function ReviewStep({ review, onClose }: { review: Signal<Review | undefined>; onClose: () => void }): VNode {
  const shown = review.value!;
  const { entry, outcome, stage } = shown;
  const isUnread = useSignal(true);
  const progress = useSignal<keyof typeof PROGRESS_WORDS>('unsent');
  const top = useRef<HTMLDivElement>(null);
  useLayoutEffect(() => top.current?.focus(), []);
  useEffect(() => {
    const timer = setTimeout(() => (isUnread.value = false), UNREAD_MS);
    return () => clearTimeout(timer);
  }, []);

  const confirm = async (): Promise<void> => {
    if (stage === 'done') return onClose();
    progress.value = 'sending';
    try {
      review.value = { entry, outcome: await enter(shown), stage: 'done' };
    } catch (error) {
      progress.value = 'failed';
      if (!isRefusal(error, 409)) throw error;
      review.value = { entry, outcome: await preview(outcome.bed, entry), stage: 'changed' };
    } finally {
      refreshAll();
    }
  };
  return (
    <Form onSubmit={confirm}>
      <div
        ref={top}
        class="review"
        tabIndex={-1}
        role="group"
        aria-label={stage === 'done' ? 'What was done' : 'What will happen'}
      >
        {stage === 'changed' && (
          <Notice tone="high">
            The census has changed since you checked, so nothing was done. This is what would happen now.
          </Notice>
        )}
        {stage !== 'done' && <p class="muted">{PROGRESS_WORDS[progress.value]}</p>}
        <OutcomeView outcome={outcome} isDone={stage === 'done'} />
      </div>
      <div class="dialog-buttons">
        {stage !== 'done' && (
          <button
            type="button"
            class="button"
            disabled={isUnread.value || progress.value === 'sending'}
            onClick={() => (review.value = undefined)}
          >
            Back
          </button>
        )}
        <button class="button primary" disabled={isUnread.value}>
          {stage === 'done' ? 'Close' : confirmName(shown)}
        </button>
      </div>
    </Form>
  );
}

function OpenDialog({ opening, onClose }: { opening: Opening; onClose: () => void }): VNode {
  const dialog = useRef<HTMLDialogElement>(null);
  const id = useId();
  const review = useSignal<Review>();
  useLayoutEffect(() => dialog.current?.showModal(), []);
  const close = (): void => dialog.current?.close();
  const check = async (entries: Entries): Promise<void> => {
    const entry = toEntry(entries);
    review.value = { entry, outcome: await preview(opening.bed?.bed ?? typedBed(entries), entry), stage: 'preview' };
  };
  const where = opening.bed ? bedName(opening.bed.bed) : 'a bed';
  return (
    <dialog ref={dialog} aria-labelledby={id} onClose={onClose}>
      <h2 id={id}>
        {opening.action === 'assign' ? `Assign a patient to ${where}` : `Remove the patient from ${where}`}
      </h2>
      {/* It stays in the page, so that Back finds it as it was typed. */}
      <div hidden={review.value !== undefined}>
        <Form onSubmit={check}>
          {opening.action === 'assign' ? (
            <AssignmentFields bed={opening.bed} patient={opening.patient} />
          ) : (
            <RemovalFields bed={opening.bed} />
          )}
          <div class="dialog-buttons">
            <button type="button" class="button" onClick={close}>
              Cancel
            </button>
            <button class="button primary">Next</button>
          </div>
        </Form>
      </div>
      {review.value && (
        <ReviewStep key={review.value.stage + review.value.outcome.basis} review={review} onClose={close} />
      )}
    </dialog>
  );
}

/** Draw it outside what is redrawn for a new patient, so that it can say what came of the change. */
export function ByHandDialog({ opening }: { opening: Signal<Opening | undefined> }): VNode | null {
  return opening.value ? <OpenDialog opening={opening.value} onClose={() => (opening.value = undefined)} /> : null;
}

export function ByHandButtons({ bed, opening }: { bed: BedAtHand; opening: Signal<Opening | undefined> }): VNode {
  return (
    <>
      <OperateButton name="Assign patient" icon={UserPen} onClick={() => (opening.value = { action: 'assign', bed })} />
      {bed.ownership.state !== 'none' && (
        <OperateButton
          name="Remove patient"
          icon={UserMinus}
          onClick={() => (opening.value = { action: 'remove', bed })}
        />
      )}
    </>
  );
}
