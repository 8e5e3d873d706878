import type { EntitySubscriberInterface } from 'typeorm';
import { storable } from '../../db/sql.js';
import { acting } from '../acting.js';
import { currentTrace } from './trace.js';

// The triggers learn who is acting from a comment at the very start of the statement, which they read
// from current_query(). So nothing is guessed about the statement, and none is added to it.

export interface Actor {
  readonly user?: string;
  readonly silent?: boolean;
  /** The span in which the write was made. */
  readonly trace?: string;
}

export function currentActor(trace: string | undefined): Actor | undefined {
  const { user, silent, skipHooks } = acting();
  const quiet = silent === true || skipHooks === true;
  if (!user && !quiet && trace === undefined) return undefined;
  return {
    user: user && storable(String(user.id)).toWellFormed(),
    silent: quiet || undefined,
    trace,
  };
}

/** TypeORM's own, word for word. pg_stat_statements would list each anew for every span. */
const TRANSACTION_CONTROL =
  /^(START TRANSACTION|COMMIT|ROLLBACK|(RELEASE |ROLLBACK TO )?SAVEPOINT typeorm_\d+)$/;

/** In base64, so that no user's id can end the comment. A COMMIT needs one too, for deferred triggers. */
function commentFor(statement: string): string {
  const actor = currentActor(TRANSACTION_CONTROL.test(statement) ? undefined : currentTrace());
  return actor ? `/*signalbox ${Buffer.from(JSON.stringify(actor)).toString('base64')}*/` : '';
}

/** Per connection, the statements that TypeORM is about to send, with their comments. */
const announced = new WeakMap<object, string[]>();

/**
 * TypeORM lets no subscriber change a statement, so the comment is added where it reaches the driver.
 * Its logger and its errors therefore show the statement as the application wrote it.
 */
function addComments(client: object): string[] {
  const expected: string[] = [];
  const send: unknown = Reflect.get(client, 'query');
  if (typeof send !== 'function') return expected;
  Reflect.set(client, 'query', (statement: unknown, ...rest: unknown[]): unknown => {
    const comment =
      expected.length > 0 && typeof statement === 'string' ? commentFor(statement) : '';
    const index = comment ? expected.indexOf(comment + String(statement)) : -1;
    const [text] = index < 0 ? [statement] : expected.splice(index, 1);
    const sent: unknown = Reflect.apply(send, client, [text, ...rest]);
    if (index < 0) return sent;
    return Promise.resolve(sent).catch((error: unknown) => {
      // PostgreSQL counts the place of a mistake from the start of the comment.
      if (error instanceof Error && 'position' in error && typeof error.position === 'string')
        error.position = String(Number(error.position) - comment.length);
      throw error;
    });
  });
  announced.set(client, expected);
  return expected;
}

/**
 * Carries the acting user, the save options and the trace into the database. Instances on one data
 * source share it. It must not wait for anything, since TypeORM 0.3 does not wait for this hook.
 */
export const actorSubscriber: EntitySubscriberInterface = {
  beforeQuery({ query, queryRunner }) {
    const comment = commentFor(query);
    const client: unknown = comment && Reflect.get(queryRunner, 'databaseConnection');
    if (typeof client !== 'object' || client === null) return;
    (announced.get(client) ?? addComments(client)).push(comment + query);
  },
};
