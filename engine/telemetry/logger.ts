import { destination, pino } from 'pino';
import { messageOf } from '../../errors.js';

/** The part of pino's interface that Signalbox uses. */
export interface Logger {
  info?(details: object, message: string): void;
  warn(details: object, message: string): void;
  error(details: object, message: string): void;
}

export const fullLogger = (): Required<Logger> =>
  pino({ name: 'signalbox' }, destination({ dest: 2, sync: true }));

/** An application that has asked for no log is not told of routine events, such as a worker's start. */
export function defaultLogger(): Logger {
  const logger = fullLogger();
  return {
    info(details, message) {
      if (!('event' in details)) logger.info(details, message);
    },
    warn: (details, message) => logger.warn(details, message),
    error: (details, message) => logger.error(details, message),
  };
}

const REPEAT_MS = 30_000;

/** Logs failures that will be retried. While a server is down, each kind is logged twice a minute. */
export class RetryLog {
  private readonly reportedAt = new Map<string, number>();

  constructor(readonly logger: Logger) {}

  report(doing: string, error: unknown): void {
    const now = performance.now();
    if (now - (this.reportedAt.get(doing) ?? -Infinity) < REPEAT_MS) return;
    this.reportedAt.set(doing, now);
    // Only the message: a driver's error object can hold a password, or a record's values.
    this.logger.warn({ reason: messageOf(error) }, `${doing} failed, and will be tried again`);
  }
}
