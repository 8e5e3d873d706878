import type { DataSource } from 'typeorm';
import { Fault, Lacking, SignalboxError, suggest } from '../errors.js';
import { Entity, type Attribute, type CaptureOptions, type Relation } from './entity.js';
import { linkOf, listedLink } from './records/links.js';

/** A link to one record: a relation, or the parent link, whose entity varies by record. */
export type Link = Relation | 'parent';

const isToOne = (relation: Relation): boolean => relation.isManyToOne || relation.isOneToOne;

/** The application's entities by name. */
export class Entities {
  /** Attributes and links, as `Lead.score`, that any release of the application has had. */
  definedAnywhere: ReadonlySet<string> = new Set();
  private readonly byName = new Map<string, Entity>();

  constructor(
    readonly dataSource: DataSource,
    private readonly options: CaptureOptions = {},
  ) {
    for (const metadata of dataSource.entityMetadatas) {
      if (metadata.tableType !== 'regular' && metadata.tableType !== 'entity-child') continue;
      if (this.byName.has(metadata.name)) {
        throw new SignalboxError(
          'duplicate-entity',
          `Two entities are named "${metadata.name}", so their signals could not be told apart. Rename one.`,
        );
      }
      this.byName.set(metadata.name, new Entity(metadata, options));
    }
    this.checkOptions();
  }

  get all(): Entity[] {
    return [...this.byName.values()];
  }

  find(name: string): Entity | undefined {
    return this.byName.get(name);
  }

  get(name: string): Entity {
    const entity = this.byName.get(name);
    if (entity) return entity;
    throw new Lacking(
      'entity',
      name,
      `There is no entity "${name}". ${suggest(name, this.byName.keys())}`,
    );
  }

  get captureMode(): 'all' | 'used' {
    return this.options.entities === 'used' ? 'used' : 'all';
  }

  get changeLog(): readonly string[] {
    return this.options.changeLog ?? [];
  }

  /** Whether the options let it be captured. Entities that inherit from one another are captured together. */
  isCaptured(entity: Entity): boolean {
    const { entities, exclude } = this.options;
    const names = this.all.filter((e) => e.rootName === entity.rootName).map(({ name }) => name);
    const wanted = typeof entities !== 'object' || entities.some((name) => names.includes(name));
    return wanted && !exclude?.includes(entity.rootName);
  }

  /** Splits `account.owner.name` into its first link and the rest. */
  splitLink(entity: Entity, path: string): [link: Link, rest: string] | undefined {
    const rest = (name: string): string | undefined =>
      path === name || path.startsWith(`${name}.`) ? path.slice(name.length + 1) : undefined;
    for (const relation of entity.metadata.relations.filter(isToOne)) {
      const after = rest(relation.propertyPath);
      if (after !== undefined) return [relation, after];
    }
    const after = entity.parent && rest('parent');
    return after === undefined ? undefined : ['parent', after];
  }

  attribute(entity: Entity, name: string, written = false): Attribute {
    const attribute = entity.attributes.get(name);
    if (attribute && (attribute.isWritable || !written)) return attribute;
    const refuse = (message: string): Fault => new Fault('unknown-attribute', message);
    if (attribute)
      throw refuse(`${entity.name}.${name} cannot be assigned. Remove the assignment.`);
    if (entity.hidden.some((hidden) => hidden.name === name)) {
      const message = `${entity.name}.${name} is hidden from flowcharts. Use it in an action.`;
      const ability = `${entity.rootName}.${name}`;
      throw this.definedAnywhere.has(ability)
        ? new Lacking('attribute', ability, message)
        : refuse(message);
    }
    const [link, rest] = this.splitLink(entity, name) ?? [];
    if (link && rest) {
      throw refuse(
        `"${name}" belongs to another record. To change it, use sb:update with a link, or a sub-process with sb:target.`,
      );
    }
    if (link)
      throw refuse(`"${name}" is a link. Name an attribute, such as ${name}.id or ${name}Id.`);
    this.checkNotLacking(entity, name);
    const links = entity.metadata.relations.filter(isToOne).map(({ propertyPath }) => propertyPath);
    const [first = name, ...others] = name.split('.');
    const hint =
      others.length > 0 && ![...entity.attributes.keys()].some((a) => a.startsWith(`${first}.`))
        ? `to-one link "${first}". ${suggest(first, links)}`
        : `attribute "${name}". ${suggest(name, entity.attributes.keys())}`;
    throw refuse(`${entity.name} has no ${hint}`);
  }

