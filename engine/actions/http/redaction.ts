import {
  isDictionary,
  isList,
  isNumeric,
  toText,
  type Value,
} from '../../../flowcharts/formula/value.js';
import type { Secrets } from '../template.js';
import { EscapedTextMatcher } from './escaped-text.js';

const MASK = '[secret]';
/** A shorter encoding of a secret would also match unrelated text. */
const MIN_DERIVED_LENGTH = 8;

/** Inside longer Base64, a secret can start at three offsets, and its edges mix with their neighbours. */
function base64Forms(bytes: Buffer, encoding: 'base64' | 'base64url'): string[] {
  const inner = [0, 1, 2].map((offset) =>
    Buffer.concat([Buffer.alloc(offset), bytes])
      .toString(encoding)
      .slice(Math.ceil((offset * 4) / 3), Math.floor(((offset + bytes.length) * 4) / 3)),
  );
  return [bytes.toString(encoding), ...inner];
}

/** The texts that would give a secret away. */
function textsOf(secret: string): string[] {
  const bytes = Buffer.from(secret);
  // Of a secret that is a URL, a server sees and echoes only the path.
  const path = /^https?:\/\/[^/]+(\/.*)/i.exec(secret.trim())?.[1] ?? '';
  const derived = [
    path,
    bytes.toString('hex'),
    ...base64Forms(bytes, 'base64'),
    ...base64Forms(bytes, 'base64url'),
  ].filter((form) => form.length >= MIN_DERIVED_LENGTH);
  return [secret.trim(), ...derived];
}

/**
 * Masks secrets in results and errors. It looks for every configured secret, since a server can
 * echo an earlier request.
 */
export class Redaction {
  private readonly matchers: readonly EscapedTextMatcher[];
  private readonly prefixes: RegExp;

  constructor(secrets: Secrets) {
    const texts = Object.values(secrets)
      .filter((secret) => secret.trim() !== '')
      .flatMap(textsOf);
    this.matchers = Array.from(new Set(texts), (text) => new EscapedTextMatcher(text));
    this.prefixes = new RegExp(
      this.matchers.map(({ prefixPattern }) => prefixPattern).join('|'),
      'g',
    );
  }

  containsSecret(text: string): boolean {
    return this.next(text, 0) !== undefined;
  }

  text(text: string): string {
    let kept = '';
    let from = 0;
    for (let found = this.next(text, from); found; found = this.next(text, from)) {
      kept += text.slice(from, found.start) + MASK;
      from = found.end;
    }
    return kept + text.slice(from);
  }

  value(value: Value): Value {
    if (this.matchers.length === 0) return value;
    if (typeof value === 'string') return this.text(value);
    if (isNumeric(value)) return this.containsSecret(toText(value)) ? MASK : value;
    if (isList(value)) return value.map((item) => this.value(item));
    if (!isDictionary(value)) return value;
    return new Map(Array.from(value, ([key, item]) => [this.text(key), this.value(item)]));
  }

  private next(text: string, from: number): { start: number; end: number } | undefined {
    if (this.matchers.length === 0) return undefined;
    this.prefixes.lastIndex = from;
    for (let head = this.prefixes.exec(text); head; head = this.prefixes.exec(text)) {
      const start = head.index;
      // The longest wins, or a secret that starts with another would leave its end behind.
      const end = Math.max(...this.matchers.map((matcher) => matcher.matchEnd(text, start)));
      if (end > start) return { start, end };
      this.prefixes.lastIndex = start + 1;
    }
    return undefined;
  }
}

const made = new WeakMap<Secrets, Redaction>();

/** The pattern is costly to compile, and an engine's secrets never change. */
export function redactionOf(secrets: Secrets): Redaction {
  const redaction = made.get(secrets) ?? new Redaction(secrets);
  made.set(secrets, redaction);
  return redaction;
}
