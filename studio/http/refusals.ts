import { DeploymentError } from '../../api/flowcharts.js';
import { isTransient } from '../../db/database.js';
import type { Logger } from '../../engine/telemetry/logger.js';
import { codeOf, Fault, messageOf, SignalboxError } from '../../errors.js';

const STATUSES: readonly (readonly [number, RegExp])[] = [
  [400, /^invalid-(argument|json)$/],
  [401, /^unauthenticated$/],
  [403, /^(forbidden|cross-site)$/],
  [
    404,
    /^(not-found|missing-record|signal-removed|unknown-(entity|flowchart|incident|notification|process|rule|signal|task))$/,
  ],
  [405, /^method-not-allowed$/],
  [
    409,
    /^(version-conflict|already-|task-|not-active|inactive-flowchart|duplicate-record|in-use|record-locked)/,
  ],
  [413, /^body-too-large$/],
  [415, /^not-json$/],
  [503, /^(closed|not-migrated|newer-schema|missing-triggers|missing-table)$/],
];

/** PostgreSQL's own detail can hold a whole row, with fields that the caller may not read. */
function brokenConstraint(error: unknown): SignalboxError | undefined {
  const state = codeOf(error);
  if (!state?.startsWith('23')) return undefined;
  const { column, constraint, detail = '' } = error as Partial<Record<string, string>>;
  const key = /^Key \((.*?)\)=/.exec(detail)?.[1]?.replaceAll('"', '') ?? String(constraint);
  if (state === '23505')
    return new SignalboxError(
      'duplicate-record',
      `Another record has the same "${key}". Choose another.`,
    );
  if (detail.includes('is still referenced'))
    return new SignalboxError(
      'in-use',
      'Other records refer to this one. Change or remove them first.',
    );
  const reasons = new Map([
    ['23502', `"${String(column)}" needs a value.`],
    ['23503', `"${key}" must be the id of a record that exists.`],
  ]);
  return new SignalboxError(
    'invalid-value',
    reasons.get(state) ?? `The values break the constraint "${String(constraint)}".`,
  );
}

/** The status and body for an error. What is no refusal goes to the log, and the caller learns nothing of it. */
export function refusalOf(thrown: unknown, logger: Logger): { status: number; body: object } {
  const error = brokenConstraint(thrown) ?? thrown;
  if (
    (error instanceof SignalboxError || error instanceof Fault) &&
    error.code !== 'invalid-options'
  ) {
    const { code, message } = error;
    const status = STATUSES.find(([, codes]) => codes.test(code))?.[0] ?? 422;
    return {
      status,
      body: {
        code,
        message,
        ...(error instanceof DeploymentError && { problems: error.problems }),
      },
    };
  }
  logger.error({ reason: messageOf(error) }, 'A request to the studio failed');
  if (isTransient(error) || codeOf(error) === 'ECONNREFUSED')
    return {
      status: 503,
      body: {
        code: 'unavailable',
        message: 'The database is busy or cannot be reached. Try again.',
      },
    };
  return {
    status: 500,
    body: { code: 'failed', message: "The request failed. The server's log says why." },
  };
}
