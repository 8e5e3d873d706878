import { isBuiltin } from './builtin-actions.js';
import { attributesOf, constantText, hasTrait, type Expression } from './expression.js';
import {
  isCatching,
  isEventSubProcess,
  type Container,
  type Flowchart,
  type FlowNode,
  type TargetSwitch,
} from './model.js';
import { conditionsOf, namesOf, startsOf } from './starts.js';

// What a flowchart can hear and read of the application's records, as far as its file tells.

/** A record that part of a flowchart works on: one of an entity, or the one that a link leads to from another. */
export type RecordRef =
  { readonly type: string } | { readonly from: RecordRef; readonly link: string };

export interface Read {
  readonly node: FlowNode;
  readonly on: RecordRef;
  /** An attribute, or links and an attribute. Undefined if it is only known at run time. */
  readonly path: string | undefined;
  /**
   * `current` reads the record as it is, or its last values. `change` reads it as one change had it.
   * `watch` does that for every change, also to the records that the path leads through.
   */
  readonly from: 'current' | 'change' | 'watch';
  /** A name in FEEL may as well be a variable. */
  readonly isCertain: boolean;
}

/** The text of a signal's name between its placeholders, so `['update.Lead.', '']` for `update.Lead.{$id}`. */
export type NamePattern = readonly string[];

export interface Uses {
  readonly targets: RecordRef[];
  readonly reads: Read[];
  /** The records that the application's own actions are given, of which they can read anything. */
  readonly actionTargets: RecordRef[];
  readonly waitsFor: NamePattern[];
  readonly startsOn: string[];
  /** `key` is undefined if it is only known at run time, and `on` unless the call gives another target. */
  readonly calls: { readonly key: string | undefined; readonly on: RecordRef | undefined }[];
  /** Whether any part works on another record than its process's target. */
  switchesTarget: boolean;
}

function patternOf(name: Expression): NamePattern {
  if (name.language !== 'template') return ['', ''];
  const pieces = [''];
  for (const part of name.parts)
    pieces.push(typeof part === 'string' ? `${pieces.pop() ?? ''}${part}` : '');
  return pieces;
}

function readsOf(
  expression: Expression,
): { path: string | undefined; fetched: boolean; isCertain: boolean }[] {
  if (expression.language === 'feel')
    return expression.feel.paths.map((path) => ({
      path: path.join('.'),
      fetched: false,
      isCertain: false,
    }));
  const named =
    expression.language === 'formula' ? expression.formula.attributes : attributesOf(expression);
  const reads = named.map((use) => ({
    path: use.path,
    fetched: 'fetched' in use && use.fetched,
    isCertain: true,
  }));
  if (!hasTrait(expression, 'namesAnyAttribute')) return reads;
  return [
    ...reads,
    { path: undefined, fetched: hasTrait(expression, 'fetches'), isCertain: false },
  ];
}

function switched(
  { link, type }: TargetSwitch,
  from: RecordRef | undefined,
): RecordRef | undefined {
  if (type !== undefined) return { type };
  return from && link !== undefined ? { from, link } : undefined;
}

const callsOwnAction = (node: FlowNode): boolean =>
  (node.kind === 'serviceTask'
    ? [node.action]
    : node.kind === 'throwEvent'
      ? node.results
      : []
  ).some((one) => one.type === 'action' && !isBuiltin(constantText(one.name) ?? ''));

/** `given` is the record that a call hands to a flowchart with no target type of its own. */
export function usesOf(flowchart: Flowchart, given?: RecordRef): Uses {
  const starts = startsOf(flowchart);
  const uses: Uses = {
    targets: [],
    reads: [],
    actionTargets: [],
    waitsFor: [],
    startsOn: starts.filter(({ trigger }) => trigger.type !== 'message').flatMap(namesOf),
    calls: [],
    switchesTarget: false,
  };
  const startConditions = new Set(
    starts
      .filter((start) =>
        namesOf(start).some((name) => /^@(create|update|delete|restore)$/.test(name)),
      )
      .flatMap(conditionsOf),
  );

  function visit(
    container: Container,
    inside: RecordRef | undefined,
    outside: RecordRef | undefined,
  ): void {
    for (const node of container.nodes) {
      // An event sub-process waits for its trigger before it switches to another target.
      const on = node.kind === 'startEvent' && isEventSubProcess(node.parent) ? outside : inside;
      const change = 'returns' in node ? node.target : undefined;
      const inner = change ? switched(change, on) : on;
      const triggers = isCatching(node) ? node.triggers : [];
      const watched = new Set(
        triggers.flatMap((one) => (one.type === 'conditional' ? one.condition : [])),
      );
      const adHoc = node.kind === 'subProcess' ? node.adHoc : undefined;
      for (const expression of node.expressions) {
        const within =
          expression === adHoc?.activate || expression === adHoc?.completion ? inner : on;
        const kind = startConditions.has(expression)
          ? 'change'
          : watched.has(expression)
            ? 'watch'
            : 'current';
        for (const { path, fetched, isCertain } of within ? readsOf(expression) : []) {
          const from = fetched && kind === 'current' ? 'change' : kind;
          if (within) uses.reads.push({ node, on: within, path, from, isCertain });
        }
      }
      for (const trigger of triggers)
        if (trigger.type === 'signal') uses.waitsFor.push(patternOf(trigger.name));
      if (on && callsOwnAction(node)) uses.actionTargets.push(on);
      if (change) {
        uses.switchesTarget = true;
        if (inner) uses.targets.push(inner);
        if (on && change.link !== undefined)
          uses.reads.push({ node, on, path: change.link, from: 'current', isCertain: false });
      }
      if (node.kind === 'callActivity')
        uses.calls.push({ key: constantText(node.called), on: change && inner });
      if (node.kind === 'subProcess') visit(node, inner, on);
    }
  }

  const target = flowchart.targetType === undefined ? given : { type: flowchart.targetType };
  if (target) uses.targets.push(target);
  visit(flowchart, target, target);
  return uses;
}