  /** Throws if a name that the entity lacks here is an attribute or a link in another release. */
  checkNotLacking(entity: Entity, path: string): void {
    const parts = path.split('.');
    const name = parts
      .map((_, index) => parts.slice(0, index + 1).join('.'))
      .find((prefix) => this.definedAnywhere.has(`${entity.rootName}.${prefix}`));
    if (name === undefined || this.definedNames(entity.rootName).includes(name)) return;
    throw new Lacking(
      'attribute',
      `${entity.rootName}.${name}`,
      `${entity.name} has no attribute "${name}" in this program, but has or had one in another release. Run the release that has it, or change the flowchart. If a variable is meant, declare it as a data object.`,
    );
  }

  /** The attributes and to-one links of an entity and of those that inherit from it. */
  definedNames(rootName: string): string[] {
    return this.all
      .filter((entity) => entity.rootName === rootName)
      .flatMap(({ name }) => Object.values(this.namesOf(name)).flat());
  }

  checkType(type: string): void {
    this.get(type);
  }

  checkCaptured(type: string): void {
    if (this.isCaptured(this.get(type))) return;
    throw new Fault(
      'not-captured',
      `${type} is not captured, so this would never start. Add it to the capture options.`,
    );
  }

  checkPath(type: string, path: string, written: boolean): void {
    const entity = this.get(type);
    if (path === 'id' && !written) return;
    const [link, rest] =
      (entity.attributes.has(path) ? undefined : this.splitLink(entity, path)) ?? [];
    if (!link || !rest || written) this.attribute(entity, path, written);
    else if (link !== 'parent') this.checkPath(link.inverseEntityMetadata.name, rest, false);
  }

  linkType(type: string, path: string): string | null | undefined {
    const [link, rest] = this.splitLink(this.get(type), path) ?? [];
    if (!link) return undefined;
    if (link === 'parent') return null;
    const { name } = link.inverseEntityMetadata;
    return rest ? this.linkType(name, rest) : name;
  }

  relatedType(type: string, link: string): string | undefined {
    return linkOf(this, this.get(type), link).to?.name;
  }

  checkValue(type: string, name: string, isNew: boolean): void {
    const entity = this.get(type);
    if (listedLink(this, entity, name) === undefined) this.attribute(entity, name, !isNew);
  }

  domainOf(
    type: string,
    path: string,
  ): { type: string; isList: boolean; options: (string | number)[] | undefined } | undefined {
    const entity = this.get(type);
    const attribute = entity.attributes.get(path);
    if (!attribute) {
      const [link, rest] = this.splitLink(entity, path) ?? [];
      if (!link || !rest || link === 'parent') return undefined;
      return this.domainOf(link.inverseEntityMetadata.name, rest);
    }
    const { column } = attribute;
    if (column.transformer || /^simple-(array|json)$/.test(String(column.type))) return undefined;
    return { type: attribute.type, isList: column.isArray, options: column.enum };
  }

  namesOf(type: string): { attributes: string[]; links: string[] } {
    const { attributes, metadata, parent } = this.get(type);
    const links = metadata.relations.filter(isToOne).map(({ propertyPath }) => propertyPath);
    return {
      attributes: ['id', ...attributes.keys()],
      links: parent ? [...links, 'parent'] : links,
    };
  }

  signalLinks(type: string): string[] {
    const { relations } = this.get(type).metadata;
    return relations.filter((relation) => !isToOne(relation)).map((r) => r.propertyPath);
  }

  private checkOptions(): void {
    const { entities = [], exclude = [], parents = {} } = this.options;
    try {
      for (const name of [...(entities === 'used' ? [] : entities), ...Object.keys(parents)])
        this.get(name);
      for (const item of this.changeLog) {
        const [type = '', ...path] = item.split('.');
        if (path.length > 0) this.attribute(this.get(type), path.join('.'));
        if (!this.isCaptured(this.get(type)))
          throw new Fault('', `"${item}" is in changeLog, but entities or exclude leaves it out.`);
      }
      for (const item of exclude) {
        const [type = '', ...path] = item.split('.');
        const entity = this.get(type);
        const name = path.join('.');
        if (name ? entity.hidden.some((a) => a.name === name) : entity.rootName === type) continue;
        if (name) this.attribute(entity, name);
        throw new Fault('', `"${item}" cannot be excluded: it is an id, or shares its table.`);
      }
      for (const entity of this.all) {
        const { parent } = entity;
        if (parent) for (const name of [parent.type, parent.id]) this.attribute(entity, name);
      }
    } catch (error) {
      if (!(error instanceof Fault)) throw error;
      throw new SignalboxError('invalid-options', `In the capture options: ${error.message}`);
    }
  }
}
