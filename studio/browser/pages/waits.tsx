import type { JSX } from 'preact';
import type { Answer } from '../client/api.js';
import { href } from '../client/location.js';
import { counted } from '../ui/format.js';
import { Author, Time } from '../ui/text.js';

export type Wait = Answer<'GET /processes/:id/explanation'>['waits'][number];

const LIMITS = {
  concurrency: 'calls at once',
  rate: 'calls in a time',
  actionRate: 'calls of all actions in a time',
};

export function Awaited({ wait }: { wait: Wait }): JSX.Element {
  const { kind, names, correlationKey, condition, due, task, action } = wait;
  if (task)
    return (
      <>{`the task "${task.name}"${task.assignee === null ? '' : `, of user ${task.assignee}`}`}</>
    );
  if (action) {
    const held = action.limit ? `, held back by its limit on ${LIMITS[action.limit]}` : '';
    return <>{`the action ${action.name}, after ${counted(action.attempts, 'attempt')}${held}`}</>;
  }
  if (kind === 'timer')
    return (
      <>
        a timer, due <Time at={due} />
      </>
    );
  if (kind === 'activation') return <>an activity to be started</>;
  return (
    <>
      {condition === undefined ? `the ${kind === 'start' ? 'trigger' : kind} ` : 'the condition '}
      <code>{condition ?? names.join(', ')}</code>
      {correlationKey !== undefined && ` with the key ${correlationKey}`}
    </>
  );
}

export function Cause({ event }: { event: Wait['cause'] }): JSX.Element {
  const { kind, position, names } = event;
  if (kind !== 'signal' || position === null || names.length === 0)
    return <>{kind === 'manual' ? 'a start by hand' : [kind, ...names].join(' ')}</>;
  return (
    <>
      <a class="mono" href={href(['signals', position])}>
        {names.join(', ')}
      </a>
      , by <Author {...event} />
    </>
  );
}
