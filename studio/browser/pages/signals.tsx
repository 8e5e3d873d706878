import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { call } from '../client/api.js';
import { go, href, type Search } from '../client/location.js';
import { usePages } from '../client/query.js';
import { showToast } from '../ui/request-button.js';
import { Input, Payload } from '../ui/controls.js';
import { DialogButton, Form, type Entered } from '../ui/form.js';
import { Page } from '../ui/page.js';
import { PagedTable } from '../ui/table.js';
import { TargetInput, targetIn } from '../ui/target-input.js';
import { Author, TargetLink, Time } from '../ui/text.js';

const common = (
  entered: Entered,
): { name: string; target: ReturnType<typeof targetIn>; payload: unknown } => ({
  name: entered.raw('name').trim(),
  target: targetIn(entered),
  payload: entered.json('payload'),
});

const Broadcast = (): JSX.Element => (
  <DialogButton
    primary
    label="Broadcast"
    title="Broadcast a signal"
    submit="Broadcast"
    onSubmit={(entered) =>
      call('POST /signals', common(entered)).then(() => showToast('The signal was broadcast.'))
    }
  >
    <Input
      label="Name"
      name="name"
      required
      hint="approved.42 resumes processes. @approve starts them, and needs a record."
    />
    <TargetInput />
    <Payload />
  </DialogButton>
);

const Send = (): JSX.Element => (
  <DialogButton
    label="Send a message"
    title="Send a message"
    submit="Send"
    onSubmit={(entered) =>
      call('POST /messages', {
        ...common(entered),
        correlationKey: entered.text('correlationKey'),
      }).then(() => showToast('The message was sent.'))
    }
  >
    <Input label="Name" name="name" required />
    <Input
      label="Correlation key"
      name="correlationKey"
      hint="The key or the record chooses the one receiver."
    />
    <TargetInput />
    <Payload />
  </DialogButton>
);

export function SignalsPage({ search }: { search: Search }): JSX.Element {
  const { name, targetType, targetId } = search;
  const [live, setLive] = useState(true);
  return (
    <Page
      title="Signals"
      actions={
        <>
          <label class="check">
            <input type="checkbox" checked={live} onChange={() => setLive(!live)} /> Live
          </label>
          <Send />
          <Broadcast />
        </>
      }
    >
      <Form
        key={JSON.stringify(search)}
        class="filters"
        submit="Filter"
        onSubmit={(entered) =>
          go(
            ['signals'],
            Object.fromEntries(
              ['name', 'targetType', 'targetId'].map((key) => [key, entered.text(key)]),
            ),
          )
        }
      >
        <Input label="Whole name" name="name" initial={name} />
        <TargetInput type={targetType} id={targetId} />
      </Form>
      <PagedTable
        pages={usePages('GET /signals', { name, targetType, targetId }, { live })}
        keyOf={({ position }) => position}
        empty={
          (name ?? targetId)
            ? 'No signal in the log matches these filters.'
            : 'The log is empty. Every write to a record appears here, once a worker is running.'
        }
        columns={[
          [
            'Signal',
            (signal) => (
              <a class="mono" href={href(['signals', signal.position])}>
                {signal.name}
              </a>
            ),
          ],
          ['Record', ({ target }) => target && <TargetLink target={target} />],
          ['By', (signal) => <Author {...signal} />],
          ['When', ({ at }) => <Time at={at} />],
        ]}
      />
    </Page>
  );
}
