import { suggest } from '../../errors.js';
import { sourceOf, type Expression } from '../expression.js';
import type { Flowchart, FlowNode } from '../model.js';
import type { Problems } from '../problem.js';

const COMPARISONS: Partial<Record<Expression['language'], RegExp>> = {
  formula: /\$([\p{L}\p{N}_]+)\.resolution\s*[=!]=\s*(['"])([^'"\\]*)\2/gu,
  feel: /(?<![\p{L}\p{N}_.])([\p{L}\p{N}_]+)\.resolution\s*!?=\s*(")([^"\\]*)"/gu,
};

/** What the variable's `resolution` can be. Empty if this flowchart alone does not tell. */
function resolutionsIn(variable: string, nodes: readonly FlowNode[]): Set<string> {
  const mayBeReturned = nodes.some(
    (node) =>
      node.kind === 'callActivity' && (node.returns === 'all' || node.returns.includes(variable)),
  );
  if (mayBeReturned) return new Set();
  return new Set(
    nodes.flatMap((node) =>
      node.kind === 'userTask' && (variable === 'task' || variable === node.resultVariable)
        ? node.resolutions
        : [],
    ),
  );
}

/** A comparison with a misspelt resolution is valid, and sends every process the other way. */
export function checkResolutions(flowchart: Flowchart, problems: Problems): void {
  const nodes = [...flowchart.elements.values()];
  for (const node of nodes) {
    for (const expression of node.expressions) {
      const pattern = COMPARISONS[expression.language];
      if (!pattern) continue;
      for (const [, variable = '', , written = ''] of sourceOf(expression).matchAll(pattern)) {
        const known = resolutionsIn(variable, nodes);
        if (known.size === 0 || known.has(written)) continue;
        const place = node.outgoing.find(({ condition }) => condition === expression) ?? node;
        const message = `No user task here gives ${variable}.resolution the value "${written}". ${suggest(written, known)}`;
        problems.warn(place, 'unlikely-resolution', message);
      }
    }
  }
}
