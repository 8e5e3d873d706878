import { closest, distance } from 'fastest-levenshtein';

/** A refusal of bad input. Nothing was changed. `code` is stable; the message says what to do. */
export class SignalboxError extends Error {
  override readonly name: string = 'SignalboxError';

  constructor(
    readonly code: string,
    message: string,
    options?: ErrorOptions,
  ) {
    super(message, options);
  }
}

/** A modelled, business error. Throw it from an action; an error event catches it by `code`. */
export class BpmnError extends Error {
  override readonly name = 'BpmnError';

  constructor(
    readonly code: string,
    message: string = code,
  ) {
    super(message);
  }
}

/** Something a process cannot get past until it is fixed. Uncaught, it becomes an incident. */
export class Fault extends Error {
  override readonly name: string = 'Fault';

  constructor(
    readonly code: string,
    message: string,
    options?: ErrorOptions,
  ) {
    super(message, options);
  }
}

/** This program does not know a name that another worker might. No error event catches it. */
export class Lacking extends Fault {
  readonly ability: string;

  constructor(kind: 'action' | 'attribute' | 'entity' | 'function', name: string, message: string) {
    super(`unknown-${kind}`, message);
    this.ability = `${kind} ${name}`;
  }
}

/** Faults are wrapped to say where they happened, and become refusals in the calls that an action makes. */
export function lackingIn(error: unknown): Lacking | undefined {
  if (error instanceof Lacking) return error;
  const isOurs = error instanceof Fault || error instanceof SignalboxError;
  return isOurs ? lackingIn(error.cause) : undefined;
}

export function messageOf(error: unknown): string {
  // A refused connection to a host with several addresses has its reasons only in `errors`.
  if (error instanceof AggregateError && !error.message) return messageOf(error.errors[0]);
  return error instanceof Error ? error.message : String(error);
}

/** The `code` of an error of Node's or of a library, or PostgreSQL's SQLSTATE. */
export function codeOf(error: unknown): string | undefined {
  const code = typeof error === 'object' && error !== null && 'code' in error && error.code;
  return typeof code === 'string' ? code : undefined;
}

/** A sentence to follow "there is no X": the likely typo, or else the valid names. */
export function suggest(wrong: string, valid: Iterable<string>): string {
  const names = [...valid];
  if (names.length === 0) return 'There are none.';
  const best = names.find((name) => name.toLowerCase() === wrong.toLowerCase());
  const near = closest(wrong, names);
  if (best !== undefined || distance(wrong, near) <= Math.max(2, wrong.length / 4)) {
    return `Did you mean "${best ?? near}"?`;
  }
  return `Use one of: ${names.slice(0, 12).join(', ')}${names.length > 12 ? ', …' : '.'}`;
}

const asRefusal = (error: unknown): unknown =>
  error instanceof Fault
    ? new SignalboxError(
        error.code,
        error.message,
        error instanceof Lacking ? { cause: error } : undefined,
      )
    : error;

/** What would be an incident inside a process is, in a call, a refusal. */
export async function refusing<T>(work: () => Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    throw asRefusal(error);
  }
}

export function refusingNow<T>(work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw asRefusal(error);
  }
}

/** `1 error`, `2 errors` */
export const count = (number: number, one: string, many = `${one}s`): string =>
  `${number} ${number === 1 ? one : many}`;

const SHOWN = 8;

/** The first few names, for a message. */
export const listed = (names: readonly string[]): string =>
  names.slice(0, SHOWN).join(', ') +
  (names.length > SHOWN ? ` and ${names.length - SHOWN} more` : '');
