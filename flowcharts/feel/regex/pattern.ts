/** A regular expression. The `source` of a character or an assertion is JavaScript's and RE2's. */
export type Pattern =
  | { readonly kind: 'character' | 'assertion'; readonly source: string }
  | { readonly kind: 'sequence' | 'choice'; readonly parts: readonly Pattern[] }
  | { readonly kind: 'group'; readonly of: Pattern; readonly number: number }
  | { readonly kind: 'reference'; readonly number: number }
  | Repeat
  | Look;

export interface Repeat {
  readonly kind: 'repeat';
  readonly of: Pattern;
  readonly min: number;
  readonly max: number;
  readonly isLazy: boolean;
}

export interface Look {
  readonly kind: 'look';
  readonly of: Pattern;
  readonly isBehind: boolean;
  readonly isNegated: boolean;
}

export interface Regex {
  readonly pattern: Pattern;
  /** Of i, m and s. */
  readonly flags: string;
  /** The name of each group from the first on, if it has one. */
  readonly groups: readonly (string | undefined)[];
}

export interface Match {
  readonly start: number;
  readonly end: number;
  /** Group 0 is the whole match. One that took no part is empty. */
  group(number: number): string;
}

/** Undefined for what RE2 leaves out: look-ahead, look-behind and back-references. */
export function toRe2(pattern: Pattern): string | undefined {
  if (pattern.kind === 'look' || pattern.kind === 'reference') return undefined;
  if ('source' in pattern) return pattern.source.replaceAll('\\u{', '\\x{');
  const parts = ('parts' in pattern ? pattern.parts : [pattern.of]).map(toRe2);
  if (parts.includes(undefined)) return undefined;
  const inner = parts.join(pattern.kind === 'choice' ? '|' : '');
  if (pattern.kind === 'group') return `(${inner})`;
  if (pattern.kind === 'sequence') return inner;
  if (pattern.kind !== 'repeat') return `(?:${inner})`;
  const { min, max, isLazy } = pattern;
  return `(?:${inner}){${min},${max === Infinity ? '' : max}}${isLazy ? '?' : ''}`;
}
