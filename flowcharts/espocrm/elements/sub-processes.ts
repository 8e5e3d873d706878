import { quote } from '../../rules/values.js';
import { element, type Attributes } from '../../xml/write.js';
import { createdIn } from '../created.js';
import { expression, parsed } from '../formula.js';
import { createdVariable, ownVariable } from '../names.js';
import { withCopies } from '../bpmn-element.js';
import { checkedName, createdRecord, flowchartKey, variableName } from '../references.js';
import { Untranslatable, REBUILD } from '../settings.js';
import type { Source, Translate, Translated } from './element.js';

interface Switch {
  readonly target: string;
  readonly type: string | undefined;
}

const VARIABLES = /(?<=(?<!\{)\$|"(?:contentVariable|returnCollectionVariable)":")[A-Za-z_]\w*/g;

/** An attribute that stands alone in `sb:target` would be taken for a link. */
const idFrom = (source: string): string =>
  parsed(source).root.kind === 'attribute' ? `${source} ?? null` : source;

function switchOf({ context, settings }: Source): Switch | undefined {
  const [target, type] = [settings.text('target'), settings.text('targetType') || undefined];
  const id = settings.text('targetIdExpression');
  if (target === '' || target === 'targetEntity') return undefined;
  const [kind, name = ''] = target.split(/:(.*)/s);
  return context.attempt<Switch>(
    () => {
      if (kind === 'link') return { target: checkedName(name), type };
      if (kind === 'record') return { target: idFrom(expression(context, id)), type: name };
      if (kind !== 'created')
        throw new Untranslatable(`The importer does not know the target "${target}".`, REBUILD);
      const created = createdRecord(context, target);
      return { target: `$${created.variable}.id`, type: created.type || type };
    },
    (todo) => ({ target: todo, type }),
  );
}

function loopOf({ context, settings }: Source, returned: readonly string[]): string {
  context.changed(
    'EspoCRM ran at most 20 instances unless it was set up for more. Here all of them run.',
    'Limit the collection if you relied on that.',
  );
  const collected = settings.text('returnCollectionVariable');
  const item = returned.reduce(
    (object, name) => `object\\set(${object}, ${quote(name)}, $${name})`,
    'object\\create()',
  );
  return element('multiInstanceLoopCharacteristics', {
    isSequential: settings.flag('isSequential') ? 'true' : undefined,
    'sb:collection': context.code(() =>
      expression(context, settings.text('loopCollectionExpression')),
    ),
    'sb:element': 'inputItem',
    'sb:outputElement': collected ? item : undefined,
    'sb:outputCollection': collected ? variableName(collected) : undefined,
  });
}

function container(source: Source, tag: string, own: Attributes): Translated {
  const { context, settings, item } = source;
  settings.ignore('isSequential', 'loopCollectionExpression', 'returnCollectionVariable');
  const isCall = tag === 'callActivity';
  const isMulti = settings.flag('isMultiInstance');
  const returned = settings.texts('returnVariableList').map(variableName);
  const used =
    JSON.stringify(item.dataList ?? [])
      .match(VARIABLES)
      ?.map(ownVariable) ?? [];
  // In EspoCRM a sub-process has copies of the variables. Here it has once it switches its target.
  // One for an event may run on a deleted target, which no switch finds, so it declares its copies.
  const copies = item.type === 'subProcess' && used.length + returned.length > 0;
  const same = { target: "entity\\attribute('id')", type: context.around.targetType };
  const switched = switchOf(source) ?? (copies ? same : undefined);
  const created = item.type === 'subProcess' ? [...createdIn(item.dataList ?? []).keys()] : [];
  const returns = [...(isMulti ? [] : returned), ...created.map(createdVariable)];
  const counts = isMulti && (isCall || JSON.stringify(item).includes('loopCounter'));
  const part: Translated = {
    tag,
    attributes: {
      ...own,
      'sb:target': switched?.target,
      'sb:targetType': switched?.type,
      'sb:return': ((isCall || switched) && returns.join(', ')) || undefined,
    },
    // EspoCRM counts from 0.
    locals: new Map(counts ? [['loopCounter', '$loopCounter - 1']] : []),
    body: isMulti ? [loopOf(source, returned)] : [],
    targetType: switched?.type,
  };
  const declared = switched ? [] : used.filter((name) => !returned.includes(name));
  return { ...part, ...withCopies(part, declared) };
}

export const subProcess: Translate = (source) => {
  source.settings.ignore('triggeredByEvent', 'eventStartData');
  const triggeredByEvent = source.item.type === 'eventSubProcess' ? 'true' : undefined;
  return container(source, 'subProcess', { triggeredByEvent });
};

export const callActivity: Translate = (source) => {
  const { context, settings } = source;
  const [type, id] = [settings.text('callableType') || 'Process', settings.text('flowchartId')];
  const calledElement = context.text(() => {
    if (type !== 'Process') throw new Untranslatable(`Signalbox cannot call a "${type}".`, REBUILD);
    return flowchartKey(context, id, settings.text('flowchartName'));
  });
  return container(source, 'callActivity', { calledElement });
};
