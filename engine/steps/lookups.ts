import type { Connection } from '../../db/database.js';
import type { Listening, Position } from '../interpreter/state.js';
import type { Cause } from '../store/items.js';
import { findFirstMessages } from '../store/messages.js';
import { findFirstSignals, type ChannelLookup } from '../store/signals.js';

export interface Lookup {
  readonly process: string;
  readonly wait: Listening;
  readonly horizon: Position;
}

/** For each wait, the first signal or message that it hears up to the horizon. */
export async function findCauses(
  connection: Connection,
  lookups: readonly Lookup[],
): Promise<(Cause | undefined)[]> {
  const signals: ChannelLookup[] = [];
  const messages: ChannelLookup[] = [];
  for (const [n, { process, wait, horizon }] of lookups.entries()) {
    const { kind, channels, after, since } = wait;
    for (const channel of channels)
      (kind === 'message' ? messages : signals).push({
        n,
        channel,
        process,
        after,
        since,
        horizon,
      });
  }
  const found = [
    ...(signals.length > 0 ? await findFirstSignals(connection, signals) : []),
    ...(messages.length > 0 ? await findFirstMessages(connection, messages) : []),
  ];
  const causes: (Cause | undefined)[] = lookups.map(() => undefined);
  for (const { n, cause } of found) {
    if (cause.position < (causes[n]?.position ?? Infinity)) causes[n] = cause;
  }
  return causes;
}
