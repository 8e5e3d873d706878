import { ruleKey } from '../builtin-actions.js';
import type { Catalog } from '../check/names.js';
import { readAction } from './actions.js';
import { Conditions } from './conditions.js';
import { draw } from './drawing.js';
import type { RuleNode } from './node.js';
import { readTrigger } from './triggers.js';
import { Values, type Subject } from './values.js';
import { diagram, definitions, element } from '../xml/write.js';
import { origin, RULE_NAMESPACE } from './origin.js';

const KEYS = ['name', 'title', 'description', 'entity', 'trigger', 'conditions', 'actions'];
const NAME = /^[\p{L}\p{N}_][\p{L}\p{M}\p{N}_.-]{0,99}$/u;
const ANY_TEXT = /^/;
const DEFINITIONS = {
  'xmlns:rule': RULE_NAMESPACE,
  id: 'definitions',
  targetNamespace: RULE_NAMESPACE,
};

/** A rule's BPMN. What has been reported is left out, so that the rest can still be checked. */
export function compile(rule: RuleNode, catalog: Catalog | undefined): string | undefined {
  if (!rule.object('one rule: an object with a name, a trigger and actions', KEYS))
    return undefined;
  const wanted = 'a name of up to 100 letters, digits, "-", "_" and ".", such as "hot-lead"';
  const name = rule.at('name').text(wanted, NAME) ?? '';
  const title = rule.at('title').optionalText('text', ANY_TEXT);
  const description = rule.at('description').optionalText('text', ANY_TEXT);

  const entity = rule.at('entity');
  const trigger = readTrigger(rule.at('trigger'), name, entity.exists);
  const hasEntity = entity.exists || trigger.needsEntity;
  const type = hasEntity ? entity.text('the name of an entity, such as "Lead"') : undefined;
  const values = new Values({ hasEntity, known: entity.attempt(() => knownAs(type, catalog)) });

  const conditions = rule.at('conditions');
  const condition = conditions.exists
    ? new Conditions(values, trigger.hasChange).list(conditions, '&&', 0)
    : undefined;
  const actions = rule.at('actions').list('a list of actions');
  const { elements, layout } = draw([
    ...trigger.steps(condition, conditions),
    ...actions.flatMap((action, index) => readAction(action, `action${index}`, values)),
    { tag: 'endEvent', id: 'end', attributes: origin(rule.place) },
  ]);

  const id = ruleKey(name);
  const process = {
    id,
    name: title ?? name,
    isExecutable: 'true',
    'sb:targetType': hasEntity ? (type ?? '?') : undefined,
    // A run that waits, for a delay or an external action, must not swallow the next change.
    'sb:concurrent': 'true',
    'rule:line': rule.place.line,
  };
  return definitions(DEFINITIONS, [
    ...(trigger.signal ? [element('signal', { id: 'signal', name: trigger.signal })] : []),
    element('process', process, [
      ...(description ? [element('documentation', {}, description)] : []),
      ...elements,
    ]),
    diagram(id, layout),
  ]);
}

function knownAs(type: string | undefined, catalog: Catalog | undefined): Subject['known'] {
  if (type === undefined || !catalog) return undefined;
  catalog.checkType(type);
  return { type, catalog };
}
