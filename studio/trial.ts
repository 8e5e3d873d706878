import type { EntityManager } from 'typeorm';
import { Context } from '../api/context.js';
import { Flowcharts } from '../api/flowcharts.js';
import { Messages } from '../api/messages.js';
import { Notifications } from '../api/notifications.js';
import { Processes } from '../api/processes.js';
import { broadcast } from '../api/signals.js';
import { Tasks } from '../api/tasks.js';
import type { Listeners } from '../engine/capture/listeners.js';
import type { Engine } from '../engine/engine.js';
import { plainStarts } from '../engine/interpreter/scopes.js';
import { explainProcess } from '../engine/operations/explain/process.js';
import type { WaitInfo } from '../engine/operations/explain/waits.js';
import { countElements } from '../engine/operations/statistics.js';
import { TrialRunner } from '../engine/operations/trials/runner.js';
import { inSandbox, type Sandbox } from '../engine/operations/trials/sandbox.js';
import { describeChanges } from '../engine/signals/change-log.js';
import { setUpSession } from '../engine/steps/target-session.js';
import { listChanges } from '../engine/store/log.js';
import { listSignalsAfter } from '../engine/store/signals.js';
import { keyOf, type TargetRef } from '../engine/targets.js';
import { Fault, suggest } from '../errors.js';
import { checkFile } from '../flowcharts/check-file.js';
import type { Flowchart } from '../flowcharts/model.js';
import { namesOf, startsOf } from '../flowcharts/starts.js';
import { actAsSystem } from '../orm/acting.js';
import { Records } from '../orm/records/records.js';
import { isPlainObject } from '../orm/records/refusals.js';
import { identify } from '../orm/records/session.js';
import type { Input } from './contract/index.js';
import type { Answer } from './routes/handler.js';

type Trial = Input<'POST /trials'>;
type TrialInput = Trial['inputs'][number];
type Result = Answer<'POST /trials'>;

const LISTED = 1000;

/** Lets the public classes work on a sandbox. */
class SandboxContext extends Context {
  constructor(
    readonly manager: EntityManager,
    engine: Engine,
  ) {
    super(engine, () => undefined);
  }

  /** In a trial's transaction, everything is captured. */
  override listening<T>(_: Listeners, work: () => Promise<T>): Promise<T> {
    return work();
  }

  override ready(): Promise<void> {
    return Promise.resolve();
  }
}

async function waitsOf({ engine }: SandboxContext, id: string): Promise<readonly WaitInfo[]> {
  return (await explainProcess(engine, engine.database, id)).waits;
}

/** A wait is named by its element, since the ids in its signal's name can differ from trial to trial. */
async function completeWait(
  sandbox: SandboxContext,
  id: string,
  input: Extract<TrialInput, { kind: 'wait' }>,
): Promise<unknown> {
  const { element, payload, resolution } = input;
  const processes = new Processes(sandbox);
  const waits = await waitsOf(sandbox, id);
  if (waits.some(({ kind, names }) => kind === 'activation' && names.includes(element)))
    return processes.activate(id, element);
  const wait = waits.find(({ elementId }) => elementId === element);
  const [name = ''] = wait?.names ?? [];
  if (wait?.task) return new Tasks(sandbox).resolve(wait.task.id, { resolution });
  if (wait?.kind === 'timer') return processes.repair(id, { action: 'setTimer', element });
  if (wait?.kind === 'signal') return broadcast(sandbox, name, { payload });
  if (wait?.kind === 'message') {
    const { correlationKey, target } = wait;
    return new Messages(sandbox).send(name, {
      payload,
      correlationKey,
      target: target ?? undefined,
    });
  }
  const hint = wait
    ? 'Change the target instead.'
    : suggest(
        element,
        waits.map(({ elementId }) => elementId),
      );
  throw new Fault(
    'not-waiting',
    `The trial has no wait at "${element}" that can be given what it awaits. ${hint}`,
  );
}

async function applyInput(
  sandbox: SandboxContext,
  id: string,
  target: TargetRef | undefined,
  input: TrialInput,
): Promise<unknown> {
  if (input.kind === 'wait') return completeWait(sandbox, id, input);
  if (input.kind === 'signal') return broadcast(sandbox, input.name, { payload: input.payload });
  if (!target) throw new Fault('no-target', 'This trial has no target to change.');
  const { engine, manager } = sandbox;
  await setUpSession(engine, manager, identify(engine.entities, target));
  return new Records(engine, manager).update(target, input.values);
}

async function report(sandbox: SandboxContext, id: string): Promise<Omit<Result, 'effects'>> {
  const { database, entities } = sandbox.engine;
  const processes = new Processes(sandbox);
  const entries = await listChanges(database, LISTED);
  const writes = [...(await describeChanges(database, entities, entries)).values()];
  const signals = await listSignalsAfter(database, 0, LISTED);
  return {
    process: await processes.get(id),
    history: (await processes.history(id)).slice(-LISTED),
    elements: await countElements(database, { id }),
    waits: await waitsOf(sandbox, id),
    tasks: await new Tasks(sandbox).list({ processId: id, limit: LISTED }),
    writes: writes.sort((a, b) => a.position - b.position),
    signals: signals.map(({ name }) => name),
    notifications: await new Notifications(sandbox).list({ limit: LISTED }),
    started: (await processes.list({ limit: LISTED })).filter((process) => process.id !== id),
  };
}

/**
 * A trial starts its process by hand, so this supplies the variables that the start event's signal
 * or message would have set.
 */
function startVariables(flowchart: Flowchart, { startEvent, payload = null }: Trial): object {
  if (startEvent === undefined && plainStarts(flowchart).length > 0) return {};
  const start = startsOf(flowchart).find(({ node }) => node.id === (startEvent ?? node.id));
  const [name] = start ? namesOf(start) : [];
  if (!start || name === undefined) return {};
  const kind = start.trigger.type === 'message' ? 'message' : 'signal';
  const { resultVariable } = start.node;
  const spread = kind === 'message' && isPlainObject(payload) ? payload : {};
  return {
    ...(resultVariable === undefined ? spread : { [resultVariable]: payload }),
    [kind]: { name, payload },
  };
}

/** Each call replays all the inputs in a new sandbox, so that no lock is held between calls. */
export function runTrial(context: Context, trial: Trial): Promise<Result> {
  const { xml, target, startEvent } = trial;
  const { runnable } = checkFile(xml);
  const drafts = runnable.map(({ id }) => id);
  const key = trial.flowchart ?? drafts[0] ?? '';
  const flowchart = runnable.find(({ id }) => id === key);
  const variables = { ...(flowchart && startVariables(flowchart, trial)), ...trial.variables };
  const run = async (opened: Sandbox): Promise<Result> => {
    const sandbox = new SandboxContext(opened.manager, opened.engine);
    const runner = new TrialRunner(opened, trial.outcomes);
    await new Flowcharts(sandbox).deploy(xml);
    if (target)
      await opened.copies.copyFollowers(
        keyOf(sandbox.engine.entities, await sandbox.findTarget(target, undefined)),
      );
    const { id } = await new Processes(sandbox).start(key, { target, variables, startEvent });
    await runner.settle();
    for (const input of trial.inputs) {
      await applyInput(sandbox, id, target, input);
      await runner.settle();
    }
    return { ...(await report(sandbox, id)), effects: runner.effects };
  };
  return context.read(() => actAsSystem(() => inSandbox(context.engine, drafts, run)));
}
