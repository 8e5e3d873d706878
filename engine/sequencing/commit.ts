import type { Connection } from '../../db/database.js';
import { together } from '../../db/sql.js';
import type { Position } from '../interpreter/state.js';
import { updateHead } from '../store/head.js';
import { insertInboxRows } from '../store/inbox.js';
import { insertLogEntries } from '../store/log.js';
import { insertMessages } from '../store/messages.js';
import { deleteOutboxRows } from '../store/outbox.js';
import { insertSignals } from '../store/signals.js';
import { selectWokenTargets } from '../store/waits.js';
import type { Round } from './round.js';

/** Writes a round in one statement, and returns the targets that it woke. */
export async function commitRound(
  connection: Connection,
  round: Round,
  claimed: readonly string[],
  from: Position,
  revision: number,
): Promise<string[]> {
  const { entries, signals, messages, opened, position } = round;
  const writes = [updateHead({ position, revision })];
  if (claimed.length > 0) writes.push(deleteOutboxRows(claimed));
  if (entries.length > 0) writes.push(insertLogEntries(entries), insertSignals(signals));
  if (messages.length > 0) writes.push(insertMessages(messages));
  const needs = opened.reduce((least, { horizon }) => Math.min(least, horizon), from);
  const woken = selectWokenTargets([...round.channels], opened, from, position);
  const rows = await connection.query<{ key: string }>(
    together(writes, insertInboxRows(round.inbox, woken, needs)),
    claimed.length + opened.length,
  );
  return [...new Set(rows.map(({ key }) => key))];
}
