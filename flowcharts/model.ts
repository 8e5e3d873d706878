import type { Expression } from './expression.js';
import type { TimerKind } from './time/schedule.js';

/** Where something stands in its file. */
export interface Place {
  readonly id: string;
  readonly name: string;
  readonly line: number;
}

export interface Container {
  readonly nodes: readonly FlowNode[];
  /** Its data objects and properties, which are variables that live as long as it does. */
  readonly variables: readonly string[];
}

/** One `<process>`. Its `id` is the flowchart's key. */
export interface Flowchart extends Place, Container {
  readonly targetType: string | undefined;
  readonly concurrent: boolean;
  readonly executable: boolean;
  /** Every node by id, those in sub-processes too. */
  readonly elements: ReadonlyMap<string, FlowNode>;
  readonly flowCount: number;
}

export interface Flow extends Place {
  readonly source: FlowNode;
  readonly target: FlowNode;
  readonly condition: Expression | undefined;
  readonly isDefault: boolean;
}

/** Sets the variable at `path` (a name, then keys) to the value of `source`. */
export interface Mapping {
  readonly source: Expression;
  readonly path: readonly [string, ...string[]];
}

export interface NodeBase extends Place {
  /** The XML element's name. */
  readonly tag: string;
  readonly parent: SubProcess | undefined;
  readonly incoming: readonly Flow[];
  readonly outgoing: readonly Flow[];
  /** Everything that it evaluates, for checks against the application's entities. */
  readonly expressions: readonly Expression[];
  readonly inputs: readonly Mapping[];
  readonly outputs: readonly Mapping[];
  /** Variables that live only while it runs. */
  readonly locals: readonly string[];
  /** Camunda's rule: once there are output mappings, nothing else leaves the element. */
  readonly sealed: boolean;
  readonly resultVariable: string | undefined;
}

export interface MessageAddress {
  readonly name: Expression;
  readonly key: Expression | undefined;
}

export interface Timer {
  readonly type: 'timer';
  readonly kind: TimerKind;
  readonly value: Expression;
  readonly zone: Expression | undefined;
}

/** What a catching event waits for. A missing `code` catches every error or escalation. */
export type Trigger =
  | { readonly type: 'signal'; readonly name: Expression }
  | ({ readonly type: 'message' } & MessageAddress)
  | Timer
  | { readonly type: 'conditional'; readonly condition: Expression }
  | { readonly type: 'error' | 'escalation'; readonly code: string | undefined }
  | { readonly type: 'link'; readonly name: string }
  | { readonly type: 'compensate' | 'cancel' };

export interface MessageResult extends MessageAddress {
  readonly type: 'message';
  readonly payload: Expression | undefined;
  /** An ISO 8601 duration. */
  readonly keep: string | undefined;
}

export interface ActionCall {
  readonly type: 'action';
  readonly name: Expression;
  readonly headers: ReadonlyMap<string, string>;
  readonly parameters: ReadonlyMap<string, Expression>;
}

/** What a throwing event does. */
export type Result =
  | { readonly type: 'signal'; readonly name: Expression; readonly payload: Expression | undefined }
  | MessageResult
  | ActionCall
  | { readonly type: 'error' | 'escalation'; readonly code: Expression }
  | { readonly type: 'compensate'; readonly activity: string | undefined; readonly wait: boolean }
  | { readonly type: 'link'; readonly name: string }
  | { readonly type: 'cancel' | 'terminate' };

interface Catching extends NodeBase {
  readonly triggers: readonly Trigger[];
  /** Every trigger must occur, not just one. */
  readonly parallel: boolean;
}

export interface StartEvent extends Catching {
  readonly kind: 'startEvent';
  readonly interrupting: boolean;
  /** `sb:condition` or `sb:where`: the records for which it starts. */
  readonly filter: Expression | undefined;
  readonly on: 'create' | 'update' | 'save';
}

export interface CatchEvent extends Catching {
  readonly kind: 'catchEvent';
}

export interface BoundaryEvent extends Catching {
  readonly kind: 'boundaryEvent';
  readonly interrupting: boolean;
  readonly attachedTo: string;
  /** The activities that associations lead to, for a compensation event. */
  readonly handlers: readonly string[];
}

