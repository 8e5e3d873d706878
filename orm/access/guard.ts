import { Fault } from '../../errors.js';
import type { User } from '../acting.js';
import type { Entities } from '../entities.js';
import type { Entity } from '../entity.js';
import { canHold } from '../ids.js';
import { familyOf, type LinkDefinition } from '../records/links.js';
import type { Where } from '../records/query.js';
import { recordsAt } from './levels.js';
import type { Checker, EntityRights, FieldAccess, Level, RecordAction, Role } from './options.js';

export type { RecordAction };

export const forbidden = (what: string): Fault =>
  new Fault('forbidden', `You may not ${what}. Ask an administrator for the right.`);

/** Nothing can be done to a record that cannot be read, except creating it. */
const needed = (action: RecordAction): RecordAction[] =>
  action === 'create' || action === 'read' ? [action] : ['read', action];

/** What one user, who is no administrator, may do. With several roles, the widest level counts. */
export class Guard {
  constructor(
    readonly user: User,
    private readonly roles: readonly Role[],
    private readonly entities: Entities,
    private readonly checkers: ReadonlyMap<string, Checker>,
  ) {}

  get assignment(): NonNullable<Role['assignment']> {
    return (
      (['all', 'team'] as const).find((level) =>
        this.roles.some((role) => role.assignment === level),
      ) ?? 'no'
    );
  }

  /** The records that the user may do this to. Where entities share a table, each has its own rules. */
  filter(entity: Entity, action: RecordAction): Where {
    const { entities } = this;
    const family = familyOf(entities, entity).map((name) => entities.get(name));
    const kind = [...entity.attributes.values()].find(({ column }) => column.isDiscriminator);
    if (family.length === 1 || kind === undefined) return this.ownFilter(entity, action);
    // An entity with no value of its own goes by its name, which a column of numbers cannot hold.
    const stored = family.filter(({ metadata }) =>
      canHold(kind, String(metadata.discriminatorValue)),
    );
    return {
      OR: stored.map((one) => [
        { [kind.name]: one.metadata.discriminatorValue },
        this.ownFilter(one, action),
      ]),
    };
  }

  allowsAny(entity: Entity, action: RecordAction): boolean {
    return familyOf(this.entities, entity).some((name) => {
      const kind = this.entities.get(name);
      const isGranted = needed(action).every((one) => this.levels(kind, one).length > 0);
      return isGranted || this.checker(kind)?.filter !== undefined;
    });
  }

  checkAny(entity: Entity, action: RecordAction): void {
    if (!this.allowsAny(entity, action)) throw forbidden(`${action} any ${entity.name}`);
  }

  /** A link's key is as secret as the link. */
  allowsField(entity: Entity, name: string, access: 'read' | 'edit'): boolean {
    const { parent, attributes } = entity;
    // Setting it would remove the record without the right to.
    if (access === 'edit' && attributes.get(name)?.column.isDeleteDate) return false;
    const link =
      parent?.type === name || parent?.id === name
        ? 'parent'
        : attributes.get(name)?.column.relationMetadata?.propertyPath;
    return (
      this.allows(entity, 'fields', name, access) &&
      (link === undefined || this.allows(entity, 'links', link, access))
    );
  }

  checkField(entity: Entity, name: string, access: 'read' | 'edit'): void {
    if (!this.allowsField(entity, name, access))
      throw forbidden(`${access} ${entity.name}.${name}`);
  }

  checkLink(link: LinkDefinition, access: 'read' | 'edit'): void {
    if (!this.allowsLink(link, access)) throw forbidden(`${access} ${link.from.name}.${link.name}`);
  }

  /** A link can be followed from either end, so it is forbidden if either end or its key is. */
  allowsLink(link: LinkDefinition, access: 'read' | 'edit'): boolean {
    const { from, to, name } = link;
    const inverse =
      link.type === 'hasChildren' ? 'parent' : from.relation(name)?.inverseRelation?.propertyPath;
    const holder = link.type === 'belongsTo' ? from : to;
    const keys =
      'pairs' in link && holder
        ? [...holder.attributes.values()].filter((a) => link.pairs.some(([c]) => c === a.column))
        : [];
    return (
      this.allows(from, 'links', name, access) &&
      (!to || inverse === undefined || this.allows(to, 'links', inverse, access)) &&
      keys.every((key) => this.allows(holder ?? from, 'fields', key.name, access))
    );
  }

  private ownFilter(entity: Entity, action: RecordAction): Where {
    const checker = this.checker(entity);
    return needed(action).map((one) => {
      const byRoles = {
        OR: this.levels(entity, one).map((level) =>
          recordsAt(level, this.entities, entity, this.user, checker),
        ),
      };
      return checker?.filter ? checker.filter(this.user, one, byRoles) : byRoles;
    });
  }

  private checker({ lineage }: Entity): Checker | undefined {
    return lineage.map((name) => this.checkers.get(name)).find(Boolean);
  }

  private rights({ lineage }: Entity): EntityRights[] {
    return this.roles.flatMap(
      ({ entities = {} }) =>
        entities[lineage.find((name) => Object.hasOwn(entities, name)) ?? ''] ?? [],
    );
  }

  private levels(entity: Entity, action: RecordAction): Level[] {
    const levels = this.rights(entity).map((rights) => rights[action] ?? 'no');
    return [...new Set(levels.map((level) => (level === 'yes' ? 'all' : level)))].filter(
      (level) => level !== 'no',
    );
  }

  private allows(
    entity: Entity,
    kind: 'fields' | 'links',
    name: string,
    access: 'read' | 'edit',
  ): boolean {
    // A query on a base entity reads the rows of all that inherit from it.
    return familyOf(this.entities, entity).every((type) => {
      const said = this.rights(this.entities.get(type)).flatMap(
        ({ [kind]: named = {} }): FieldAccess[] =>
          Object.entries(named).flatMap(([key, value]) => (key === name ? value : [])),
      );
      return (
        said.length === 0 || said.includes('yes') || (access === 'read' && said.includes('read'))
      );
    });
  }
}
