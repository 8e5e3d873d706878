/** How many leading characters go into the pattern that finds possible matches. */
const PREFIX_LENGTH = 8;

/** JSON inside JSON escapes the escapes: one backslash becomes up to three, and then seven. */
const ESCAPE = '\\\\{1,7}';

const SHORT_FORMS: Readonly<Record<string, readonly string[]>> = {
  ' ': ['\\+'],
  '"': [`${ESCAPE}"`, '&quot;'],
  "'": [`${ESCAPE}'`, '&apos;'],
  '&': ['&amp;'],
  '<': ['&lt;'],
  '>': ['&gt;'],
  '/': [`${ESCAPE}/`],
  '\\': ['\\\\{2}', '\\\\{4}', '\\\\{8}'],
  '\b': [`${ESCAPE}b`],
  '\f': [`${ESCAPE}f`],
  '\n': [`${ESCAPE}n`],
  '\r': [`${ESCAPE}r`],
  '\t': [`${ESCAPE}t`],
};

const literally = (text: string): string => text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');

const hex = (number: number, digits: number): string =>
  number
    .toString(16)
    .padStart(digits, '0')
    .replace(/[a-f]/g, (digit) => `[${digit}${digit.toUpperCase()}]`);

/** Encoders disagree on which characters to escape, so each one may come in any of its forms. */
function formsOf(character: string): RegExp[] {
  const bytes = Buffer.from(character);
  const point = character.codePointAt(0) ?? 0;
  const units = character.split('').map((unit) => unit.charCodeAt(0));
  const plain = new Set([bytes.toString('latin1'), character]);
  const forms = [
    ...['%25', '%'].map((mark) => Array.from(bytes, (byte) => mark + hex(byte, 2)).join('')),
    units.map((unit) => `${ESCAPE}u${hex(unit, 4)}`).join(''),
    `&#0{0,3}${point};`,
    `&#x0{0,3}${hex(point, 1)};`,
    ...(SHORT_FORMS[character] ?? []),
    ...Array.from(plain, literally),
  ];
  return forms.map((form) => new RegExp(form, 'y'));
}

const known = new Map<string, readonly RegExp[]>();

function cachedForms(character: string): readonly RegExp[] {
  const forms = known.get(character) ?? formsOf(character);
  known.set(character, forms);
  return forms;
}

/**
 * Recognises one text however it is escaped. It goes character by character, since V8 overflows
 * its stack on one pattern for a long text, with an error that quotes the pattern.
 */
export class EscapedTextMatcher {
  /** A pattern that matches wherever the text may start. */
  readonly prefixPattern: string;
  private readonly characters: readonly (readonly RegExp[])[];

  constructor(text: string) {
    this.characters = Array.from(text, cachedForms);
    this.prefixPattern = this.characters
      .slice(0, PREFIX_LENGTH)
      .map((forms) => `(?:${forms.map(({ source }) => source).join('|')})`)
      .join('');
  }

  /** Where the longest match from `start` ends, or `start` if there is none. */
  matchEnd(text: string, start: number): number {
    // One escape can be a prefix of another, as "%" is of "%25", so all possible ends are tracked.
    let ends = new Set([start]);
    for (const forms of this.characters) {
      const next = new Set<number>();
      for (const end of ends) {
        for (const form of forms) {
          form.lastIndex = end;
          if (form.test(text)) next.add(form.lastIndex);
        }
      }
      if (next.size === 0) return start;
      ends = next;
    }
    return Math.max(...ends);
  }
}
