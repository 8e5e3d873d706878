import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { call, type Target } from '../client/api.js';
import { go } from '../client/location.js';
import { useQuery } from '../client/query.js';
import { useSession } from '../client/session.js';
import { Input, Select } from '../ui/controls.js';
import { DialogButton, type Entered } from '../ui/form.js';
import { Loaded } from '../ui/page.js';
import { RecordInput, targetIn } from '../ui/target-input.js';

interface Given {
  readonly flowchart?: string;
  readonly target?: Target;
}

function Fields({ flowchart, target }: Given): JSX.Element {
  const { admin } = useSession();
  const [key, setKey] = useState(flowchart);
  return (
    <Loaded query={useQuery('GET /flowcharts', { limit: 500 }, { live: false })}>
      {({ items }) => {
        const fitting = items.filter((one) => !target || one.targetType === target.type);
        const type = fitting.find((one) => one.key === key)?.targetType;
        const options = fitting.map((one) => [one.key, one.name || one.key] as const);
        return (
          <>
            <Select
              label="Flowchart"
              name="flowchart"
              initial={flowchart}
              options={[['', 'Choose…'], ...options]}
              onInput={setKey}
              required
            />
            <input type="hidden" name="targetType" value={type ?? ''} />
            {type && !target && <RecordInput key={type} type={type} required />}
            {admin && (
              <Input
                label="Variables"
                name="variables"
                type="lines"
                hint='Optional JSON, such as {"score": 7}.'
              />
            )}
            {admin && (
              <Input
                label="Start event"
                name="startEvent"
                hint="Its id, where the flowchart has several."
              />
            )}
          </>
        );
      }}
    </Loaded>
  );
}

export function StartProcess(given: Given): JSX.Element {
  const start = async (entered: Entered): Promise<void> => {
    const { id } = await call('POST /processes', {
      flowchart: entered.raw('flowchart'),
      target: given.target ?? targetIn(entered),
      variables: entered.variables(),
      startEvent: entered.text('startEvent'),
    });
    go(['processes', id]);
  };
  return (
    <DialogButton label="Start a process" title="Start a process" submit="Start" onSubmit={start}>
      <Fields {...given} />
    </DialogButton>
  );
}
