import type { Expression } from '../../flowcharts/expression.js';
import type { Dictionary, Value } from '../../flowcharts/formula/value.js';
import type { FlowNode } from '../../flowcharts/model.js';
import { Evaluator } from './expressions.js';
import { EFFECT_HOPS } from './limits.js';
import type { HistoryEntry, JobRequest, Ports, RecordPort, TaskRequest } from './ports.js';
import type { Position, Role } from './state.js';
import type { Frame, Lineage, Token, Tokens } from './tokens.js';
import { assign, lookUp } from './variables.js';

/** Something to do for a token, if it is still there by then. */
export interface Work {
  readonly token: Token;
  /** The element that a fault is laid to, where it is not the token's. */
  readonly node: FlowNode | undefined;
  readonly perform: () => Promise<void> | void;
}

/** One step of one process: its tokens, what is left to do, and what has come of it so far. */
export class Run {
  readonly history: HistoryEntry[] = [];
  readonly jobs: JobRequest[] = [];
  readonly tasks: TaskRequest[] = [];
  /** Set when an error that nothing caught has ended the process. */
  failure: string | undefined;
  /** A variable or a record has changed since conditions were last read. */
  changed = false;
  /** The tick at which they were. */
  tickRead: number;

  private readonly stack: Work[] = [];
  private readonly fresh: Work[] = [];
  private readonly throws: Work[] = [];
  private thrown = 0;

  constructor(
    readonly ports: Ports,
    readonly tokens: Tokens,
    readonly root: Token,
    public tick: number,
    /** The position of the event that this step handles. */
    readonly position: Position,
    /** The latest position that the process has seen. */
    readonly time: Position,
    readonly skip?: string,
  ) {
    this.tickRead = tick;
  }

  /** Work runs depth first, in the order in which it was scheduled. */
  schedule(token: Token, perform: Work['perform'], node = token.node): void {
    this.fresh.push({ token, node, perform });
  }

  /** For throws, which wait until every other branch has reached its wait. */
  scheduleLast(token: Token, perform: Work['perform']): void {
    this.throws.push({ token, node: token.node, perform });
  }

  next(): Work | undefined {
    for (let work = this.fresh.pop(); work; work = this.fresh.pop()) this.stack.push(work);
    return this.stack.pop();
  }

  nextThrow(): Work | undefined {
    return this.thrown < this.throws.length ? this.throws[this.thrown++] : undefined;
  }

  spawn(
    parent: Token,
    role: Role,
    node: FlowNode | undefined,
    from: Lineage,
    frame?: Frame,
  ): Token {
    return this.tokens.add({ parent, role, node, frame: frame ?? parent.frame }, from);
  }

  /** Removes a token and all below it. */
  cancel(token: Token, failure?: string): void {
    this.cancelChildren(token);
    if (failure !== undefined) this.record(token, 'failed', failure);
    else if (token.memo.begun) this.record(token, 'cancelled');
    this.tokens.remove(token);
  }

  cancelChildren(token: Token, except?: Token): void {
    for (const child of token.children) if (child !== except) this.cancel(child);
  }

  record(token: Token, status: HistoryEntry['status'], detail?: string): void {
    if (status === 'started' || status === 'waiting') token.memo.begun = true;
    this.history.push(...historyOf(token, this.root, status, detail));
  }

  /** Counts a write, an action or a throw, and returns its tick. */
  effect(token: Token): number {
    token.hops += EFFECT_HOPS;
    this.changed = true;
    return ++this.tick;
  }

  assign(token: Token, name: string, value: Value): void {
    this.changed = true;
    assign(token, name, value);
  }

  /** `extra` holds variables that exist only for this evaluation. */
  evaluator(token: Token, extra?: Dictionary, records: RecordPort = this.ports.records): Evaluator {
    return new Evaluator({
      target: token.frame.target,
      records,
      now: this.ports.now(),
      timeZone: this.ports.timeZone,
      giveWay: this.ports.giveWay,
      effect: () => this.effect(token),
      get: (name) => (extra?.has(name) ? extra.get(name) : lookUp(token, name)),
      set: (name, value) => this.assign(token, name, value),
    });
  }

  value(token: Token, expression: Expression): Promise<Value> {
    return this.evaluator(token).value(expression);
  }

  holds(token: Token, condition: Expression, extra?: Dictionary): Promise<boolean> {
    return this.evaluator(token, extra).holds(condition);
  }
}

/** Only elements have a history; scopes, loops and the like are the interpreter's own affair. */
export function historyOf(
  token: Token,
  root: Token,
  status: HistoryEntry['status'],
  detail?: string,
): HistoryEntry[] {
  const { node, role, frame } = token;
  if (!node || (role !== 'element' && role !== 'instance')) return [];
  const called = frame.version.id !== root.frame.version.id;
  const flowchart = called && { flowchart: frame.version.flowchart.id };
  return [{ elementId: node.id, status, ...flowchart, ...(detail && { detail }) }];
}
