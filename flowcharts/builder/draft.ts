import { suggest } from '../../errors.js';
import type { Attributes } from '../xml/write.js';
import { refusal } from './shapes.js';

export interface Node {
  readonly tag: string;
  readonly id: string;
  readonly attributes: Attributes;
  readonly content?: readonly string[];
  /** What it refers to at the top of the file, such as a `<signal>`. */
  readonly roots?: readonly string[];
  /** A sub-process's elements. */
  readonly inner?: Draft;
}

export interface Arrow {
  readonly source: string;
  readonly target: string;
  /** An association leads from a compensation event to its handler. */
  readonly kind: 'flow' | 'default' | 'association';
  readonly condition?: string;
}

/** What BPMN tools accept as an id. */
const ID = /^[A-Za-z_][\w.-]*$/;

export function checkId(id: unknown): string {
  if (typeof id === 'string' && ID.test(id)) return id;
  throw refusal(
    String(id),
    'an id has ASCII letters, digits, "_", "-" and ".", and begins with a letter or "_". Put a label in "name".',
  );
}

/** The elements of a process or sub-process so far. A change gives a new draft. */
export class Draft {
  constructor(
    readonly nodes: readonly Node[] = [],
    readonly arrows: readonly Arrow[] = [],
    /** The arrow that the next element will be reached by. */
    private readonly open?: Omit<Arrow, 'target'>,
  ) {}

  /** Adds an element, after the last one unless it `begins` a path. */
  add(node: Node, begins = false): Draft {
    if (this.nodes.some(({ id }) => id === node.id))
      throw refusal(node.id, `this id is taken. To lead to that element, use to("${node.id}").`);
    if (begins) this.checkWhole();
    const nodes = [...this.nodes, { ...node, id: checkId(node.id) }];
    const arrows = begins ? this.arrows : this.leadTo(node.id);
    const hasNext = node.tag !== 'endEvent' && this.open?.kind !== 'association';
    return new Draft(nodes, arrows, hasNext ? { source: node.id, kind: 'flow' } : undefined);
  }

  from(id: string): Draft {
    this.checkWhole();
    return new Draft(this.nodes, this.arrows, { source: this.find(id).id, kind: 'flow' });
  }

  to(id: string): Draft {
    return new Draft(this.nodes, this.leadTo(this.find(id).id));
  }

  /** Ends the path without an element. */
  detached(): Draft {
    return new Draft(this.nodes, this.arrows);
  }

  /** Says what kind the next arrow is. */
  by(way: Pick<Arrow, 'kind' | 'condition'>): Draft {
    this.checkWhole();
    const source = this.sourceFor(way.condition ?? 'otherwise()');
    const isSecond = (arrow: Arrow): boolean => arrow.source === source && arrow.kind === 'default';
    if (way.kind === 'default' && this.arrows.some(isSecond))
      throw refusal(source, 'it already has an otherwise(). Give one of the two a condition.');
    return new Draft(this.nodes, this.arrows, { source, ...way });
  }

  /** A condition that leads nowhere would be lost. */
  checkWhole(): this {
    const { open } = this;
    if (open === undefined || (open.kind === 'flow' && open.condition === undefined)) return this;
    throw refusal(open.source, 'a path from here leads nowhere. Add its element, or use to().');
  }

  find(id: string): Node {
    const node = this.nodes.find((one) => one.id === id);
    if (node) return node;
    const ids = this.nodes.map((one) => one.id);
    throw refusal(id, `no element so far has this id. ${suggest(id, ids)}`);
  }

  private leadTo(target: string): Arrow[] {
    const source = this.sourceFor(target);
    return [...this.arrows, { kind: 'flow', ...this.open, source, target }];
  }

  private sourceFor(next: string): string {
    if (this.open) return this.open.source;
    throw refusal(next, 'nothing leads here. Begin a path with start(), boundary() or from().');
  }
}
