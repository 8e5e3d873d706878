import { literal, type Expression } from '../expression.js';
import type { Activity, ActivityBase, AdHoc, CallActivity, TargetSwitch } from '../model.js';
import { readAction, readAddress, readMessageResult } from './events.js';
import {
  codeAttribute,
  codeBody,
  listAttribute,
  missing,
  textAttribute,
  variableName,
} from './expressions.js';
import type { NodeSource, Tag } from './tag.js';
import { readUserTask } from './user-tasks.js';

export const TASKS = [
  'task',
  'manualTask',
  'scriptTask',
  'serviceTask',
  'businessRuleTask',
  'sendTask',
  'receiveTask',
  'userTask',
  'callActivity',
];

export function readTask(reading: NodeSource, base: ActivityBase): Activity {
  const { tag } = reading;
  const name = tag.name.replace(/^global(.)/, (_, first: string) => first.toLowerCase());
  if (name === 'callActivity') return readCall(reading, base);
  if (name === 'userTask') return readUserTask(reading, base);
  if (name === 'receiveTask') {
    return {
      ...base,
      kind: 'receiveTask',
      triggers: [{ type: 'message', ...readAddress(reading, tag) }],
      parallel: false,
      instantiate: tag.flag('instantiate', false),
    };
  }
  const action = readAction(reading);
  if (action) return { ...base, kind: 'serviceTask', action };
  if (name === 'task' || name === 'manualTask') return { ...base, kind: 'task' };
  if (name === 'sendTask') {
    return { ...base, kind: 'sendTask', message: readMessageResult(reading, tag) };
  }
  if (name === 'scriptTask') {
    const language = tag.attribute('scriptFormat') ?? tag.attribute('scriptLanguage') ?? 'formula';
    const script =
      codeBody(reading, tag.one('script'), 'the script', language) ??
      codeAttribute(reading, tag.one('zeebe:script'), 'expression') ??
      missing(tag, 'missing-script', `This task has no script. Write one, such as $total = 0;`);
    if (script.language === 'feel' && base.resultVariable === undefined) {
      tag.error('missing-attribute', 'A FEEL script only gives a value. Set sb:resultVariable.');
    }
    return { ...base, kind: 'scriptTask', script };
  }
  const advice = 'This task names no action. Set sb:action to one that the application defines.';
  const unnamed = missing(tag, 'missing-action', advice);
  return {
    ...base,
    kind: 'serviceTask',
    action: { type: 'action', name: unnamed, headers: new Map(), parameters: new Map() },
  };
}

export function readTargetSwitch(reading: NodeSource): TargetSwitch | undefined {
  const { tag } = reading;
  const type = tag.attribute('sb:targetType');
  // A link is no attribute, so it is checked as part of the switch and not as an expression.
  const id = codeAttribute({ tag, expressions: [] }, tag, 'sb:target');
  if (!id) {
    if (type) tag.error('missing-attribute', 'sb:targetType needs sb:target: a link, or an id.');
    return undefined;
  }
  const root = id.language === 'formula' ? id.formula.root : undefined;
  const link = root?.kind === 'attribute' ? root.path : undefined;
  if (link === undefined) reading.expressions.push(id);
  return { link, id, type };
}

export const readReturns = ({ tag }: NodeSource): string[] | undefined =>
  listAttribute(tag, 'sb:return')?.map(variableName);

/** As a QName, the reference may carry the prefix of the file that the process is in. */
function calledElement(reading: NodeSource, local: Tag | undefined): Expression | undefined {
  const { tag } = reading;
  if (local) return literal(local.id);
  const [, prefix = '', key] = /^([^:]+):([^{]+)$/.exec(tag.attribute('calledElement') ?? '') ?? [];
  if (key !== undefined && tag.xml.prefixes.has(prefix)) return literal(key);
  return textAttribute(reading, tag, 'calledElement');
}

function readCall(reading: NodeSource, base: ActivityBase): Activity {
  const { tag } = reading;
  const zeebe = tag.one('zeebe:calledElement');
  const reference = tag.attribute('calledElement');
  const local = reference === undefined ? undefined : tag.find(reference);
  if (local?.name.startsWith('global')) {
    local.used = true;
    return readTask({ ...reading, tag: local }, base);
  }
  const binding = zeebe?.attribute('bindingType') ?? tag.attribute('camunda:calledElementBinding');
  if (binding !== undefined && binding !== 'latest') {
    tag.warn(
      'not-run',
      `The binding "${binding}" is not kept: the latest version is called. To pin a version, give it a process id of its own.`,
    );
  }
  const advice = 'This activity calls nothing. Set calledElement to the id of a process.';
  const returnsAll = zeebe?.flag('propagateAllChildVariables', true) ?? false;
  const call: CallActivity = {
    ...base,
    kind: 'callActivity',
    called:
      textAttribute(reading, zeebe, 'processId') ??
      calledElement(reading, local) ??
      missing(tag, 'missing-attribute', advice),
    passesAll: zeebe?.flag('propagateAllParentVariables', true) ?? true,
    target: readTargetSwitch(reading),
    returns: readReturns(reading) ?? (returnsAll || base.sealed ? 'all' : []),
  };
  return call;
}

export function readAdHoc(reading: NodeSource): AdHoc {
  const { tag } = reading;
  return {
    sequential: tag.choice('ordering', ['Parallel', 'Sequential']) === 'Sequential',
    activate:
      codeAttribute(reading, tag, 'sb:activate') ??
      codeAttribute(reading, tag.one('zeebe:adHoc'), 'activeElementsCollection'),
    completion: codeBody(reading, tag.one('completionCondition'), 'the completion condition'),
    cancelRemaining: tag.flag('cancelRemainingInstances', true),
  };
}
