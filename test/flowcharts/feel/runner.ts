import { expect, it } from 'vitest';
import { evaluateFeel, parseFeel } from '../../../flowcharts/feel.js';
import { format } from '../../../flowcharts/feel/format.js';
import { compileExpression } from '../../../flowcharts/feel/program.js';
import { Run } from '../../../flowcharts/feel/run.js';
import { fromPlain } from '../../../flowcharts/formula/convert.js';
import type { Value } from '../../../flowcharts/formula/value.js';

export const NOW = Date.parse('2031-03-04T23:30:00Z');

/** As a process evaluates it. */
export function run(source: string, variables: Record<string, unknown> = {}): Value {
  const entries = Object.entries(variables);
  const context = new Map(entries.map(([name, value]) => [name, fromPlain(value, name)]));
  return evaluateFeel(parseFeel(source), context, NOW);
}

export const fault = (fields: object): Error => expect.objectContaining(fields);

/** The result as FEEL writes it, which shows its type and all its digits. */
export function written(source: string): string {
  const evaluation = new Run(NOW);
  return format(compileExpression(source).evaluate({ entries: new Map() }, evaluation), evaluation);
}

/** A test for each line of `expression → result`. */
export function examples(table: string): void {
  const lines = table.trim().split(/\n\s*/);
  it.each(lines.map((line) => line.split(' → ')))('%s gives %s', (source, result) => {
    expect(written(source)).toBe(result);
  });
}
