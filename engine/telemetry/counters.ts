import type { Process } from '../steps/process.js';
import type { Logger } from './logger.js';

/** What the workers of one instance have done. The metrics read it when they are scraped. */
export class Counters {
  signals = 0;
  steps = 0;
  incidents = 0;
  /** Attempts at external actions, and those of them that threw. */
  attempts = 0;
  failedAttempts = 0;
}

/** Counts the steps of a batch that has committed, and logs its incidents. */
export function recordCommitted(
  { counters, logger }: { readonly counters: Counters; readonly logger: Logger },
  processes: readonly Process[],
): void {
  for (const { row, history, incident } of processes) {
    for (const { cause } of history) if (cause !== undefined) counters.steps++;
    if (!incident) continue;
    counters.incidents++;
    // Not the message, which can quote a record's values.
    const { element: elementId, code } = incident;
    logger.error(
      { event: 'incident', processId: row.id, flowchart: row.flowchart, elementId, code },
      'An incident holds a process',
    );
  }
}
