import { useSignal } from '@preact/signals';
import type { VNode } from 'preact';
import type { MessageView, SourceList } from '../../../messages/api-schemas.js';
import { call, withQuery } from '../data/api.js';
import { usePoll } from '../data/use-poll.js';
import { Field, Form, type Entries } from '../parts/form.js';
import { BackLink, ViewHeading } from '../parts/view.js';
import { MessageLayout } from './message-layout.js';

export function Inspector(): VNode {
  const { data } = usePoll<SourceList>('v1/sources', Infinity);
  const message = useSignal<MessageView>();
  const inspect = async ({ text, source }: Entries): Promise<void> => {
    message.value = undefined;
    message.value = await call<MessageView>('POST', withQuery('v1/messages/inspect', { source }), text);
  };
  return (
    <>
      <BackLink href="#/messages">Messages</BackLink>
      <ViewHeading title="Inspect a message" />
      <div class="card">
        <Form onSubmit={inspect}>
          <Field
            label="Message"
            hint="HL7 v2, FHIR or waveform JSON. It is only read: nothing is stored, charted or paged."
          >
            <textarea name="text" rows={6} required spellcheck={false} wrap="off" placeholder="MSH|^~\&|…" />
          </Field>
          <div class="tools">
            <button class="button primary">Inspect</button>
            <select name="source" aria-label="Whose settings to read it by">
              {data?.sources.map(({ name }) => (
                <option key={name} value={name}>
                  As if from {name}
                </option>
              ))}
            </select>
          </div>
        </Form>
      </div>
      {message.value && <MessageLayout message={message.value} answer={message.value.inspection.answer} />}
    </>
  );
}
