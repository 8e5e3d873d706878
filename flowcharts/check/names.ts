import { Fault, suggest } from '../../errors.js';
import { attributesOf, constantText, hasTrait, type Expression } from '../expression.js';
import {
  isEventSubProcess,
  type Container,
  type Flowchart,
  type FlowNode,
  type Place,
  type TargetSwitch,
} from '../model.js';
import type { Problems } from '../problem.js';
import { isChangeSignal, isObjectSignal } from '../signal-name.js';
import { namesOf, startsOf } from '../starts.js';
import { meantPath, variablesOf } from './name-typos.js';
import { parameterChecks } from './parameters.js';
import { signalNameMistake } from './signal-mistakes.js';

/** What the checks need to know of the application's entities. */
export interface Catalog {
  /** Throws a fault that says what is wrong with the name. */
  checkType(type: string): void;
  checkCaptured?(type: string): void;
  checkPath(type: string, path: string, written: boolean): void;
  /** The entity that a path of to-one links leads to; `null` if that varies by record. */
  linkType(type: string, path: string): string | null | undefined;
  /** The attributes and the to-one links. */
  namesOf?(type: string): { attributes: string[]; links: string[] };
  /** The links that `relate` and `createRelated` signals can name. */
  signalLinks(type: string): string[];
  /** The entity that any link leads to, if it is always the same. */
  relatedType?(type: string, link: string): string | undefined;
  /** Checks a name among the values of a record that an action creates or updates. */
  checkValue?(type: string, name: string, isNew: boolean): void;
  /** The values that an attribute can have, if its column tells. */
  domainOf?(type: string, path: string): Domain | undefined;
}

export interface Domain {
  /** PostgreSQL's name for the type, or for that of a list's items. */
  readonly type: string;
  readonly isList: boolean;
  readonly options: readonly (string | number)[] | undefined;
}

/** `unknown` is a target whose entity only shows at run time, or that was already reported. */
type Context = { readonly type: string } | 'unknown' | 'none';

