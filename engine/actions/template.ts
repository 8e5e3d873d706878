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
export interface FilledValue {
  readonly value: Value;
  readonly secret?: true;
}

/** A string is literal text that the flowchart's author wrote. Anything else was filled in. */
export type TemplatePart = string | FilledValue;

const SECRET = /\{#([\p{L}\p{N}_.-]+)\}/u;

/** Only written text is searched, so that no record or variable can ask for a secret. */
export function withSecrets(parts: Parameter, secrets: Secrets): TemplatePart[] {
  return parts
    .flatMap((part): TemplatePart[] =>
      typeof part === 'string'
        ? part.split(SECRET).map((text, index) => (index % 2 ? secret(text, secrets) : text))
        : [{ value: part.value }],
    )
    .filter((piece) => piece !== '');
}

function secret(name: string, secrets: Secrets): FilledValue {
  const value = Object.hasOwn(secrets, name) ? secrets[name] : undefined;
  if (value !== undefined) return { value, secret: true };
  const near = suggest(name, Object.keys(secrets));
  throw new Fault(
    'unknown-secret',
    `This worker has no secret "${name}". ${near.startsWith('Did') ? `${near} ` : ''}Add it to the option "secrets", then retry.`,
  );
}

export const isSecret = (piece: TemplatePart): boolean =>
  typeof piece !== 'string' && !!piece.secret;

/** The filled-in value, if the parameter consists of that one value and no text. */
export function soleValue([first, second]: readonly TemplatePart[]): FilledValue | undefined {
  return typeof first === 'object' && second === undefined ? first : undefined;
}

export const render = (pieces: readonly TemplatePart[], write: (value: Value) => string): string =>
  pieces.map((piece) => (typeof piece === 'string' ? piece : write(piece.value))).join('');

export const invalidParameter = (parameter: string, problem: string): Fault =>
  new Fault('invalid-parameter', `The parameter "${parameter}" ${problem}`);

export function scalarText(parameter: string, value: Value): string {
  if (value !== null && !isList(value) && !isDictionary(value)) return toText(value);
  throw invalidParameter(
    parameter,
    `is filled with ${describe(value)}, where it needs text or a number. Give it such a value.`,
  );
}

/** Converting to UTF-8 first replaces a lone surrogate, on which `encodeURIComponent` would throw. */
export const percentEncode = (text: string): string =>
  encodeURIComponent(Buffer.from(text).toString());

/** For HTML and XML, in text and in quoted attributes. */
export const escapeMarkup = (text: string): string =>
  text.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
