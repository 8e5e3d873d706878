import type { Attribute, Entity } from '../entity.js';
import { linksOf, type LinkDefinition } from '../records/links.js';
import { Relation } from '../records/relating.js';
import type { Session } from '../records/session.js';
import type { Row } from '../row.js';
import { STAMPS } from '../stamps.js';
import { forbidden } from './guard.js';
import { USER } from './levels.js';

// What a user may point a record at: only what they can read, and only people they may assign to.

function linksHeldBy(
  session: Session,
  entity: Entity,
  attributes: readonly Attribute[],
): LinkDefinition[] {
  const { parent } = entity;
  return [...linksOf(session.entities, entity).values()].filter((link) =>
    attributes.some(({ name, column }) =>
      link.type === 'belongsTo'
        ? link.pairs.some(([holder]) => holder === column)
        : link.type === 'belongsToParent' && (name === parent?.type || name === parent?.id),
    ),
  );
}

/** Checks a record whose `changed` attributes a user has just written. */
export async function checkReferences(
  session: Session,
  row: Row,
  changed: readonly Attribute[],
): Promise<void> {
  if (!session.guard) return;
  const stamp = changed.find(({ name }) => STAMPS.some((one) => one === name));
  if (stamp) throw forbidden(`set ${stamp.name}`);
  const assignee = changed.find(({ name }) => name === 'assignedUserId');
  const id = assignee && row.column(assignee.column);
  if (typeof id === 'string' || typeof id === 'number') await checkAssignee(session, String(id));
  for (const link of linksHeldBy(
    session,
    row.entity,
    changed.filter((one) => one !== assignee),
  )) {
    const { entity, narrow } = Relation.of(session, row, link.name, 'edit').related;
    const [seen, there] = [
      await session.count(entity, {}, narrow),
      await session.unguarded.count(entity, {}, narrow),
    ];
    if (seen < there) throw forbidden(`link to this ${entity.name}`);
  }
}

/** One statement cannot check each record's references. */
export function refuseReferences(
  session: Session,
  entity: Entity,
  changed: readonly Attribute[],
): void {
  const names = changed.map(({ name }) => name);
  if (
    linksHeldBy(session, entity, changed).length > 0 ||
    [...STAMPS, 'assignedUserId'].some((name) => names.includes(name))
  ) {
    throw forbidden('change links or owners in a mass update');
  }
}

async function checkAssignee(session: Session, id: string): Promise<void> {
  const { guard, entities } = session;
  if (!guard || guard.assignment === 'all' || id === String(guard.user.id)) return;
  const users = entities.find(USER);
  const where = { id, 'teams.id': guard.user.teams ?? [] };
  const hasTeams = users && linksOf(entities, users).has('teams');
  if (
    guard.assignment === 'team' &&
    hasTeams &&
    (await session.unguarded.count(users, { where })) > 0
  )
    return;
  throw forbidden('assign to this user');
}

/** Whether a link is one of assignment, which goes by that permission and not by the right to read. */
export const isAssignment = (name: string): boolean =>
  ['teams', 'assignedUser', 'assignedUsers'].includes(name);

/** Many-to-many links that decide who has access to the record that holds them. */
const GRANTING = ['teams', 'assignedUsers', 'accounts', 'contacts'];

/** Checks a change to a link from `row`, which the user may edit, to `other`. */
export async function checkLinking(
  session: Session,
  link: LinkDefinition,
  row: Row,
  other: Row,
  relate: boolean,
): Promise<void> {
  if (!session.guard) return;
  if (relate) await checkAssignment(session, link.name, other);
  const inverse = link.from.relation(link.name)?.inverseRelation?.propertyPath ?? '';
  if (link.type !== 'manyMany' || !GRANTING.includes(inverse)) return;
  // Or a user who may edit their own record could make any that they read their own.
  await session.check(other, 'edit');
  if (relate) await checkAssignment(session, inverse, row);
}

async function checkAssignment(session: Session, link: string, to: Row): Promise<void> {
  const { guard } = session;
  if (!guard || !isAssignment(link)) return;
  if (link !== 'teams') return checkAssignee(session, to.id);
  if (guard.assignment !== 'all' && !guard.user.teams?.map(String).includes(to.id))
    throw forbidden('assign to this team');
}
