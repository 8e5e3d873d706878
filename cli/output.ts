import { messageOf } from '../errors.js';

/** What a terminal would obey rather than show, including overrides of the writing direction. */
const UNPRINTABLE = /[\p{Cc}\u2028\u2029\u202a-\u202e\u2066-\u2069]/gu;

/** Text from files and records must not move the cursor, or pass for a line of our own. */
export const printable = (text: string): string =>
  text.replace(/\r\n|[\t\n\r]/g, ' ').replace(UNPRINTABLE, '');

const joined = (lines: readonly string[]): string =>
  lines.map((line) => `${printable(line)}\n`).join('');

export function print(...lines: string[]): void {
  process.stdout.write(joined(lines));
}

export function printAside(...lines: string[]): void {
  process.stderr.write(joined(lines));
}

/** JSON loses nothing: what cannot be printed is escaped instead. */
export function printJson(json: string): void {
  print(
    json.replace(UNPRINTABLE, (one) => `\\u${one.charCodeAt(0).toString(16).padStart(4, '0')}`),
  );
}

export function printError(error: unknown): void {
  const message = messageOf(error)
    .replace(/(:\/\/[^\s:/]*:)\S+@/g, '$1***@')
    .replace(/(password=)[^\s&]+/gi, '$1***')
    .replace(/\n\s+at .*/g, '');
  printAside(`error: ${message.trim()}`);
}

/** Lines whose cells stand in columns. */
export function columns(rows: readonly (readonly string[])[], indent = ''): string[] {
  const cells = rows.map((row) => row.map(printable));
  const widths: number[] = [];
  for (const row of cells) {
    for (const [index, cell] of row.entries()) {
      widths[index] = Math.max(widths[index] ?? 0, cell.length);
    }
  }
  return cells.map((row) =>
    (indent + row.map((cell, index) => cell.padEnd(widths[index] ?? 0)).join('  ')).trimEnd(),
  );
}

/**
 * Ends the process once a pipe has taken all output. Waiting for an empty event loop would not do:
 * a config file can import anything, and leave it open.
 */
export async function exit(code?: number): Promise<never> {
  for (const stream of [process.stdout, process.stderr]) {
    await new Promise((flushed) => stream.write('', flushed));
  }
  process.exit(code ?? process.exitCode);
}

export const time = (date: Date): string => date.toISOString().replace(/\.\d+/, '');

/** A title over indented columns, or nothing if there are no rows. */
export const section = (title: string, rows: readonly (readonly string[])[]): string[] =>
  rows.length > 0 ? ['', title, ...columns(rows, '  ')] : [];
