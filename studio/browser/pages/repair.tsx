import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import type { Sent } from '../../contract/index.js';
import { call, type Answer } from '../client/api.js';
import { showToast } from '../ui/request-button.js';
import { Check, Input, Select, type Option } from '../ui/controls.js';
import { DialogButton, type Entered } from '../ui/form.js';
import { counted } from '../ui/format.js';
import { Notice } from '../ui/page.js';

type Request = Sent<'POST /processes/repair'>;
type Action = Request['repair']['action'];

const REPAIRS: Record<Action, readonly [label: string, hint: string]> = {
  pause: ['Pause', 'It does nothing and misses nothing until it is resumed.'],
  resume: ['Resume', 'It takes all that came meanwhile, in order.'],
  retry: ['Retry the incident', 'Runs the failed step again.'],
  skip: ['Skip the incident', 'Retries, and passes over the element if it fails again.'],
  setVariables: ['Set variables', 'History keeps only their names.'],
  setTimer: ['Move or fire a timer', 'Without a time, it fires now.'],
  cancel: ['Cancel an element', 'Takes the process away from it, and perhaps to another.'],
  startAt: ['Start a flow at an element', 'What is running goes on too.'],
  migrate: ['Migrate to another version', 'Running timers keep their due times.'],
  stop: ['Stop', 'Closes its waits and cancels its tasks. Nothing is undone.'],
  reactivate: [
    'Reactivate',
    'Brings a stopped process back where it stood, or any that is over at an element.',
  ],
};

function repairIn(action: Action, entered: Entered): Request['repair'] {
  const [element, other, due] = ['element', 'other', 'due'].map((name) => entered.text(name));
  switch (action) {
    case 'stop':
      return { action, reason: entered.text('reason') };
    case 'reactivate':
      return { action, at: element };
    case 'cancel':
      return { action, element: element ?? '', startAt: other };
    case 'startAt':
      return { action, element: element ?? '' };
    case 'setVariables':
      return { action, element, variables: entered.variables() };
    case 'setTimer':
      return { action, element: element ?? '', due: due && new Date(due).toISOString() };
    case 'migrate': {
      const pairs = Array.from(
        entered.raw('mapping').matchAll(/^\s*(\S.*?)\s*(?:=\s*(.*?))?\s*$/gm),
        ([, from = '', to = '']) => [from, to] as const,
      );
      const version = entered.text('version');
      if (/\D/.test(version ?? '')) throw new Error('Write the number of the version, such as 2.');
      return {
        action,
        version: version === undefined ? undefined : Number(version),
        mapping: Object.fromEntries(pairs),
      };
    }
    default:
      return { action };
  }
}

function Fields({
  action,
  elements,
}: {
  action: Action;
  elements: readonly Option[];
}): JSX.Element {
  const needsElement = ['cancel', 'startAt', 'setTimer'].includes(action);
  return (
    <>
      {action === 'stop' && <Input label="Reason" name="reason" />}
      {action === 'setVariables' && (
        <Input
          label="Variables"
          name="variables"
          type="lines"
          hint='JSON, such as {"score": 7}.'
          required
        />
      )}
      {(needsElement || action === 'setVariables' || action === 'reactivate') && (
        <Input
          label="Element"
          name="element"
          suggestions={elements}
          required={needsElement}
          hint={needsElement ? 'Its id.' : 'Its id. Optional.'}
        />
      )}
      {action === 'cancel' && (
        <Input label="Go on at" name="other" suggestions={elements} hint="Optional." />
      )}
      {action === 'setTimer' && <Input label="New time" name="due" type="datetime-local" />}
      {action === 'migrate' && (
        <>
          <Input label="To version" name="version" hint="The default is the current one." />
          <Input
            label="Renamed elements"
            name="mapping"
            type="lines"
            hint="One on each line: oldId = newId"
          />
        </>
      )}
    </>
  );
}

function Refused({
  of: refused,
}: {
  of: Answer<'POST /processes/repair'>['refused'];
}): JSX.Element {
  const reasons = new Map<string, number>();
  for (const { message } of refused) reasons.set(message, (reasons.get(message) ?? 0) + 1);
  return (
    <ul>
      {[...reasons].slice(0, 10).map(([message, count]) => (
        <li key={message}>{`${counted(count, 'process', 'processes')}: ${message}`}</li>
      ))}
    </ul>
  );
}

/** Repairs one process at once. For a filter, it first says how many that would be. */
export function Repair({
  label,
  which,
  elements = [],
  applies = () => true,
}: {
  label: string;
  which: Request['which'];
  elements?: readonly Option[];
  applies?: (action: Action) => boolean;
}): JSX.Element {
  const isOne = Array.isArray(which);
  const offered = (Object.keys(REPAIRS) as Action[]).filter(applies);
  const [chosen, setAction] = useState<Action>();
  const action = offered.find((one) => one === chosen) ?? offered[0] ?? 'reactivate';
  const [outcome, setOutcome] = useState<Answer<'POST /processes/repair'> & { dryRun: boolean }>();
  const submit = async (entered: Entered): Promise<'stay' | undefined> => {
    const dryRun = entered.text('dryRun') !== undefined;
    setOutcome(undefined);
    const result = await call('POST /processes/repair', {
      which,
      repair: repairIn(action, entered),
      dryRun,
    });
    const [refusal] = result.refused;
    if (isOne && refusal) throw new Error(refusal.message);
    if (dryRun || refusal) {
      setOutcome({ ...result, dryRun });
      return 'stay';
    }
    showToast(`Repaired ${counted(result.repaired.length, 'process', 'processes')}.`);
    return undefined;
  };
  const options = offered.map((name) => [name, REPAIRS[name][0]] as const);
  return (
    <DialogButton label={label} title={label} submit="Repair" onSubmit={submit}>
      <Select
        label="What to do"
        name="action"
        initial={action}
        options={options}
        hint={REPAIRS[action][1]}
        onInput={(name) => {
          setAction(name as Action);
          setOutcome(undefined);
        }}
      />
      <Fields key={action} action={action} elements={elements} />
      <Check label="Only check, and change nothing" name="dryRun" initial={!isOne} />
      {outcome && (
        <Notice tone={outcome.refused.length > 0 ? 'warn' : 'plain'}>
          {`${counted(outcome.repaired.length, 'process', 'processes')} ${outcome.dryRun ? 'can be repaired' : 'repaired'}, ${outcome.refused.length} refused.`}
          <Refused of={outcome.refused} />
        </Notice>
      )}
    </DialogButton>
  );
}
