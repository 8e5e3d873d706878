/** To one correlation key, to the processes of one record or conversation, or to whoever waits. */
export interface Recipient {
  readonly key?: string;
  readonly conversation?: string;
}

/**
 * The channel on which a wait listens for a message. No wait is for an object signal, so the "@"
 * cannot collide with a signal's name.
 */
export const messageChannel = (name: string, { key, conversation }: Recipient): string =>
  `@${JSON.stringify([name, key ?? null, key === undefined ? (conversation ?? null) : null])}`;
