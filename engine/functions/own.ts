import { Lacking, suggest } from '../../errors.js';
import { fromPlain, toPlain } from '../../flowcharts/formula/convert.js';
import type { List, Value } from '../../flowcharts/formula/value.js';
import { asProcessError, timed } from '../actions/invoke.js';
import type { Engine } from '../engine.js';

const TIMEOUT_MS = 5000;

/** Calls one of the application's own functions. */
export async function callOwnFunction(
  functions: Engine['functions'],
  name: string,
  args: List,
): Promise<Value> {
  const own = functions.get(name);
  if (!own) {
    const hint =
      functions.size > 0
        ? suggest(name, functions.keys())
        : 'Define it with box.functions.define().';
    throw new Lacking('function', name, `This worker has no function ${name}(). ${hint}`);
  }
  try {
    const call = (): Promise<unknown> =>
      Promise.resolve().then((): unknown => Reflect.apply(own, undefined, args.map(toPlain)));
    return fromPlain(await timed(`${name}()`, TIMEOUT_MS, call), name);
  } catch (error) {
    throw asProcessError(error, 'function-failed', `${name}()`);
  }
}
