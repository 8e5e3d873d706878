import { count } from '../../../errors.js';

export interface Finding {
  readonly check:
    | 'database'
    | 'schema'
    | 'triggers'
    | 'capture'
    | 'flowcharts'
    | 'queue'
    | 'workers'
    | 'backlog'
    | 'actions'
    | 'incidents'
    | 'retention';
  /** With an error, work is lost or stands still. A warning needs a look. */
  readonly severity: 'ok' | 'warning' | 'error';
  readonly message: string;
  /** What to do; null if all is well. */
  readonly fix: string | null;
}

export interface Diagnosis {
  /** No finding is an error. */
  readonly ok: boolean;
  readonly findings: readonly Finding[];
}

export type CheckResult = Omit<Finding, 'check'>;

export const fine = (message: string): CheckResult => ({ severity: 'ok', message, fix: null });
export const warning = (message: string, fix: string): CheckResult => ({
  severity: 'warning',
  message,
  fix,
});
export const error = (message: string, fix: string): CheckResult => ({
  severity: 'error',
  message,
  fix,
});

export const orFine = (results: CheckResult[], message: string): CheckResult[] =>
  results.length > 0 ? results : [fine(message)];

export function duration(seconds: number): string {
  const units = [
    ['day', 86_400],
    ['hour', 3600],
    ['minute', 60],
  ] as const;
  const [unit, length] = units.find(([, length]) => seconds >= 2 * length) ?? ['second', 1];
  return count(Math.floor(seconds / length), unit);
}
