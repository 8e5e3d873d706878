import { authorization } from './api.js';

const RECONNECT_MS = 2000;
/** Lags grow and workers leave without any change being told. */
const REFRESH_MS = 10_000;

const listeners = new Set<() => void>();

export function changed(): void {
  for (const listener of listeners) listener();
}

export function onChange(listener: () => void): () => void {
  listeners.add(listener);
  return () => listeners.delete(listener);
}

/** An EventSource could not send the token. */
async function readChangeStream(signal: AbortSignal): Promise<void> {
  const response = await fetch('api/live', { headers: authorization(), signal });
  const reader = response.ok ? response.body?.getReader() : undefined;
  while (reader && !(await reader.read()).done) changed();
}

/** Listens only while the tab is in sight, since a browser has few connections to one server. */
export function subscribeToChanges(): void {
  let connection: AbortController | undefined;
  const connect = (): void => {
    if (document.hidden) connection?.abort();
    if (document.hidden || connection) return;
    connection = new AbortController();
    void readChangeStream(connection.signal)
      .catch(() => undefined)
      .then(() => {
        connection = undefined;
        setTimeout(connect, RECONNECT_MS);
      });
  };
  document.addEventListener('visibilitychange', connect);
  setInterval(() => document.hidden || changed(), REFRESH_MS);
  connect();
}
