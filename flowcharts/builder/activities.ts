import { z } from 'zod';
import { Problems } from '../problem.js';
import { parametersOf, parameterXml } from '../rules/parameters.js';
import { isMapping, RuleNode } from '../rules/node.js';
import { checkStorable } from '../rules/storable.js';
import { Values } from '../rules/values.js';
import { element, type Attributes } from '../xml/write.js';
import type { Draft, Node } from './draft.js';
import { expression } from './events.js';
import { code, commas, read, refusal, text, written } from './shapes.js';

const ACTIVITY = z
  .strictObject({
    name: text,
    each: z.strictObject({
      collection: code,
      element: text.optional(),
      sequential: z.boolean().optional(),
      outputElement: code.optional(),
      outputCollection: text.optional(),
      until: code.optional(),
    }),
    repeat: z
      .strictObject({ while: code, maximum: z.int().min(1), testBefore: z.boolean() })
      .partial(),
  })
  .partial();
const TASK = ACTIVITY.extend({ resultVariable: text }).partial();
const ACTION = TASK.extend({ parameters: z.unknown() }).partial();
const USER_TASK = TASK.extend({
  instructions: text,
  assignee: text,
  team: text,
  candidates: text,
  due: text,
  taskType: text,
  resolutions: commas,
}).partial();
const CALL = ACTIVITY.extend({ target: code, targetType: text, return: commas }).partial();

type Common = z.output<typeof ACTIVITY>;

function loopsOf({ each, repeat }: Common): string[] {
  const within = (tag: string, source: string | undefined): string[] =>
    source === undefined ? [] : [expression(tag, source)];
  const instances = each && {
    isSequential: each.sequential?.toString(),
    'sb:collection': each.collection,
    'sb:element': each.element,
    'sb:outputElement': each.outputElement,
    'sb:outputCollection': each.outputCollection,
  };
  const rounds = repeat && {
    loopMaximum: repeat.maximum,
    testBefore: repeat.testBefore?.toString(),
  };
  return [
    instances &&
      element(
        'multiInstanceLoopCharacteristics',
        instances,
        within('completionCondition', each.until),
      ),
    rounds && element('standardLoopCharacteristics', rounds, within('loopCondition', repeat.while)),
  ].filter((one) => one !== undefined);
}

/** The settings beyond the common ones are attributes of ours, by the same names. */
function activity(tag: string, id: string, settings: Common, attributes: Attributes = {}): Node {
  const { name = id, each, repeat, ...own } = settings;
  if (each && repeat) throw refusal(id, 'an activity has one loop. Remove "each" or "repeat".');
  const ours = Object.entries<string>(own).map(([key, value]) => [`sb:${key}`, value] as const);
  const all = { name, ...attributes, ...Object.fromEntries(ours) };
  return { tag, id, attributes: all, content: loopsOf(settings) };
}

export const userTask = (id: string, given: unknown): Node =>
  activity('userTask', id, read(id, USER_TASK, given));

export const call = (id: string, calledElement: string, given: unknown): Node =>
  activity('callActivity', id, read(id, CALL, given), { calledElement });

export const subProcess = (id: string, inner: Draft, given: unknown, own?: Attributes): Node => ({
  ...activity('subProcess', id, read(id, ACTIVITY, given), own),
  inner: inner.checkWhole(),
});

export function script(id: string, source: unknown, given: unknown): Node {
  const { script: body } = read(id, z.object({ script: code }), { script: source });
  const node = activity('scriptTask', id, read(id, TASK, given));
  return { ...node, content: [...(node.content ?? []), element('script', {}, body)] };
}

/** Calls the functions in `$formula`s. What nests too deeply is left for the check to refuse. */
function resolved(value: unknown, depth = 0): unknown {
  if (depth > 50) return null;
  if (Array.isArray(value)) return value.map((item) => resolved(item, depth + 1));
  if (!isMapping(value)) return value;
  const members = Object.entries(value).filter(([, member]) => member !== undefined);
  return Object.fromEntries(
    members.map(([key, member]) => [
      key,
      key === '$formula' ? written(member) : resolved(member, depth + 1),
    ]),
  );
}

/** Parameters are written as in a rule. `fixed` are those of a method such as `update`. */
export function action(id: string, name: string, given: unknown, fixed?: object): Node {
  const { parameters, ...settings } = read(id, ACTION, given);
  const problems = new Problems();
  const all = new RuleNode({ problems, lineOf: () => 0 }, resolved(fixed ?? parameters ?? {}));
  const values = new Values({ hasEntity: true });
  const tags = Array.from(checkStorable(all) ? parametersOf(name, all) : [], ([key, part]) =>
    parameterXml(key, part, values),
  );
  const [problem] = problems.list;
  if (problem) throw refusal(id, `${problem.elementName ?? 'parameters'}: ${problem.message}`);
  const node = activity('serviceTask', id, settings, { 'sb:action': name });
  const extensions = tags.length > 0 ? [element('extensionElements', {}, tags)] : [];
  return { ...node, content: [...extensions, ...(node.content ?? [])] };
}
