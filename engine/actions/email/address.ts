import { Fault } from '../../../errors.js';
import { isList, toText } from '../../../flowcharts/formula/value.js';
import type { Parameter } from '../../interpreter/ports.js';
import { soleValue } from '../template.js';

export interface Mailbox {
  readonly name: string;
  readonly address: string;
}

// Narrower than the standard: some servers take "%", "!", quotes and "=?" as a route to another mailbox.
const ATOM = "[\\p{L}\\p{M}\\p{N}#$&'*+/=?^_`{|}~-]+";
const LABEL = '[\\p{L}\\p{M}\\p{N}-]+';
const ADDRESS = new RegExp(`^(?!.*=\\?)${ATOM}(\\.${ATOM})*@${LABEL}(\\.${LABEL})*$`, 'u');
const MAX_ADDRESS = 254;
const MAX_MAILBOXES = 100;

/** Makes text safe for a header, where a line break would start a new header. */
export const oneLine = (text: string): string =>
  text.replace(/[\p{Cc}\u2028\u2029]+/gu, ' ').trim();

const textOf = (parts: Parameter): string =>
  parts.map((part) => (typeof part === 'string' ? part : toText(part.value))).join('');

/**
 * Splits at separators in the literal text, except inside quotes. A filled-in value is never split.
 */
function splitAt(parts: Parameter, separators: string, keepQuotes: boolean): Parameter[] {
  const groups: Parameter[number][][] = [[]];
  let isQuoted = false;
  for (const part of parts) {
    for (const piece of typeof part === 'string' ? part.split(/([",;<>])/) : [part]) {
      if (piece === '"') isQuoted = !isQuoted;
      if (piece === '' || (piece === '"' && !keepQuotes)) continue;
      if (typeof piece === 'string' && !isQuoted && separators.includes(piece)) groups.push([]);
      else groups.at(-1)?.push(piece);
    }
  }
  return groups;
}

function splitMailbox(parts: Parameter): Mailbox | undefined {
  const [first = '', inner, after, ...more] = splitAt(parts, '<>', false).map(textOf);
  if (inner === undefined) return { name: '', address: first.trim() };
  if (after?.trim() !== '' || more.length > 0) return undefined;
  return { name: oneLine(first), address: inner.trim() };
}

/** `address` or `Name <address>`. */
export function parseMailbox(parts: Parameter): Mailbox | undefined {
  const mailbox = splitMailbox(parts);
  const isValid = mailbox && mailbox.address.length <= MAX_ADDRESS && ADDRESS.test(mailbox.address);
  return isValid ? mailbox : undefined;
}

export const invalidAddress = (parameter: string, problem: string): Fault =>
  new Fault('invalid-address', `The parameter "${parameter}" ${problem}`);

/**
 * Several addresses come only from literal separators or a list value. Entries without an address
 * are left out.
 */
export function mailboxesOf(parameter: string, parts: Parameter): Mailbox[] {
  const entries = splitAt(parts, ',;', true)
    .flatMap((entry): Parameter[] => {
      const filled = soleValue(
        entry.filter((part) => typeof part !== 'string' || part.trim() !== ''),
      );
      return filled && isList(filled.value) ? filled.value.map((value) => [{ value }]) : [entry];
    })
    .filter((entry) => splitMailbox(entry)?.address !== '');
  if (entries.length > MAX_MAILBOXES) {
    const problem = `has more than ${MAX_MAILBOXES} addresses. Use a multi-instance task.`;
    throw invalidAddress(parameter, problem);
  }
  return entries.map((entry) => {
    const mailbox = parseMailbox(entry);
    if (mailbox) return mailbox;
    throw invalidAddress(
      parameter,
      `has ${JSON.stringify(textOf(entry).trim().slice(0, 300).toWellFormed())}, which is not one email address. A placeholder gives one bare address, or a list of them.`,
    );
  });
}
