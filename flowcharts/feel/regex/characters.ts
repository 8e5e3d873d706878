const SPACES = String.raw`\t-\r\p{Z}\u{feff}`;
const NAME_START = String.raw`\p{L}_:`;
const NAME_PART = String.raw`${NAME_START}\p{N}\p{M}.\x2d\xb7`;

/** The most used of Unicode's blocks, which XPath writes as \p{IsGreek}. */
const BLOCKS = new Map(
  Object.entries({
    BasicLatin: ['0', '7f'],
    'Latin-1Supplement': ['80', 'ff'],
    'LatinExtended-A': ['100', '17f'],
    'LatinExtended-B': ['180', '24f'],
    Greek: ['370', '3ff'],
    Cyrillic: ['400', '4ff'],
    Armenian: ['530', '58f'],
    Hebrew: ['590', '5ff'],
    Arabic: ['600', '6ff'],
    Devanagari: ['900', '97f'],
    Thai: ['e00', 'e7f'],
    GeneralPunctuation: ['2000', '206f'],
    CurrencySymbols: ['20a0', '20cf'],
    Hiragana: ['3040', '309f'],
    Katakana: ['30a0', '30ff'],
    CJKUnifiedIdeographs: ['4e00', '9fff'],
    HangulSyllables: ['ac00', 'd7af'],
  }),
);
const SETS = new Map(Object.entries({ s: SPACES, i: NAME_START, c: NAME_PART }));

export const ESCAPE = /\\(?:[pP]\{[^}]*\}|u\{\w+\}|u\w{4}|x\w\w|.)/suy;

const point = (hex: string): string => `\\u{${hex}}`;

/** A character that stands for itself. */
export const literally = (character: string): string =>
  /[ -/:-@[-`{-~]/.test(character) ? `\\x${character.charCodeAt(0).toString(16)}` : character;

/** An escape as JavaScript and RE2 both read it, inside or outside brackets. */
export function translateEscape(escape: string, place: 'inside' | 'outside'): string {
  const letter = escape.slice(1);
  if (!/^[a-z\d]/i.test(letter)) return literally(letter);
  if (/^u\w{4}$/.test(letter)) return point(letter.slice(1));
  const block = BLOCKS.get(/^p\{Is(.*)\}$/i.exec(letter)?.[1] ?? '');
  const members = block?.map(point).join('-') ?? SETS.get(letter.toLowerCase());
  if (members === undefined) return escape;
  const isNegated = /^[A-Z]/.test(letter);
  if (place === 'inside') return isNegated ? escape : members;
  return `[${isNegated ? '^' : ''}${members}]`;
}
