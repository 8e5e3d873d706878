import { Fault } from '../../errors.js';
import { restoreEntries, storeEntries } from '../../flowcharts/formula/stored.js';
import type { Value } from '../../flowcharts/formula/value.js';
import type { Flowchart, FlowNode } from '../../flowcharts/model.js';
import type { Target } from '../../flowcharts/signal-name.js';
import { limit, MAX_TOKENS } from './limits.js';
import type { Version, Versions } from './ports.js';
import {
  STATE_FORMAT,
  type Memo,
  type Position,
  type Role,
  type State,
  type StoredFrame,
  type StoredToken,
  type StoredWait,
} from './state.js';

/** The flowchart and the record that a token works on. */
export interface Frame {
  readonly version: Version;
  readonly target: Target | undefined;
}

/** What a token hands on to those that follow it. */
export interface Lineage {
  /** The position of the event that last moved it. Its waits hear what comes after. */
  cause: Position;
  /** The work done since it last waited for the outside. */
  hops: number;
}

export interface Token extends Lineage {
  readonly id: number;
  readonly parent: Token | undefined;
  readonly role: Role;
  readonly node: FlowNode | undefined;
  readonly frame: Frame;
  readonly children: Set<Token>;
  readonly waits: Set<Wait>;
  readonly memo: Memo;
  variables: Map<string, Value> | undefined;
  /** It has completed, so its boundary events no longer catch. Never outlives a step. */
  leaving?: true;
}

type Editable<T> = { -readonly [K in keyof T]: T[K] };

export interface Wait extends Editable<Omit<StoredWait, 'token' | 'element'>> {
  readonly token: Token;
  readonly node: FlowNode;
}

export const storeFrame = ({ version, target }: Frame): StoredFrame => ({
  version: version.id,
  ...(target && { target }),
});

export const restoreFrame = async (ports: Versions, frame: StoredFrame): Promise<Frame> => ({
  version: await ports.version(frame.version),
  target: frame.target,
});

export function elementOf(flowchart: Flowchart, id: string): FlowNode {
  const node = flowchart.elements.get(id);
  if (node) return node;
  throw new Fault('unknown-element', `The flowchart "${flowchart.id}" has no element "${id}".`);
}

/** A process's state in the form that steps work on: the tree of its tokens, and their waits. */
export class Tokens {
  readonly all = new Map<number, Token>();
  readonly waits = new Map<number, Wait>();
  /** The tokens and waits that can come free without an event of their own. */
  readonly joining = new Set<Token>();
  readonly conditions = new Set<Wait>();
  /** The waits opened in this step. */
  opened: Wait[] = [];
  serial = 0;
  tick = 0;
  time: Position = 0;
  /** Tokens and waits with an id up to this one come from an earlier step. */
  restored = 0;
  /** The steps until their size is next checked. */
  stepsToSizeCheck = 0;

  add(
    place: Pick<Token, 'parent' | 'role' | 'node' | 'frame'>,
    { cause, hops }: Lineage,
    id = ++this.serial,
    memo: Memo = {},
  ): Token {
    if (this.all.size >= MAX_TOKENS) throw limit(`has more than ${MAX_TOKENS} tokens at once`);
    const { parent, role, node, frame } = place;
    const [children, waits] = [new Set<Token>(), new Set<Wait>()];
    const variables = undefined;
    const token: Token = {
      id,
      parent,
      role,
      node,
      frame,
      cause,
      hops,
      memo,
      children,
      waits,
      variables,
    };
    this.all.set(id, token);
    parent?.children.add(token);
    const looksAround = node?.kind === 'inclusiveGateway' || node?.kind === 'complexGateway';
    if (looksAround && role !== 'element') this.joining.add(token);
    return token;
  }

  get root(): Token {
    const [root] = this.all.values();
    if (!root) throw new Error('The state has no tokens.');
    return root;
  }

  has(token: Token): boolean {
    return this.all.has(token.id);
  }

  remove(token: Token): void {
    this.closeAll(token);
    this.all.delete(token.id);
    this.joining.delete(token);
    token.parent?.children.delete(token);
  }

  open(
    token: Token,
    node: FlowNode,
    fields: Omit<StoredWait, 'id' | 'token' | 'element'>,
    id = ++this.serial,
  ): Wait {
    const { kind, trigger, channels, after, since, due, timer, held } = fields;
    const wait: Wait = { id, token, node, kind, trigger, channels, after, since, due, timer, held };
    this.waits.set(id, wait);
    this.opened.push(wait);
    wait.token.waits.add(wait);
    if (wait.kind === 'conditional') this.conditions.add(wait);
    return wait;
  }

  close(wait: Wait): void {
    this.waits.delete(wait.id);
    this.conditions.delete(wait);
    wait.token.waits.delete(wait);
  }

  closeAll(token: Token): void {
    for (const wait of token.waits) this.close(wait);
  }

  /** Leaves `state` untouched, so that a step that fails is undone by dropping its tokens. */
  static async restore(state: State, ports: Versions): Promise<Tokens> {
    if (state.format > STATE_FORMAT) {
      throw new Fault('newer-state', 'A newer Signalbox saved this process. Upgrade this worker.');
    }
    const tokens = new Tokens();
    tokens.serial = state.serial;
    tokens.tick = state.tick;
    tokens.time = state.time;
    for (const stored of state.tokens) {
      const parent = tokens.all.get(stored.parent ?? 0);
      const frame = stored.frame ? await restoreFrame(ports, stored.frame) : parent?.frame;
      if (!frame) throw new Error(`Token ${stored.id} belongs to no flowchart.`);
      const { role, element } = stored;
      const node = element === undefined ? undefined : elementOf(frame.version.flowchart, element);
      const memo = { ...stored.memo };
      memo.compensations &&= [...memo.compensations];
      memo.outputs &&= [...memo.outputs];
      memo.outputTypes &&= [...memo.outputTypes];
      const token = tokens.add({ parent, role, node, frame }, stored, stored.id, memo);
      token.variables = stored.variables && new Map(restoreEntries(stored.variables));
    }
    for (const stored of state.waits) {
      const token = tokens.all.get(stored.token);
      if (!token) throw new Error(`Wait ${stored.id} belongs to no token.`);
      const node = elementOf(token.frame.version.flowchart, stored.element);
      tokens.open(token, node, stored, stored.id);
    }
    return tokens;
  }

  /** The state shares their memos, so the tokens must not be used again. */
  store(): State {
    const tokens = Array.from(this.all.values(), (token): StoredToken => {
      const { id, parent, role, node, frame, variables, cause, hops, memo } = token;
      return {
        id,
        parent: parent?.id,
        role,
        element: node?.id,
        frame: frame === parent?.frame ? undefined : storeFrame(frame),
        variables: variables && storeEntries(variables),
        cause,
        hops,
        memo,
      };
    });
    const waits = Array.from(this.waits.values(), (wait): StoredWait => {
      const { id, token, node, kind, trigger, channels, after, since, due, timer, held } = wait;
      return {
        id,
        token: token.id,
        element: node.id,
        kind,
        trigger,
        channels,
        after,
        since,
        due,
        timer,
        held,
      };
    });
    const { serial, tick, time } = this;
    return { format: STATE_FORMAT, serial, tick, time, tokens, waits };
  }
}

/** A token and those above it, from the inside out. */
export function* ancestry(token: Token | undefined): Generator<Token> {
  for (let current = token; current; current = current.parent) yield current;
}

export function scopeOf(token: Token): Token {
  for (const above of ancestry(token.parent)) if (above.role === 'scope') return above;
  return token;
}
