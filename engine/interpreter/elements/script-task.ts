import { hasTrait } from '../../../flowcharts/expression.js';
import type { ScriptTask } from '../../../flowcharts/model.js';
import type { Behaviour } from '../behaviour.js';
import { keepResult } from '../data.js';
import { broadcast } from '../throws.js';

/** The target is saved once, when the script has ended; its signals follow that save. */
export const scriptTask: Behaviour<ScriptTask> = {
  throws: ({ script }) => hasTrait(script, 'throws'),

  async execute(run, token, node) {
    const evaluator = run.evaluator(token);
    const result = await evaluator.typedValue(node.script);
    const { target } = token.frame;
    if (target && evaluator.assigned.size > 0) {
      await run.ports.write(target, evaluator.assigned, run.effect(token));
    }
    for (const signal of evaluator.thrown) await broadcast(run, token, signal);
    keepResult(run, token, node, result, false);
    return 'done';
  },
};
