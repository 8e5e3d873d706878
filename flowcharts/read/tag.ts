import type { Expression } from '../expression.js';
import type { Place } from '../model.js';
import { Problems } from '../problem.js';
import { originOf } from '../rules/origin.js';
import type { XmlAttribute, XmlElement } from '../xml/parse.js';

export const NAMESPACES = {
  bpmn: 'http://www.omg.org/spec/BPMN/20100524/MODEL',
  sb: 'urn:signalbox:bpmn:1',
  zeebe: 'http://camunda.org/schema/zeebe/1.0',
  camunda: 'http://camunda.org/schema/1.0/bpmn',
} as const;
type Vocabulary = keyof typeof NAMESPACES;

/** What all the tags of a file share. */
export class Document {
  readonly problems = new Problems();
  readonly byId = new Map<string, Tag>();
  readonly all: Tag[] = [];
  private arrows: Map<Tag, Tag[]> | undefined;

  /** The message flows or associations that begin or end at a tag. */
  arrowsAt(tag: Tag, kind: 'messageFlow' | 'association'): Tag[] {
    this.arrows ??= indexArrows(this.all);
    return this.arrows.get(tag)?.filter(({ name }) => name === kind) ?? [];
  }
}

function indexArrows(tags: readonly Tag[]): Map<Tag, Tag[]> {
  const index = new Map<Tag, Tag[]>();
  for (const tag of tags) {
    if (tag.qualifiedName !== 'messageFlow' && tag.qualifiedName !== 'association') continue;
    for (const end of tag.ends()) {
      if (end && !index.get(end)?.push(tag)) index.set(end, [tag]);
    }
  }
  return index;
}

/**
 * An XML element while it is being read. It remembers what was asked of it, so that whatever is
 * left over can be reported and nothing is silently ignored.
 */
export class Tag {
  readonly id: string;
  readonly children: readonly Tag[];
  readonly vocabulary: Vocabulary | undefined;
  /** The qualified names, such as `sb:action`, of the attributes that were looked for. */
  readonly asked = new Set<string>();
  /** The same for its children. */
  readonly sought = new Set<string>();
  used = false;
  skipped = false;

  constructor(
    readonly xml: XmlElement,
    readonly document: Document,
    readonly parent?: Tag,
  ) {
    this.id = this.attribute('id') ?? '';
    this.vocabulary = vocabularyOf(xml.namespace);
    document.all.push(this);
    if (this.id && this.vocabulary === 'bpmn' && !document.byId.has(this.id)) {
      document.byId.set(this.id, this);
    }
    // Layout and other tools' data stay in the stored XML, and mean nothing to the engine.
    this.children = this.vocabulary ? xml.children.map((x) => new Tag(x, document, this)) : [];
  }

  get name(): string {
    return this.xml.name;
  }

  /** This tag's line, under the name of the flow element or definition that it is part of. */
  get place(): Place {
    return { ...this.placeInFile, ...originOf(this.xml) };
  }

  private get placeInFile(): Place {
    const { line } = this.xml;
    const owner = this.parent;
    if (!owner?.parent || CONTAINERS.has(owner.name)) {
      if (this.id || !owner) return { id: this.id, name: this.attribute('name') ?? '', line };
    }
    return { ...owner.place, line };
  }

  /** The trimmed value, unless it is empty. `name` may be qualified, as in `sb:action`. */
  attribute(name: string): string | undefined {
    this.asked.add(name);
    const found = this.xml.attributes.find((attribute) => qualifiedName(attribute) === name);
    return found?.value.trim() || undefined;
  }

  flag(name: string, fallback: boolean): boolean {
    const value = this.choice(name, ['true', 'false', '1', '0']);
    return value === undefined ? fallback : value === 'true' || value === '1';
  }

  choice<const T extends string>(name: string, valid: readonly T[]): T | undefined {
    const value = this.attribute(name);
    const chosen = valid.find((option) => option.toLowerCase() === value?.toLowerCase());
    if (value !== undefined && chosen === undefined) {
      this.error('invalid-attribute', `${name} is "${value}". Use one of: ${valid.join(', ')}.`);
    }
    return chosen;
  }

  count(name: string, least: number): number | undefined {
    const value = this.attribute(name);
    if (value === undefined) return undefined;
    if (/^\d{1,9}$/.test(value) && Number(value) >= least) return Number(value);
    this.error('invalid-attribute', `${name} is "${value}". Use a whole number from ${least}.`);
    return undefined;
  }

  /** Takes the children with one of these names. `zeebe:x` is found in `extensionElements` too. */
  all(...names: string[]): Tag[] {
    for (const name of names) this.sought.add(name);
    const found = this.children
      .flatMap((child) =>
        child.name === 'extensionElements'
          ? child.children.filter(({ vocabulary }) => vocabulary !== 'bpmn')
          : child,
      )
      .filter((child) => names.includes(child.qualifiedName));
    for (const child of found) child.used = true;
    return found;
  }

  one(name: string): Tag | undefined {
    const [first, second] = this.all(name);
    second?.error('repeated-element', `There is more than one <${name}> here. Keep one.`);
    return first;
  }

  get qualifiedName(): string {
    return this.vocabulary === 'bpmn' ? this.name : `${this.vocabulary ?? '?'}:${this.name}`;
  }

  get text(): string {
    return this.xml.text.trim();
  }

  /** Finds an element by a reference, which as a QName may carry the file's own prefix. */
  find(reference: string): Tag | undefined {
    const { byId } = this.document;
    return byId.get(reference) ?? byId.get(reference.replace(/^[^:]*:/, ''));
  }

  /** The source and the target of an arrow. */
  ends(): (Tag | undefined)[] {
    return ENDS.map((end) => this.find(this.attribute(end) ?? ''));
  }

  /** The element that an attribute refers to. A dangling reference is reported. */
  referenced(attribute: string, expected: string): Tag | undefined {
    const reference = this.attribute(attribute);
    if (reference === undefined) return undefined;
    const found = this.find(reference);
    if (found?.name === expected) {
      found.used = true;
      return found;
    }
    this.error(
      'dangling-reference',
      `${attribute} is "${reference}", but the file has no <${expected}> with that id. Add one, or choose another.`,
    );
    return undefined;
  }

  error(code: string, message: string): void {
    this.document.problems.error(this.place, code, message);
  }

  warn(code: string, message: string): void {
    this.document.problems.warn(this.place, code, message);
  }

  /** Leaves it out of the search for leftovers, since it has been refused as a whole. */
  skip(): void {
    this.skipped = true;
  }
}

/** A node's tag, with the list that collects the expressions read for it. */
export interface NodeSource {
  readonly tag: Tag;
  readonly expressions: Expression[];
}

export const ENDS = ['sourceRef', 'targetRef'];
export const SUB_PROCESSES = ['subProcess', 'transaction', 'adHocSubProcess'];
const CONTAINERS = new Set(['process', 'collaboration', ...SUB_PROCESSES]);
const VOCABULARIES = ['bpmn', 'sb', 'zeebe', 'camunda'] as const;

function vocabularyOf(namespace: string): Vocabulary | undefined {
  return VOCABULARIES.find((vocabulary) => NAMESPACES[vocabulary] === namespace);
}

export function qualifiedName({ namespace, name }: XmlAttribute): string {
  if (namespace === '' || namespace === NAMESPACES.bpmn) return name;
  return `${vocabularyOf(namespace) ?? '?'}:${name}`;
}
