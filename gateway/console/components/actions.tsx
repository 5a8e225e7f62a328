// Buttons that change something, and so need the operate role.
import { useSignal } from '@preact/signals';
import { Lock, type IconNode } from 'lucide';
import type { ComponentChildren, VNode } from 'preact';
import { useId, useLayoutEffect, useRef } from 'preact/hooks';
import { mayOperate, reportDone, reportFailure, type Change } from '../data/actions.js';
import { session } from '../data/api.js';
import { Form, type Entries } from './form.js';
import { Icon } from './icon.js';

interface ButtonProps {
  name: string;
  icon?: IconNode;
  isPrimary?: boolean;
}

/** Without the role it shows a lock, and says what is lacking when pressed. */
export function OperateButton({ name, icon, isPrimary, onClick }: ButtonProps & { onClick: () => void }): VNode {
  const isAllowed = mayOperate();
  const shownIcon = isAllowed ? icon : Lock;
  const refuse = (): void => {
    const actor = session.value?.actor;
    reportFailure(`This needs the operate role; ${actor?.name} has ${actor?.roles.join(', ')}.`);
  };
  return (
    <button
      type="button"
      class={isPrimary && isAllowed ? 'button primary' : 'button'}
      onClick={isAllowed ? onClick : refuse}
    >
      {shownIcon && <Icon of={shownIcon} />}
      {name}
    </button>
  );
}

/** Acts at once. */
export function ActionButton({ run, ...button }: ButtonProps & { run: Change }): VNode {
  const isBusy = useRef(false);
  const start = (): void => {
    if (isBusy.current) return;
    isBusy.current = true;
    run()
      .then(reportDone, (error: Error) => reportFailure(error.message))
      .finally(() => (isBusy.current = false));
  };
  return <OperateButton {...button} onClick={start} />;
}

interface DialogProps {
  title: string;
  /** The words on the button that confirms. */
  confirm: string;
  run: (entries: Entries) => Promise<string>;
  children: ComponentChildren;
}

function Dialog({ title, confirm, run, children, onClose }: DialogProps & { onClose: () => void }): VNode {
  const dialog = useRef<HTMLDialogElement>(null);
  const id = useId();
  useLayoutEffect(() => dialog.current?.showModal(), []);
  const submit = async (entries: Entries): Promise<void> => {
    const done = await run(entries);
    dialog.current?.close();
    reportDone(done);
  };
  return (
    <dialog ref={dialog} aria-labelledby={id} onClose={onClose}>
      <h2 id={id}>{title}</h2>
      <Form onSubmit={submit}>
        {children}
        <div class="dialog-buttons">
          <button type="button" class="button" onClick={() => dialog.current?.close()}>
            Cancel
          </button>
          <button class="button primary">{confirm}</button>
        </div>
      </Form>
    </dialog>
  );
}

/** Asks first, in a dialog that holds its children. */
export function DialogButton({ name, icon, isPrimary, ...dialog }: ButtonProps & DialogProps): VNode {
  const isOpen = useSignal(false);
  return (
    <>
      <OperateButton name={name} icon={icon} isPrimary={isPrimary} onClick={() => (isOpen.value = true)} />
      {isOpen.value && <Dialog {...dialog} onClose={() => (isOpen.value = false)} />}
    </>
  );
}
