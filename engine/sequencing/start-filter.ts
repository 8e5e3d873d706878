import type { Comparison } from '../../flowcharts/starts.js';
import type { Spec } from '../../orm/capture/definition.js';
import type { Entities } from '../../orm/entities.js';
import { storedName, type Attribute } from '../../orm/entity.js';
import type { StartListener } from '../store/items.js';
import { SAMPLE_LENGTH, type Sample } from '../store/outbox.js';

/**
 * Spares a step the starts whose condition is surely false, so that many flowcharts can listen for
 * one signal. Whatever passes is judged by the step, which reads the whole condition.
 */
export interface StartFilter {
  readonly columns: readonly string[];
  /** `attributes` has the columns that they had when the sample was stored. */
  rulesOut(sample: Sample, attributes?: Spec['attributes']): boolean;
}

const TYPES: Readonly<Record<string, readonly string[]>> = {
  string: ['text', 'character varying', 'enum'],
  number: ['smallint', 'integer', 'bigint', 'numeric', 'double precision'],
  boolean: ['boolean'],
};

/** Whether the JSON holds the very value that Formula would see. */
function isPlain({ type, column }: Attribute, { operator, value }: Comparison): boolean {
  if (column.transformer || column.isArray || String(column.type).startsWith('simple-'))
    return false;
  if (typeof value === 'string' && value.length >= SAMPLE_LENGTH) return false;
  return (operator === '==' || typeof value === 'number') && !!TYPES[typeof value]?.includes(type);
}

function isFalse({ operator, value }: Comparison, actual: unknown): boolean {
  if (actual === null) return true;
  if (typeof actual !== typeof value) return false;
  if (operator === '==') return actual !== value;
  // Rounding to a double can make two numbers equal, but cannot reverse their order.
  return operator.startsWith('<') ? Number(actual) > Number(value) : Number(actual) < Number(value);
}

export function startFilterFor(
  entities: Entities,
  { targetType, comparisons = [] }: StartListener,
): StartFilter {
  const attributes = entities.find(targetType ?? '')?.attributes;
  const tests: (Comparison & { column: string })[] = [];
  for (const comparison of comparisons) {
    const attribute = attributes?.get(comparison.attribute);
    if (!attribute || !isPlain(attribute, comparison)) break;
    tests.push({ ...comparison, column: storedName(attribute.column) });
  }
  return {
    columns: tests.map(({ column }) => column),
    rulesOut: (sample, then) =>
      tests.some(
        (test) =>
          (!then || then[test.attribute] === test.column) && isFalse(test, sample[test.column]),
      ),
  };
}
