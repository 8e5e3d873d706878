const MAX_RETRY_AFTER_MS = 3_600_000;

/** After a failing status: the least milliseconds until the next attempt, or `false` for none. */
export function retryDelay(status: number, retryAfter: string, now: number): number | false {
  if (status < 500 && ![408, 425, 429].includes(status)) return false;
  const text = retryAfter.trim();
  // HTTP's oldest date format names no zone, and means GMT.
  const ms = /^\d+(\.\d+)?$/.test(text)
    ? Math.ceil(Number(text) * 1000)
    : Date.parse(/:\d\d \d{4}$/.test(text) ? `${text} GMT` : text) - now;
  return ms > 0 ? Math.min(ms, MAX_RETRY_AFTER_MS) : 0;
}
