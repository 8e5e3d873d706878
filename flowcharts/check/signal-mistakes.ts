import type { Template } from '../expression.js';

/** What is probably wrong with a signal's name that is valid, but that nothing is likely to match. */
export function signalNameMistake({ source, parts }: Template): string | undefined {
  const text = parts.filter((part) => typeof part === 'string').join(' ');
  const [braces, name] = /\$?\{([\p{L}_][\p{L}\p{N}_.]*)\}/u.exec(text) ?? [];
  if (name !== undefined) {
    return `"${braces}" is no placeholder, and stays as written. Write {$${name}} for an attribute, or {$$${name}} for a variable.`;
  }
  const [bare, word] = /(?<![\p{L}\p{N}$])\$\$?([\p{L}_][\p{L}\p{N}_]*)/u.exec(text) ?? [];
  if (word !== undefined) {
    return `"${bare}" is no placeholder, and stays as written. Write {$${word}} for an attribute, or {$$${word}} for a variable.`;
  }
  if (/^(update|delete|restore)\.[^.{]+$/.test(source)) {
    return `No write broadcasts "${source}". Add the record's id, as in "${source}.{$id}".`;
  }
  const change = /^@(create|update|delete|restore)d?$/i.exec(source)?.[1]?.toLowerCase();
  if (change !== undefined && source !== `@${change}`) {
    return `No write broadcasts "${source}". Did you mean "@${change}"?`;
  }
  return undefined;
}