export interface ThrowEvent extends NodeBase {
  readonly kind: 'throwEvent';
  readonly isEnd: boolean;
  readonly results: readonly Result[];
}

export interface Gateway<Kind extends string> extends NodeBase {
  readonly kind: Kind;
}

export interface EventGateway extends Gateway<'eventGateway'> {
  readonly instantiate: boolean;
}

export interface ComplexGateway extends Gateway<'complexGateway'> {
  readonly activation: Expression | undefined;
}

export interface StandardLoop {
  readonly type: 'standard';
  readonly condition: Expression | undefined;
  readonly testBefore: boolean;
  readonly maximum: number | undefined;
}

export interface MultiInstance {
  readonly type: 'multiInstance';
  readonly sequential: boolean;
  readonly cardinality: Expression | undefined;
  readonly collection: Expression | undefined;
  readonly item: string;
  readonly completion: Expression | undefined;
  readonly output: { readonly collection: string; readonly item: Expression } | undefined;
}

export interface ActivityBase extends NodeBase {
  readonly boundaries: readonly BoundaryEvent[];
  readonly loop: StandardLoop | MultiInstance | undefined;
  readonly startQuantity: number;
  readonly completionQuantity: number;
  readonly forCompensation: boolean;
}

interface PlainTask extends ActivityBase {
  readonly kind: 'task';
}

export interface ScriptTask extends ActivityBase {
  readonly kind: 'scriptTask';
  readonly script: Expression;
}

export interface ServiceTask extends ActivityBase {
  readonly kind: 'serviceTask';
  readonly action: ActionCall;
}

export interface SendTask extends ActivityBase {
  readonly kind: 'sendTask';
  readonly message: MessageResult;
}

export interface ReceiveTask extends ActivityBase, Catching {
  readonly kind: 'receiveTask';
  readonly instantiate: boolean;
}

export interface UserTask extends ActivityBase {
  readonly kind: 'userTask';
  readonly title: Expression;
  readonly instructions: Expression | undefined;
  readonly assignee: Expression | undefined;
  readonly teams: Expression | undefined;
  readonly candidates: Expression | undefined;
  readonly due: Expression | undefined;
  readonly taskType: string;
  readonly resolutions: readonly string[];
}

/** A link of the current target, or an expression that gives the id of a record of `type`. */
export interface TargetSwitch {
  readonly link: string | undefined;
  readonly id: Expression;
  readonly type: string | undefined;
}

interface Switching extends ActivityBase {
  readonly target: TargetSwitch | undefined;
  /** The variables that come back from a scope with variables of its own. */
  readonly returns: readonly string[] | 'all';
}

export interface AdHoc {
  readonly sequential: boolean;
  readonly activate: Expression | undefined;
  readonly completion: Expression | undefined;
  readonly cancelRemaining: boolean;
}

export interface SubProcess extends Switching, Container {
  readonly kind: 'subProcess';
  readonly triggeredByEvent: boolean;
  readonly transaction: boolean;
  readonly adHoc: AdHoc | undefined;
}

export interface CallActivity extends Switching {
  readonly kind: 'callActivity';
  readonly called: Expression;
  readonly passesAll: boolean;
}

export type Activity =
  | PlainTask
  | ScriptTask
  | ServiceTask
  | SendTask
  | ReceiveTask
  | UserTask
  | SubProcess
  | CallActivity;

export type CatchingNode = StartEvent | CatchEvent | BoundaryEvent | ReceiveTask;

export type FlowNode =
  | Activity
  | StartEvent
  | CatchEvent
  | BoundaryEvent
  | ThrowEvent
  | Gateway<'exclusiveGateway'>
  | Gateway<'parallelGateway'>
  | Gateway<'inclusiveGateway'>
  | EventGateway
  | ComplexGateway;

export const isActivity = (node: FlowNode): node is Activity => 'boundaries' in node;
export const isCatching = (node: FlowNode): node is CatchingNode => 'triggers' in node;
export const isEventSubProcess = (
  node: FlowNode | undefined,
): node is SubProcess & { triggeredByEvent: true } =>
  node?.kind === 'subProcess' && node.triggeredByEvent;
