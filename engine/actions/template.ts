import { Fault, suggest } from '../../errors.js';
import {
  describe,
  isDictionary,
  isList,
  toText,
  type Value,
} from '../../flowcharts/formula/value.js';
import type { Parameter } from '../interpreter/ports.js';

export type Secrets = Readonly<Record<string, string>>;

/** A placeholder's value, or a secret. Either must be escaped for where it stands. */
export interface Filling {
  readonly value: Value;
  readonly secret?: true;
}

/** Text is what the flowchart's author wrote. */
export type Piece = string | Filling;

const SECRET = /\{#([\p{L}\p{N}_.-]+)\}/u;

/** Only written text is searched, so that no record or variable can ask for a secret. */
export function withSecrets(parts: Parameter, secrets: Secrets): Piece[] {
  return parts
    .flatMap((part): Piece[] =>
      typeof part === 'string'
        ? part.split(SECRET).map((text, index) => (index % 2 ? secret(text, secrets) : text))
        : [{ value: part.value }],
    )
    .filter((piece) => piece !== '');
}

function secret(name: string, secrets: Secrets): Filling {
  const value = Object.hasOwn(secrets, name) ? secrets[name] : undefined;
  if (value !== undefined) return { value, secret: true };
  const near = suggest(name, Object.keys(secrets));
  throw new Fault(
    'unknown-secret',
    `This worker has no secret "${name}". ${near.startsWith('Did') ? `${near} ` : ''}Add it to the option "secrets", then retry.`,
  );
}

export const isSecret = (piece: Piece): boolean => typeof piece !== 'string' && !!piece.secret;

/** The filling that is the whole of a parameter, if one is. */
export function lone([first, second]: readonly Piece[]): Filling | undefined {
  return typeof first === 'object' && second === undefined ? first : undefined;
}

export const join = (pieces: readonly Piece[], write: (value: Value) => string): string =>
  pieces.map((piece) => (typeof piece === 'string' ? piece : write(piece.value))).join('');

export const invalid = (parameter: string, problem: string): Fault =>
  new Fault('invalid-parameter', `The parameter "${parameter}" ${problem}`);

export function scalarText(parameter: string, value: Value): string {
  if (value !== null && !isList(value) && !isDictionary(value)) return toText(value);
  throw invalid(
    parameter,
    `is filled with ${describe(value)}, where it needs text or a number. Give it such a value.`,
  );
}

/** The trip through UTF-8 replaces half a surrogate pair, on which encoding would throw. */
export const percentEncode = (text: string): string =>
  encodeURIComponent(Buffer.from(text).toString());

/** For HTML and XML, in text and in quoted attributes. */
export const escapeMarkup = (text: string): string =>
  text.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
