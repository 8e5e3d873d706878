import type { z } from 'zod';
import { parse } from '../../api/input.js';
import { contract, type Input, type Route } from '../contract/index.js';
import { runTrial } from '../trial.js';
import { flowchartRoutes } from './flowcharts.js';
import type { Call, Handlers } from './handler.js';
import { inboxRoutes } from './inbox.js';
import { incidentRoutes } from './incidents.js';
import { installationRoutes } from './installation.js';
import { processRoutes } from './processes.js';
import { recordRoutes } from './records.js';
import { ruleRoutes } from './rules.js';
import { signalRoutes } from './signals.js';

const handlers: Handlers<Route> = {
  ...installationRoutes,
  ...flowchartRoutes,
  'POST /trials': (input, { context }) => runTrial(context, input),
  ...ruleRoutes,
  ...processRoutes,
  ...incidentRoutes,
  ...signalRoutes,
  ...inboxRoutes,
  ...recordRoutes,
};

const inputs: { [R in Route]: { input: z.ZodType<Input<R>> } } = contract;

/** Checks what was sent, and does what the route says. The caller is known to be of its audience. */
// eslint-disable-next-line @typescript-eslint/no-unnecessary-type-parameters -- It ties the input to the handler.
export function perform<R extends Route>(route: R, sent: object, call: Call): unknown {
  return handlers[route](
    parse<z.ZodType<Input<R>>>(inputs[route].input, sent, 'the request'),
    call,
  );
}
