import type { EntityManager } from 'typeorm';
import { isTransient } from '../../db/database.js';
import { Fault, messageOf } from '../../errors.js';
import type { Entities } from '../../orm/entities.js';
import { publicId } from '../../orm/ids.js';
import type { RecordServices } from '../../orm/records/session.js';

/** Sets up a transaction for a target, such as with the tenant that row-level security asks for. */
export type SessionSetup = (context: {
  /** It has no `id` when a timer start lists the records of an entity. */
  readonly target: { readonly type: string; readonly id?: string | number };
  readonly manager: EntityManager;
}) => unknown;

export interface SessionServices {
  readonly entities: Entities;
  /** The option of that name. */
  readonly session?: SessionSetup;
}

/** Calls the `session` option, if there is one, in the manager's transaction. */
export async function setUpSession(
  { entities, session }: SessionServices,
  manager: EntityManager,
  { type, id }: { readonly type: string; readonly id?: string },
): Promise<void> {
  const target = id === undefined ? { type } : { type, id: publicId(entities.find(type), id) };
  try {
    await session?.({ target, manager });
  } catch (error) {
    if (isTransient(error)) throw error;
    const message = `The "session" option failed for ${type} ${id ?? 'records'}: ${messageOf(error)}`;
    throw new Fault('session-failed', message, { cause: error });
  }
}

/** The same services, whose record access sets up each transaction of its own for this target. */
export function forTarget<Services extends SessionServices & RecordServices>(
  services: Services,
  target: { readonly type: string; readonly id: string } | undefined,
): Services {
  if (!services.session || !target) return services;
  return { ...services, setUp: (manager) => setUpSession(services, manager, target) };
}
