import { BpmnError, Fault } from '../../errors.js';
import type { Flowchart } from '../../flowcharts/model.js';
import { conditionsOf, startsOf } from '../../flowcharts/starts.js';
import { deliveryOf, type ReceivedEvent } from './events.js';
import { Evaluator, type EvaluationContext } from './expressions.js';
import { StepFault } from './step.js';

/** Whether the conditions of a start event hold. They can read the `$signal` or `$message`. */
export async function mayStart(
  flowchart: Flowchart,
  point: { readonly element: string; readonly trigger: number },
  occurrence: ReceivedEvent,
  around: Omit<EvaluationContext, 'get'>,
): Promise<boolean> {
  const start = startsOf(flowchart).find(
    ({ node, index }) => node.id === point.element && index === point.trigger,
  );
  if (!start) return true;
  const [name, value] = deliveryOf(occurrence).shown ?? [];
  const evaluator = new Evaluator({
    ...around,
    get: (wanted) => (wanted === name ? value : undefined),
  });
  try {
    for (const condition of conditionsOf(start))
      if (!(await evaluator.holds(condition))) return false;
    return true;
  } catch (error) {
    // There is no process yet in which an error event could catch it.
    const fault = error instanceof BpmnError ? new Fault(error.code, error.message) : error;
    throw fault instanceof Fault ? new StepFault(fault, flowchart, start.node) : fault;
  }
}
