import { isBuiltin } from '../../flowcharts/builtin-actions.js';
import type { ActionCall, FlowNode, MessageResult } from '../../flowcharts/model.js';
import { isObjectSignal, type Signal } from '../../flowcharts/signal-name.js';
import { parseSchedule } from '../../flowcharts/time/schedule.js';
import type { Progress } from './behaviour.js';
import { keepResult } from './data.js';
import { noTarget } from './expressions.js';
import { addressOf, textOf } from './names.js';
import type { Parameter } from './ports.js';
import type { Run } from './run.js';
import type { Token } from './tokens.js';
import { visibleVariables } from './variables.js';
import { openWait } from './waits.js';

/** An object signal carries the token's target, unless it names another record. */
export async function broadcast(run: Run, token: Token, signal: Signal): Promise<void> {
  let target =
    signal.target && (await run.ports.records.find(signal.target.type, signal.target.id));
  if (isObjectSignal(signal.name)) {
    target ??= token.frame.target;
    if (!target) throw noTarget();
  }
  await run.ports.broadcast({ ...signal, target }, run.effect(token));
}

export async function send(run: Run, token: Token, message: MessageResult): Promise<void> {
  const now = run.ports.now();
  const until = message.keep && parseSchedule('duration', message.keep, 'UTC').next(now);
  const address = await addressOf(run, token, message);
  const payload = message.payload ? await run.value(token, message.payload) : null;
  const keep = typeof until === 'number' ? until - now : undefined;
  await run.ports.send(
    { ...address, target: token.frame.target, payload, keep },
    run.effect(token),
  );
}

export async function callAction(
  run: Run,
  token: Token,
  node: FlowNode,
  call: ActionCall,
): Promise<Progress> {
  const action = await textOf(run, token, call.name, 'name of the action');
  const parameters = new Map<string, Parameter>();
  for (const [name, expression] of call.parameters) {
    parameters.set(name, await run.evaluator(token).parts(expression));
  }
  const request = {
    action,
    element: node.id,
    target: token.frame.target,
    // A built-in action gets all that it needs as parameters.
    variables: isBuiltin(action) ? new Map() : visibleVariables(token),
    headers: call.headers,
    parameters,
  };
  const tick = run.effect(token);
  if (!run.ports.isExternal(action)) {
    keepResult(run, token, node, await run.ports.perform(request, token.id, tick));
    return 'done';
  }
  const limitKey = await run.ports.limitKey(request);
  run.jobs.push({ ...request, limitKey, wait: openWait(run, token, node, { kind: 'job' }).id });
  run.record(token, 'waiting', action);
  return 'pending';
}
