import type { Answer } from '../../client/api.js';
import type { Entity } from '../../client/session.js';
import type { CompletionNames } from '../../code/formula.js';
import { is, textOf, type Node } from '../../diagram/model.js';

export interface Known extends Answer<'GET /vocabulary'> {
  readonly entities: readonly Entity[];
  readonly flowcharts: readonly string[];
  readonly xml: string;
}

const TO_ONE = ['belongsTo', 'hasOne', 'belongsToParent'];
const OF_PEOPLE = ['leadCapture', 'optOut', 'cancelOptOut', 'clickUrl'];
const ANSWERS = ['eventAccepted', 'eventTentative', 'eventDeclined', 'eventAcceptedTentative'];
const RECEIVED = [
  'signal.payload',
  'message.payload',
  'error.code',
  'task.resolution',
  'task.note',
  'task.by',
  'loopCounter',
];
const VARIABLE =
  /(?<!\{)\$([\p{L}_][\p{L}\p{N}_]*)|(?:resultVariable|sb:element|outputCollection)="([^"]+)"/gu;

/** What the panel can offer for one element, from the application's metadata. */
export class Hints {
  /** The entity that the element works on. */
  readonly target: Entity | undefined;
  readonly words: CompletionNames;

  constructor(
    readonly known: Known,
    node: Node,
  ) {
    this.target = this.targetIn(is(node, 'Process') ? node : node.$parent);
    this.words = this.findWords();
  }

  get entities(): string[] {
    return this.known.entities.map(({ name }) => name);
  }

  get toOneLinks(): string[] {
    return this.linksOf(...TO_ONE);
  }

  get placeholders(): string[] {
    const { attributes, variables } = this.words;
    return [...attributes.map((name) => `{$${name}}`), ...variables.map((name) => `{$$${name}}`)];
  }

  /** The built-in signals that can start a process. */
  get objectSignals(): string[] {
    const links = this.linksOf('manyMany', 'hasMany').flatMap((link) => [
      `relate.${link}`,
      `unrelate.${link}`,
    ]);
    return ['create', 'update', 'delete', 'restore', ...links, ...OF_PEOPLE].map(
      (name) => `@${name}`,
    );
  }

  /** Those that it can wait for. */
  get regularSignals(): string[] {
    const created = this.entities.map((name) => `create.${name}`);
    if (!this.target) return created;
    const own = `${this.target.name}.{$id}`;
    return [
      ...['update', 'delete', 'restore', 'streamPost', ...OF_PEOPLE].map(
        (verb) => `${verb}.${own}`,
      ),
      ...this.linksOf('manyMany').flatMap((link) => [
        `relate.${own}.${link}`,
        `unrelate.${own}.${link}`,
      ]),
      ...this.linksOf('hasMany').map((link) => `createRelated.${own}.${link}`),
      ...this.linksOf('hasChildren').map((link) => `createChild.${own}.${link}`),
      ...this.linksOf('belongsTo', 'hasOne').map(
        (link) => `update.${String(this.through(link)?.name)}.{$${link}.id}`,
      ),
      ...ANSWERS.map((verb) => `${verb}.${own}.EVENT_TYPE`),
      ...created,
    ];
  }

  entity(name: string | null | undefined): Entity | undefined {
    return this.known.entities.find((entity) => entity.name === name);
  }

  through(link: string, from = this.target): Entity | undefined {
    return this.entity(from?.links.find(({ name }) => name === link)?.entity);
  }

  private findWords(): CompletionNames {
    const names = (entity: Entity | undefined): string[] =>
      entity?.attributes.map(({ name }) => name) ?? [];
    const linked = this.toOneLinks.flatMap((link) =>
      names(this.through(link)).map((name) => `${link}.${name}`),
    );
    const seen = Array.from(
      this.known.xml.matchAll(VARIABLE),
      ([, read, set]) => read ?? set ?? '',
    );
    return {
      attributes: [...names(this.target), ...linked],
      variables: [...new Set([...seen, ...RECEIVED])],
      functions: this.known.functions,
    };
  }

  private linksOf(...types: string[]): string[] {
    return (
      this.target?.links.filter(({ type }) => types.includes(type)).map(({ name }) => name) ?? []
    );
  }

  private targetIn(scope: Node | undefined): Entity | undefined {
    if (!scope) return undefined;
    const named = this.entity(textOf(scope, 'sb:targetType'));
    if (named || is(scope, 'Process')) return named;
    const outer = this.targetIn(scope.$parent);
    const link = textOf(scope, 'sb:target');
    return link ? outer && this.through(link, outer) : outer;
  }
}
