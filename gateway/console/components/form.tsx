import { useSignal, type Signal } from '@preact/signals';
import { Search, Square, SquareCheck } from 'lucide';
import type { ComponentChildren, VNode } from 'preact';
import { useEffect, useRef } from 'preact/hooks';
import { nowMs } from '../data/clock.js';
import { Icon } from './icon.js';
import { Notice } from './notice.js';

/** By the inputs' names. One that was left empty is left out. */
export type Entries = Record<string, string>;

interface FormProps {
  /** If it fails, the form stays as it was typed, and says why. */
  onSubmit: (entries: Entries) => Promise<void>;
  children: ComponentChildren;
}

export function Form({ onSubmit, children }: FormProps): VNode {
  const failure = useSignal<string>();
  const isBusy = useSignal(false);
  const alert = useRef<HTMLDivElement>(null);
  // On a phone, the top of a long form is out of sight from its button.
  useEffect(() => void (failure.value && alert.current?.scrollIntoView({ block: 'nearest' })), [failure.value]);
  const submit = (event: SubmitEvent): void => {
    event.preventDefault();
    if (isBusy.value) return;
    const entries = [...new FormData(event.currentTarget as HTMLFormElement)].filter(([, value]) => value !== '');
    isBusy.value = true;
    failure.value = undefined;
    onSubmit(Object.fromEntries(entries) as Entries)
      .catch((error: Error) => (failure.value = error.message))
      .finally(() => (isBusy.value = false));
  };
  return (
    <form class="form" onSubmit={submit} aria-busy={isBusy.value}>
      <div ref={alert} role="alert">
        {failure.value && <Notice tone="high">{failure.value}</Notice>}
      </div>
      {children}
    </form>
  );
}

export function Field({ label, hint, children }: { label: string; hint?: string; children: ComponentChildren }): VNode {
  return (
    <label class="field">
      <span>{label}</span>
      {children}
      {hint && <small>{hint}</small>}
    </label>
  );
}

/** Takes a past time in the browser's zone. `msOf` reads it. */
export function TimeInput({ name, disabled }: { name: string; disabled?: boolean }): VNode {
  const offsetMs = 60_000 * new Date().getTimezoneOffset();
  const latest = new Date(nowMs.value + 60_000 - offsetMs).toISOString().slice(0, 16);
  return <input name={name} type="datetime-local" max={latest} disabled={disabled} />;
}

export const msOf = (localTime: string | undefined): number | undefined =>
  localTime === undefined ? undefined : new Date(localTime).getTime();

interface InputProps<Value> {
  label: string;
  value: Value;
  onChange: (value: Value) => void;
}
export type Option<Value> = readonly [value: Value, text: ComponentChildren];
type ChoiceProps<Value> = InputProps<Value> & { options: readonly Option<Value>[] };

export function Segments<Value>({ label, value, options, onChange }: ChoiceProps<Value>): VNode {
  return (
    <div class="segments" role="group" aria-label={label}>
      {options.map(([each, text]) => (
        <button key={each} type="button" aria-pressed={each === value} onClick={() => onChange(each)}>
          {text}
        </button>
      ))}
    </div>
  );
}

export function Select<Value>({ label, value, options, onChange }: ChoiceProps<Value>): VNode {
  return (
    <select
      aria-label={label}
      value={options.findIndex(([each]) => each === value)}
      onChange={({ currentTarget }) => onChange(options[currentTarget.selectedIndex][0])}
    >
      {options.map(([each, text], position) => (
        <option key={each} value={position}>
          {text}
        </option>
      ))}
    </select>
  );
}

export function SearchBox({ label, value, onChange }: InputProps<string>): VNode {
  return (
    <span class="search">
      <Icon of={Search} />
      <input
        type="search"
        aria-label={label}
        placeholder={label}
        maxLength={200}
        autocomplete="off"
        value={value}
        onInput={({ currentTarget }) => onChange(currentTarget.value)}
      />
    </span>
  );
}

export function Toggle({ state, children }: { state: Signal<boolean>; children: string }): VNode {
  return (
    <button type="button" class="button quiet" aria-pressed={state.value} onClick={() => (state.value = !state.value)}>
      <Icon of={state.value ? SquareCheck : Square} />
      {children}
    </button>
  );
}
