import type { JSX } from 'preact';
import type { Problem } from '../../client/api.js';
import { useFlowchartKeys } from '../../client/flowcharts.js';
import { useQuery } from '../../client/query.js';
import { useSession } from '../../client/session.js';
import { childOf, is, kindOf, labelOf, textOf } from '../../diagram/model.js';
import { Notice } from '../../ui/page.js';
import { nodeOf, type Drawing } from '../modeler.js';
import { ActivityFields } from './activities.js';
import { DataFields, OtherTools } from './data.js';
import { Editing } from './editing.js';
import { EventFields } from './events.js';
import { Choice, CompletionsContext } from './fields.js';
import { FlowFields, General, ProcessFields } from './general.js';
import { Hints } from './hints.js';
import { Structure } from './structure.js';

export function Panel({
  drawing,
  xml,
  problems,
}: {
  drawing: Drawing;
  xml: string;
  problems: readonly Problem[];
}): JSX.Element {
  const { entities } = useSession();
  const { actions = [], functions = [] } =
    useQuery('GET /vocabulary', {}, { live: false }).data ?? {};
  const flowcharts = useFlowchartKeys();
  const element = drawing.selected;
  const node = nodeOf(element);
  const process = is(node, 'Process') ? node : childOf(node, 'processRef');
  const hints = new Hints({ entities, actions, functions, flowcharts, xml }, process ?? node);
  const editing = new Editing(drawing, element, hints);
  const options = drawing.elements.map(
    (one) => [one.id, `${kindOf(one.type)}: ${labelOf(nodeOf(one))}`] as const,
  );
  const own = problems.filter(
    ({ elementId }) => elementId === element.id || elementId === textOf(process, 'id'),
  );
  return (
    <div class="panel">
      <Choice
        label="Element"
        to={{ value: element.id, set: (id) => drawing.select(id) }}
        options={options}
      />
      <CompletionsContext.Provider key={element} value={hints.words}>
        {process !== node && <General editing={editing} />}
        {process && <ProcessFields editing={editing} process={process} />}
        {is(node, 'SequenceFlow', 'ComplexGateway', 'EventBasedGateway') && (
          <FlowFields editing={editing} />
        )}
        {is(node, 'Event') && <EventFields editing={editing} />}
        {is(node, 'Activity') && <ActivityFields editing={editing} />}
        <DataFields editing={editing} />
        <OtherTools editing={editing} />
        {element.parent && <Structure editing={editing} />}
      </CompletionsContext.Provider>
      {own.map(({ severity, message }) => (
        <Notice
          key={message}
          tone="warn"
        >{`${severity === 'error' ? 'Error' : 'Warning'}: ${message}`}</Notice>
      ))}
    </div>
  );
}
