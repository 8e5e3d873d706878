import { ESCAPE, literally, translateEscape } from './characters.js';
import type { Pattern, Regex } from './pattern.js';

const CHARACTER = /./suy;
const REPEAT = /(?:([*+?])|\{(\d{1,9})(,\d{0,9})?\})(\??)/y;
const BRACKETS_OR_SPACE = /(\\[[\]\\]|\[(?:\\.|[^\]\\])*\])|[ \t\n\r]+/gs;
const LEADING_FLAGS = /^\(\?([imsx]+)\)/;

/** Reads XPath's regular expressions, and what JavaScript adds to them. Undefined if invalid. */
export function parseRegex(written: string, givenFlags: string): Regex | undefined {
  if (!/^[imsxq]*$/.test(givenFlags)) return undefined;
  const isLiteral = givenFlags.includes('q');
  const flags = givenFlags + (isLiteral ? '' : (LEADING_FLAGS.exec(written)?.[1] ?? ''));
  let text = isLiteral ? Array.from(written, literally).join('') : written;
  text = text.replace(LEADING_FLAGS, '');
  if (flags.includes('x')) text = text.replace(BRACKETS_OR_SPACE, '$1');
  try {
    const parser = new Parser(text, flags.includes('s'));
    const pattern = parser.whole();
    const kept = ['i', 'm', 's'].filter((flag) => flags.includes(flag));
    return { pattern, flags: kept.join(''), groups: parser.groups };
  } catch (error) {
    if (error instanceof SyntaxError) return undefined;
    throw error;
  }
}

/** JavaScript checks the syntax of each single character or class. */
const character = (source: string): Pattern => ({
  kind: 'character',
  source: /^\w$/.test(source) ? source : new RegExp(source, 'u').source,
});

class Parser {
  readonly groups: (string | undefined)[] = [];
  private at = 0;

  constructor(
    private readonly text: string,
    private readonly dotMatchesAll: boolean,
  ) {}

  whole(): Pattern {
    const pattern = this.choice();
    if (this.at < this.text.length) throw new SyntaxError('A bracket is not opened.');
    return pattern;
  }

  private take(token: RegExp): RegExpExecArray | null {
    token.lastIndex = this.at;
    const found = token.exec(this.text);
    if (found) this.at = token.lastIndex;
    return found;
  }

  private expect(token: RegExp): string {
    const found = this.take(token);
    if (!found) throw new SyntaxError('The pattern ends too soon.');
    return found[0];
  }

  private choice(): Pattern {
    const first = this.sequence();
    const parts = [first];
    while (this.take(/\|/y)) parts.push(this.sequence());
    return parts.length > 1 ? { kind: 'choice', parts } : first;
  }

  private sequence(): Pattern {
    const parts: Pattern[] = [];
    while (!this.take(/(?=[|)]|$)/y)) parts.push(this.repeated(this.atom()));
    return { kind: 'sequence', parts };
  }

  private repeated(of: Pattern): Pattern {
    const found = this.take(REPEAT);
    if (!found) return of;
    const [, sign, least, most, lazy] = found;
    const min = sign ? Number(sign === '+') : Number(least);
    let max = sign === '?' ? 1 : Infinity;
    if (!sign && most !== ',') max = most ? Number(most.slice(1)) : min;
    if (max < min) throw new SyntaxError('The counts are out of order.');
    return { kind: 'repeat', of, min, max, isLazy: lazy === '?' };
  }

  private atom(): Pattern {
    if (this.take(/\(/y)) return this.group();
    if (this.take(/\[/y)) return this.brackets();
    if (this.take(/\./y)) return character(this.dotMatchesAll ? '.' : String.raw`[^\n\r]`);
    if (this.take(REPEAT)) throw new SyntaxError('There is nothing to repeat.');
    const assertion = this.take(/[$^]|\\[bB]/y);
    if (assertion) return { kind: 'assertion', source: assertion[0] };
    const [reference, digits, name] = this.take(/\\(?:(\d\d?)|k<(\w+)>)/y) ?? [];
    if (reference) {
      const number = name ? this.groups.indexOf(name) + 1 : Number(digits);
      if (number < 1 || number > this.groups.length) throw new SyntaxError('No such group.');
      return { kind: 'reference', number };
    }
    const escape = this.take(ESCAPE);
    if (escape) return character(translateEscape(escape[0], 'outside'));
    return character(literally(this.expect(/[^\\]/suy)));
  }

  private group(): Pattern {
    const [opening, behind, sign, name] = this.take(/\?(?::|(<?)([=!])|<(\w+)>)/y) ?? [];
    const number = opening && !name ? undefined : this.groups.push(name);
    const of = this.choice();
    this.expect(/\)/y);
    if (sign) return { kind: 'look', of, isBehind: behind === '<', isNegated: sign === '!' };
    return number ? { kind: 'group', of, number } : of;
  }

  private brackets(): Pattern {
    let members = this.take(/\^/y)?.[0] ?? '';
    while (!this.take(/\]/y)) {
      // XPath takes one class from another, as in [a-z-[aeiou]].
      if (this.take(/-\[/y)) {
        const excluded = this.brackets();
        this.expect(/\]/y);
        const look = { kind: 'look', of: excluded, isBehind: false, isNegated: true } as const;
        return { kind: 'sequence', parts: [look, character(`[${members}]`)] };
      }
      if (this.take(/\\\d/y)) throw new SyntaxError('A class cannot refer to a group.');
      const escape = this.take(ESCAPE)?.[0];
      const isSet = escape !== undefined && /^\\[dwspic]/i.test(escape);
      members += escape ? translateEscape(escape, 'inside') : this.member();
      if (isSet && this.take(/-(?!\[)/y)) members += literally('-');
    }
    // RE2 would take the closing bracket of an empty class for a member.
    if (/^\^?$/.test(members)) return character(members ? '[\\s\\S]' : '[^\\s\\S]');
    return character(`[${members}]`);
  }

  private member(): string {
    const written = this.expect(CHARACTER);
    return written === '-' ? written : literally(written);
  }
}
