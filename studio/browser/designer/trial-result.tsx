import type { ComponentChildren, JSX } from 'preact';
import type { Answer } from '../client/api.js';
import { Awaited, type Wait } from '../pages/waits.js';
import { Input, Payload } from '../ui/controls.js';
import { DialogButton } from '../ui/form.js';
import { Notice, Section } from '../ui/page.js';
import { Badge, Changed, Status, Update, Values } from '../ui/text.js';
import type { Plan } from './trial.js';

type Result = Answer<'POST /trials'>;
type Feed = (input: Plan['inputs'][number]) => void;

function List<Item>({
  title,
  items,
  children,
}: {
  title: string;
  items: readonly Item[];
  children: (item: Item) => ComponentChildren;
}): JSX.Element | null {
  if (items.length === 0) return null;
  return (
    <Section title={title}>
      <ol class="entries">
        {items.map((item, index) => (
          <li key={index}>{children(item)}</li>
        ))}
      </ol>
    </Section>
  );
}

function Answers({
  wait,
  tasks,
  feed,
}: {
  wait: Wait;
  tasks: Result['tasks'];
  feed: Feed;
}): JSX.Element {
  const { kind, elementId: element, names } = wait;
  const resolutions = tasks.find(({ id }) => id === wait.task?.id)?.resolutions ?? [];
  return (
    <div class="actions">
      {kind === 'timer' && (
        <button onClick={() => feed({ kind: 'wait', element })}>Skip the timer</button>
      )}
      {(kind === 'signal' || kind === 'message') && (
        <DialogButton
          label="Send it"
          title={names.join(', ')}
          submit="Send"
          onSubmit={(entered) => feed({ kind: 'wait', element, payload: entered.json('payload') })}
        >
          <Payload />
        </DialogButton>
      )}
      {resolutions.map((resolution) => (
        <button key={resolution} onClick={() => feed({ kind: 'wait', element, resolution })}>
          {resolution}
        </button>
      ))}
      {kind === 'activation' &&
        names.map((name) => (
          <button
            key={name}
            onClick={() => feed({ kind: 'wait', element: name })}
          >{`Start ${name}`}</button>
        ))}
    </div>
  );
}

export function TrialResult(props: {
  result: Result;
  plan: Plan;
  names: Map<string, string>;
  onChange: (plan: Plan) => void;
}): JSX.Element {
  const { result, plan, names, onChange } = props;
  const { status, reason, incidents, variables, endedAt } = result.process;
  const feed: Feed = (input) => onChange({ ...plan, inputs: [...plan.inputs, input] });
  const nameOf = (id: string): string => names.get(id) ?? id;
  return (
    <>
      <Section
        title="Outcome"
        actions={<Status status={status} hasIncident={incidents.length > 0} />}
      >
        {reason}
        {incidents.map(({ id, message }) => (
          <Notice key={id} tone="bad">
            {message}
          </Notice>
        ))}
        <Values of={variables} prefix="$" />
        {endedAt === null && (
          <div class="actions">
            <DialogButton
              label="Feed a signal"
              title="Feed a signal"
              submit="Feed"
              onSubmit={(entered) =>
                feed({
                  kind: 'signal',
                  name: entered.raw('name'),
                  payload: entered.json('payload'),
                })
              }
            >
              <Input label="Name" name="name" required />
              <Payload />
            </DialogButton>
            {plan.target && (
              <DialogButton
                label="Change the record"
                title="Change the record"
                submit="Change"
                onSubmit={(entered) =>
                  feed({ kind: 'update', values: entered.object('values') ?? {} })
                }
              >
                <Input
                  label="Values"
                  name="values"
                  type="lines"
                  hint='JSON, such as {"status": "Won"}.'
                  required
                />
              </DialogButton>
            )}
          </div>
        )}
      </Section>
      <List title="Waiting for" items={result.waits}>
        {(wait) => (
          <>
            <strong>{nameOf(wait.elementId)}</strong>: <Awaited wait={wait} />
            <Answers wait={wait} tasks={result.tasks} feed={feed} />
          </>
        )}
      </List>
      <List title="It would write" items={result.writes}>
        {({ action, target, changed, values }) => (
          <>
            <strong>{`${action} ${target.type} ${target.id}`}</strong>
            {action === 'update' ? (
              <Update changed={changed} values={values} />
            ) : (
              <Changed changed={changed} values={values} />
            )}
          </>
        )}
      </List>
      <List title="It would do outside" items={result.effects}>
        {({ elementId, action, parameters }) => (
          <>
            <strong>{nameOf(elementId)}</strong>: <code>{action}</code>
            <Values of={parameters} />
            <DialogButton
              label="Choose its outcome"
              title={`The outcome of ${action}`}
              submit="Run again"
              onSubmit={(entered) =>
                onChange({
                  ...plan,
                  outcomes: {
                    ...plan.outcomes,
                    [elementId]: { result: entered.json('result'), error: entered.text('error') },
                  },
                })
              }
            >
              <Input label="Result" name="result" type="lines" hint="JSON." />
              <Input label="Or the code of an error" name="error" />
            </DialogButton>
          </>
        )}
      </List>
      <List title="It would notify" items={result.notifications}>
        {({ user, message }) => `User ${user}: ${message}`}
      </List>
      <List title="It would start" items={result.started}>
        {({ flowchart, target }) =>
          target ? `${flowchart} on ${target.type} ${target.id}` : flowchart
        }
      </List>
      <List title="Path" items={result.history}>
        {(entry) => (
          <>
            <Badge>{entry.status}</Badge>{' '}
            {entry.flowchart ? `${entry.flowchart}/${entry.elementId}` : nameOf(entry.elementId)}
          </>
        )}
      </List>
      <List title="Signals" items={result.signals}>
        {(name) => <code>{name}</code>}
      </List>
    </>
  );
}
