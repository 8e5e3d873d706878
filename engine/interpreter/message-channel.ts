/** To one correlation key, to the processes of one record or conversation, or to whoever waits. */
export interface Recipient {
  readonly key?: string;
  readonly conversation?: string;
}

/** Where a message and a wait meet. No wait is for an object signal, so the "@" keeps them apart. */
export const messageChannel = (name: string, { key, conversation }: Recipient): string =>
  `@${JSON.stringify([name, key ?? null, key === undefined ? (conversation ?? null) : null])}`;
