import { Buffer } from 'node:buffer';
import { Decimal } from 'decimal.js';
import {
  isAlias,
  isMap,
  isNode,
  isScalar,
  isSeq,
  LineCounter,
  parseDocument,
  visit,
  type Document,
  type Scalar,
  type YAMLError,
} from 'yaml';
import { messageOf } from '../../errors.js';
import type { Problems } from '../problem.js';
import type { Path } from './node.js';
import type { RuleFormat } from './rule.js';

const MAX_BYTES = 1024 * 1024;

export interface RuleText {
  /** Decoded, without a byte order mark. */
  readonly text: string;
  readonly value: unknown;
  readonly lineOf: (path: Path) => number;
}

/** A rule begins with an ASCII character, so a zero byte gives UTF-16 away even without a mark. */
function encodingOf([first, second]: Uint8Array): string {
  if ((first === 0xfe && second === 0xff) || first === 0) return 'utf-16be';
  return (first === 0xff && second === 0xfe) || second === 0 ? 'utf-16le' : 'utf-8';
}

/** What cannot be decoded becomes NUL, which no rule may hold. */
export function decodeRule(source: string | Uint8Array): string {
  if (typeof source === 'string') return source.replace(/^\uFEFF+/, '');
  const encoding = encodingOf(source);
  try {
    return decodeRule(new TextDecoder(encoding, { fatal: true }).decode(source));
  } catch {
    return new TextDecoder(encoding).decode(source).replaceAll('\uFFFD', '\0');
  }
}

/** Reads JSON or YAML, or reports why it cannot be read. */
export function readSource(
  source: string | Uint8Array,
  format: RuleFormat,
  problems: Problems,
): RuleText | null {
  const refuse = (line: number, message: string): null => {
    problems.error({ id: '', name: '', line }, 'rule-syntax', message);
    return null;
  };
  if (Buffer.byteLength(source) > MAX_BYTES) return refuse(1, 'A rule is at most 1 MB. Split it.');
  const text = decodeRule(source);
  const lines = text.split(/\r\n?|\n/);
  const garbled = lines.findIndex((line) => line.includes('\0'));
  if (garbled >= 0)
    return refuse(garbled + 1, 'This is neither UTF-8 nor UTF-16. Save the file as UTF-8.');

  // JSON is YAML too, and one reader gives both their lines. Its JSON schema takes no bare words.
  const lineCounter = new LineCounter();
  const document = parseDocument(lines.join('\n'), {
    lineCounter,
    prettyErrors: false,
    stringKeys: true,
    ...(format === 'json' ? { schema: 'json' } : { merge: true }),
  });
  const lineAt = (offset = 0): number => lineCounter.linePos(offset).line;
  // What follows the first error is mostly its echo.
  const [error] = [...document.errors, ...document.warnings].sort((a, b) => a.pos[0] - b.pos[0]);
  if (error) {
    const line = lineAt(error.pos[0]);
    return refuse(line, pasteMistakeIn(lines[line - 1] ?? '', format) ?? explain(error, format));
  }
  if (document.contents === null) return refuse(1, 'The file is empty. Write a rule in it.');
  visit(document, {
    Scalar(_, scalar) {
      const misread = misreading(scalar);
      if (misread) refuse(lineAt(scalar.range?.[0]), misread);
    },
  });
  try {
    return { text, value: document.toJS(), lineOf: (path) => lineAt(offsetOf(document, path)) };
  } catch (thrown) {
    return refuse(1, `This is not valid YAML: ${messageOf(thrown)}.`);
  }
}

/** What comes along when a rule is pasted from a page, or printed by another language. */
function pasteMistakeIn(line: string, format: RuleFormat): string | undefined {
  const bare = line.replace(/"(\\.|[^"\\])*"/g, '');
  if (bare.trimStart().startsWith('```')) return 'This is a Markdown fence. Remove it.';
  if (bare.includes('\u00a0')) return 'This line has a no-break space. Type an ordinary one.';
  if (format === 'yaml') return undefined;
  if (/\/[/*]/.test(bare)) return 'JSON has no // comments. Remove this one, or write YAML.';
  const word = /\b(NaN|Infinity|True|False|None|undefined)\b/.exec(bare)?.[0];
  return word && `JSON has no ${word}. Write a number, true, false or null.`;
}

function explain({ code, message }: YAMLError, format: RuleFormat): string {
  if (code === 'MULTIPLE_DOCS') return 'A file holds one rule. Give this one a file of its own.';
  if (code === 'DUPLICATE_KEY') return 'This key is given twice. Keep one.';
  if (code === 'TAB_AS_INDENT' && format === 'yaml')
    return 'YAML is indented with spaces, not tabs.';
  return format === 'json'
    ? 'This is not valid JSON. Look for a missing comma or bracket, remove comments, and put names and text in straight double quotes.'
    : `This is not valid YAML: ${message}. Check the indentation, and put text that has ": " in it, or begins with a symbol such as @, { or *, in quotes.`;
}

/** A number that would not come out as it is written. */
function misreading({ value, source = '' }: Scalar): string | undefined {
  if (typeof value !== 'number') return undefined;
  if (!/^[-+]?(0|[1-9]\d*)?(\.\d*)?(e[-+]?\d+)?$/i.test(source))
    return `${source} would be read as ${value}. Write that, or put it in quotes if it is text.`;
  if (new Decimal(source).equals(value)) return undefined;
  return `${source} would be rounded to ${value}. To keep its digits, write { "$formula": "${source}" }.`;
}

function offsetOf(document: Document, path: Path): number | undefined {
  let node: unknown = document.contents;
  let offset = document.contents?.range?.[0];
  for (const step of path) {
    if (isAlias(node)) node = node.resolve(document);
    const pair = isMap(node)
      ? node.items.find(({ key }) => isScalar(key) && key.value === step)
      : undefined;
    node = isSeq(node) ? node.items[Number(step)] : pair?.value;
    const marker = pair?.key ?? node;
    if (!isNode(marker)) break;
    offset = marker.range?.[0];
  }
  return offset;
}
