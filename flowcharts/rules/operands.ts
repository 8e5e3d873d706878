import { suggest } from '../../errors.js';
import type { Domain } from '../check/names.js';
import { parseInstant } from '../time/instant.js';
import { describe, type RuleNode } from './node.js';
import { isComputed, isWrapped } from './values.js';

// Formula's == is strict, so a value of the wrong kind would make a rule that silently never fires.

const ORDERING = /^(greaterThan|lessThan|atLeast|atMost)$/;

const KINDS: readonly (readonly [type: RegExp, wanted: string, fits: (v: unknown) => boolean])[] = [
  [
    /^(smallint|integer|bigint|numeric|decimal|real|double precision)$/,
    'a number, without quotes',
    (value) => typeof value === 'number',
  ],
  [/^boolean$/, 'true or false, without quotes', (value) => typeof value === 'boolean'],
  [/^(character|text|citext|uuid)/, 'text, in quotes', (value) => typeof value === 'string'],
  [
    /^date$/,
    'a date such as "2030-04-30"',
    (value) => typeof value === 'string' && value.length === 10 && isInstant(value),
  ],
  [/^timestamp/, 'a time such as "2030-04-30T09:00:00Z"', isInstant],
];

function isInstant(value: unknown): boolean {
  return typeof value === 'string' && parseInstant(value, 'UTC') !== undefined;
}

export function checkTest(part: RuleNode, test: string, path: string, domain?: Domain): void {
  if (test === 'contains' && domain?.isList) part.error(`${path} is a list. Use "has".`);
  if (test === 'has' && domain && !domain.isList && !domain.type.startsWith('json'))
    part.error(`${path} is not a list. Use "equals", or "contains" for a part of text.`);
}

export function checkOperand(operand: RuleNode, test: string, path: string, domain?: Domain): void {
  if (isComputed(operand) || !operand.exists) return;
  const { value } = isWrapped(operand) ? operand.at('$value') : operand;
  const isScalar = typeof value === 'string' || typeof value === 'number';
  if ((ORDERING.test(test) || test === 'contains') && !isScalar) {
    operand.expected('a number or text');
  } else if (domain && value !== null && test !== 'contains') {
    const reason = typeMismatch(value, test === 'has' ? { ...domain, isList: false } : domain);
    if (reason) operand.error(`${path} ${reason}`);
  }
}

function typeMismatch(value: unknown, { type, isList, options }: Domain): string | undefined {
  if (isList)
    return Array.isArray(value) ? undefined : 'is a list. To look for an item, use "has".';
  if (options) {
    if (options.some((option) => option === value)) return undefined;
    const hint = suggest(typeof value === 'string' ? value : '', options.map(String));
    return `is never ${describe(value)}. ${hint}`;
  }
  const [, wanted, fits] = KINDS.find(([pattern]) => pattern.test(type)) ?? [];
  if (!wanted || fits?.(value)) return undefined;
  return `cannot be compared with ${describe(value)}. Write ${wanted}.`;
}
