import type { Connection } from '../../../db/database.js';
import { Fault } from '../../../errors.js';
import type { Target } from '../../../flowcharts/signal-name.js';
import type { Position } from '../../interpreter/state.js';
import { readLogBounds } from '../../store/head.js';
import {
  findLatestSilentChange,
  hasEntryBefore,
  readNamedEntries,
  type NamedEntry,
} from '../../store/log.js';
import { findLatestSignal } from '../../store/signals.js';
import { keyOf, rootNameIn, targetIn } from '../../targets.js';
import type { ExplainServices } from './events.js';

/** A signal in the log, or one that a silent write would have broadcast. */
export interface FoundSignal {
  readonly position: Position;
  readonly name: string;
  readonly target: Target | undefined;
  readonly entry: NamedEntry;
  readonly silent: boolean;
}

async function latestBroadcast(
  ...call: Parameters<typeof findLatestSignal>
): Promise<FoundSignal | undefined> {
  const [connection] = call;
  const row = await findLatestSignal(...call);
  const entry = row && (await readNamedEntries(connection, [row.entry])).get(row.entry);
  if (!row || !entry) return undefined;
  return { position: row.position, name: row.name, target: targetIn(row), entry, silent: false };
}

async function latestSilent(
  ...call: Parameters<typeof findLatestSilentChange>
): Promise<FoundSignal | undefined> {
  const [connection] = call;
  const row = await findLatestSilentChange(...call);
  const entry = row && (await readNamedEntries(connection, [row.position])).get(row.position);
  if (!row || !entry) return undefined;
  const type = rootNameIn(row.key);
  const target = { type, id: row.key.slice(type.length + 1) };
  return { position: row.position, name: `@${row.action}`, target, entry, silent: true };
}

export async function signalAt(connection: Connection, position: Position): Promise<FoundSignal> {
  const found =
    (await latestBroadcast(connection, { position })) ??
    (await latestSilent(connection, { position }));
  if (found) return found;
  const { installed, head } = await readLogBounds(connection);
  if (position >= installed && position <= head && !(await hasEntryBefore(connection, position))) {
    throw new Fault(
      'signal-removed',
      `The log no longer goes back to position ${position}. If a signal was there, retention has removed it.`,
    );
  }
  throw new Fault(
    'unknown-signal',
    `There is no signal at position ${position}. Take a position from signals.list(), or give a name.`,
  );
}

export async function latestSignal(
  { entities, retention }: ExplainServices,
  connection: Connection,
  name: string,
  target: Target | undefined,
): Promise<FoundSignal> {
  const root = target && entities.get(target.type);
  const types = entities.all.filter((one) => one.rootName === root?.rootName).map((e) => e.name);
  const heard = await latestBroadcast(connection, {
    name,
    target: target && { types, id: target.id },
  });
  const silent = await latestSilent(connection, {
    objectSignal: name,
    after: heard?.position,
    key: target && keyOf(entities, target),
  });
  const found = silent ?? heard;
  if (found) return found;
  const reasons =
    root && !entities.isCaptured(root)
      ? `${root.name} is not captured. Add it to the capture options.`
      : entities.captureMode === 'used'
        ? 'Names are case-sensitive. A write broadcasts nothing if it was rolled back, changed nothing, or came while nothing listened to its entity.'
        : 'Names are case-sensitive. A write that was rolled back or changed nothing broadcasts nothing.';
  const removed = retention.signals === undefined ? '' : ' Retention removes old signals.';
  const on = target ? ` on ${target.type} ${target.id}` : '';
  throw new Fault('unknown-signal', `The log has no signal "${name}"${on}. ${reasons}${removed}`);
}
