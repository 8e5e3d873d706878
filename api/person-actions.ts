import type { EntityManager } from 'typeorm';
import type { PersonAction } from '../engine/signals/person-actions.js';
import { targetOfRow, type TargetInput } from '../engine/targets.js';
import { USER } from '../orm/access/levels.js';
import { identify } from '../orm/records/session.js';
import type { Context } from './context.js';

/** An occurrence as the application gives it, with records that have yet to be found. */
export type ReportedAction = PersonAction<TargetInput>;

/** Finds its records, and checks that the acting user may speak for them. */
export async function findRecordsOf(
  context: Context,
  reported: ReportedAction,
  through: EntityManager | undefined,
): Promise<PersonAction> {
  if (reported.kind === 'clickUniqueUrl') {
    context.requireAdministrator('act for a unique URL');
    return reported;
  }
  if (reported.kind === 'streamPost')
    return { ...reported, record: await context.findTarget(reported.record, through, 'stream') };
  const record = isSelf(context, reported.record)
    ? targetOfRow(
        await context.sessionFor(reported.record, through).unguarded.require(reported.record),
      )
    : await context.findTarget(reported.record, through, 'edit');
  return 'event' in reported
    ? { ...reported, record, event: await context.findTarget(reported.event, through) }
    : { ...reported, record };
}

/** People answer and opt out for themselves, whatever rights they have to their own record. */
function isSelf({ guard, engine: { entities } }: Context, record: TargetInput): boolean {
  if (!guard) return false;
  const { type, id } = identify(entities, record);
  const { lineage } = entities.get(type);
  const { user } = guard;
  const contact = user.portal?.contact;
  return (
    (lineage.includes(USER) && id === String(user.id)) ||
    (lineage.includes('Contact') && contact !== undefined && id === String(contact))
  );
}
