import { z } from 'zod';
import type { Connection } from '../db/database.js';
import { addFollowers, deleteFollower, listFollowers } from '../engine/store/followers.js';
import {
  listNotifications,
  markNotificationRead,
  type NotificationInfo,
} from '../engine/store/notifications.js';
import { keyOf, withTarget, type TargetInput } from '../engine/targets.js';
import { Fault } from '../errors.js';
import { forbidden } from '../orm/access/guard.js';
import type { Id } from '../orm/acting.js';
import type { Context } from './context.js';
import { idText, limit, parse } from './input.js';

const filter = z.strictObject({
  user: idText.optional(),
  unread: z.boolean().optional(),
  before: z.guid().optional(),
  limit: limit.optional(),
});

/** What the notify action has told people, and who follows which record. A user gets only their own. */
export class Notifications {
  /** @internal */
  constructor(private readonly context: Context) {}

  /** Newest first. For the next page, pass the last id as `before`. */
  async list(
    options: {
      readonly user?: Id;
      readonly unread?: boolean;
      readonly before?: string;
      readonly limit?: number;
    } = {},
  ): Promise<NotificationInfo[]> {
    const given = parse(filter, options, 'the options of notifications.list()');
    return this.context.read(async (connection) => {
      const user = this.own(given.user);
      const rows = await listNotifications(connection, { ...given, user }, given.limit);
      return rows.map((row) => withTarget(this.context.engine.entities, row));
    });
  }

  markRead(id: string): Promise<void> {
    return this.context.read(async (connection) => {
      if (!(await markNotificationRead(connection, id, this.own(undefined))))
        throw new Fault('unknown-notification', `There is no notification "${id}".`);
    });
  }

  follow(record: TargetInput, user: Id): Promise<void> {
    return this.onRecord(record, (connection, key) =>
      addFollowers(connection, key, [this.follower(user)]),
    );
  }

  async unfollow(record: TargetInput, user: Id): Promise<void> {
    await this.onRecord(record, (connection, key) =>
      deleteFollower(connection, key, this.follower(user)),
    );
  }

  followers(record: TargetInput): Promise<string[]> {
    return this.onRecord(record, listFollowers);
  }

  private onRecord<T>(
    record: TargetInput,
    work: (connection: Connection, key: string) => Promise<T>,
  ): Promise<T> {
    const { context } = this;
    return context.read(async (connection) =>
      work(
        connection,
        keyOf(context.engine.entities, await context.findTarget(record, undefined, 'stream')),
      ),
    );
  }

  private follower(user: Id): string {
    const id = parse(idText, user, "the follower's id");
    return this.own(id) ?? id;
  }

  private own(wanted: string | undefined): string | undefined {
    const { guard } = this.context;
    if (!guard) return wanted;
    if (wanted !== undefined && wanted !== String(guard.user.id))
      throw forbidden('do this for another user');
    return String(guard.user.id);
  }
}