const RECORD_SIGNAL =
  /^(?:create|update|delete|restore|createChild|streamPost|leadCapture|optOut|cancelOptOut|clickUrl|(relate|unrelate|createRelated)|(event(?:Accepted|Tentative|AcceptedTentative|Declined)))\.([^.{]+)(?:$|\.(?:\{[^}]*\}|[^.{])*(?:\.([^.{]+))?)/;

/** Checks that a flowchart has a target where it uses one, and its names against the catalog. */
export class NameCheck {
  private variables = new Set<string>();

  constructor(
    private readonly problems: Problems,
    private readonly catalog: Catalog | undefined,
  ) {}

  flowchart(flowchart: Flowchart): void {
    const { targetType } = flowchart;
    this.variables = variablesOf(flowchart);
    const context = targetType === undefined ? 'none' : this.typed(flowchart, targetType);
    this.container(flowchart, context);
    if (typeof context !== 'object') return;
    for (const start of startsOf(flowchart)) {
      const { node, trigger } = start;
      if (trigger.type !== 'message' && namesOf(start).some(isChangeSignal)) {
        this.attempt(node, () => this.catalog?.checkCaptured?.(context.type));
      }
      const name = trigger.type === 'signal' ? constantText(trigger.name) : undefined;
      const link = /^@(?:un)?relate\.([^.]+)/.exec(name ?? '')?.[1];
      if (link) this.attempt(node, () => this.link(context.type, link));
    }
  }

  private container(container: Container, inside: Context, outside = inside): void {
    for (const node of container.nodes) {
      // An event sub-process waits for its trigger before it switches to another target.
      const context =
        node.kind === 'startEvent' && isEventSubProcess(node.parent) ? outside : inside;
      const inner =
        'returns' in node && node.target ? this.switched(node, node.target, context) : context;
      const flows = new Map(node.outgoing.map((flow) => [flow.condition, flow]));
      const adHoc = node.kind === 'subProcess' ? node.adHoc : undefined;
      for (const expression of node.expressions) {
        const within = expression === adHoc?.activate || expression === adHoc?.completion;
        this.expression(flows.get(expression) ?? node, expression, within ? inner : context);
      }
      this.signals(node, context);
      if (node.kind === 'serviceTask') {
        const type =
          typeof context === 'object' ? context.type : context === 'none' ? null : undefined;
        for (const { check } of parameterChecks(node.action, type, this.catalog))
          this.attempt(node, check);
      }
      if (node.kind === 'subProcess') this.container(node, inner, context);
    }
  }

  private expression(place: Place, expression: Expression, context: Context): void {
    const uses = attributesOf(expression);
    if (context === 'none' && hasTrait(expression, 'record')) {
      const name = uses[0]?.path;
      const what = name === undefined ? 'This' : `"${name}" is an attribute, and`;
      const variable = name === undefined ? '' : `, or write $${name} for a variable`;
      const message = `${what} needs a target. Set sb:targetType on the process${variable}.`;
      this.problems.error(place, 'missing-target-type', message);
    }
    if (typeof context !== 'object') return;
    for (const { path, written } of uses) {
      this.attempt(place, () => this.catalog?.checkPath(context.type, path, written));
    }
    if (expression.language !== 'feel') return;
    for (const path of expression.feel.freePaths) {
      const meant = !this.variables.has(path[0] ?? '') && this.meant(context, path);
      if (!meant) continue;
      // Only a warning, since a start, a message or an action may bring a variable of that name.
      const message = `"${path.join('.')}" is no attribute of ${context.type}, and nothing here sets such a variable. Did you mean "${meant}"? If it is a variable, declare it as a data object.`;
      this.problems.warn(place, 'unlikely-name', message);
    }
  }

  private signals(node: FlowNode, context: Context): void {
    const parts = 'triggers' in node ? node.triggers : 'results' in node ? node.results : [];
    for (const part of parts) {
      if (part.type !== 'signal' || part.name.language !== 'template') continue;
      const { source } = part.name;
      if (node.kind === 'throwEvent' && isObjectSignal(source) && context === 'none') {
        const message = `"${source}" is an object signal, which carries the target. Set sb:targetType on the process.`;
        this.problems.error(node, 'missing-target-type', message);
      }
      const slip = signalNameMistake(part.name);
      if (slip) this.problems.warn(node, 'unlikely-signal', slip);
      const [, linked, answered, type, last] = RECORD_SIGNAL.exec(source) ?? [];
      if (type === undefined) continue;
      // Only a warning, since the application may broadcast any name it likes.
      const check = (): void => {
        this.catalog?.checkType(type);
        if (linked && last) this.link(type, last);
        if (answered && last) this.catalog?.checkType(last);
      };
      this.attempt(node, check, 'warn');
    }
  }

  private link(type: string, link: string): void {
    const links = this.catalog?.signalLinks(type);
    if (!links || links.includes(link)) return;
    throw new Fault(
      'unknown-link',
      `${type} has no to-many link "${link}". ${suggest(link, links)}`,
    );
  }

  private switched(node: FlowNode, target: TargetSwitch, context: Context): Context {
    const { link, id, type } = target;
    if (link !== undefined) {
      const linked =
        typeof context === 'object' ? this.catalog?.linkType(context.type, link) : undefined;
      const known = this.problems.list.length;
      const meant = linked === undefined && this.meant(context, link.split('.'), 'links');
      if (meant) {
        const message = `sb:target is "${link}", which is no link. Did you mean "${meant}"?`;
        this.problems.error(node, 'unknown-attribute', message);
      } else if (linked === undefined) this.expression(node, id, context);
      const reported = this.problems.list.length > known;
      if (linked && type === undefined) return { type: linked };
      if (linked !== undefined || !this.catalog || context === 'unknown' || reported) {
        return type === undefined ? 'unknown' : this.typed(node, type);
      }
    }
    if (type !== undefined) return this.typed(node, type);
    if (node.kind === 'subProcess') {
      const message =
        'sb:target is no link, so it must give an id. Name its entity in sb:targetType.';
      this.problems.error(node, 'missing-target-type', message);
    }
    return 'unknown';
  }

  private meant(context: Context, path: readonly string[], only?: 'links'): string | undefined {
    if (!this.catalog || typeof context !== 'object') return undefined;
    return meantPath(this.catalog, context.type, path, only);
  }

  private typed(place: Place, type: string): Context {
    return this.attempt(place, () => this.catalog?.checkType(type)) ? { type } : 'unknown';
  }

  private attempt(place: Place, check: () => void, report: 'error' | 'warn' = 'error'): boolean {
    try {
      check();
      return true;
    } catch (error) {
      if (!(error instanceof Fault)) throw error;
      this.problems[report](place, error.code, error.message);
      return false;
    }
  }
}
