import { Fault, messageOf } from '../../errors.js';
import { restore, restoreEntries } from '../../flowcharts/formula/stored.js';
import type { ProcessEvent, ReceivedEvent } from '../interpreter/events.js';
import { mayStart } from '../interpreter/start-conditions.js';
import type { Position } from '../interpreter/state.js';
import { step, StepFault } from '../interpreter/step.js';
import { Tokens } from '../interpreter/tokens.js';
import type { Cause, Command, Outcome } from '../store/items.js';
import { takeMessage } from '../store/messages.js';
import { abilitiesFor } from './abilities.js';
import type { Batch } from './batch.js';
import { checkChain, originOf } from './chains.js';
import { Postponed } from './errors.js';
import { afterStepFailure } from './failure-policy.js';
import type { Process } from './process.js';
import { StepPorts } from './step-ports.js';

export type StepInput =
  Command | { readonly kind: 'heard'; readonly wait: number; readonly cause?: Cause };

/** `declined`: a start's condition does not hold, or another receiver has taken the message. */
export type StepResult = 'done' | 'declined' | 'incident';

/**
 * Runs one step of a process, all or nothing. Throws `Postponed` if it cannot run now. Its `name` is
 * the same when the batch is run again.
 */
export async function runStep(
  batch: Batch,
  process: Process,
  input: StepInput,
  position: Position,
  name: string,
): Promise<StepResult> {
  const type = process.row.target?.type;
  const isUnknownType = type !== undefined && !batch.engine.entities.find(type);
  if (isUnknownType && (await batch.hasAbleWorker([`entity ${type}`])))
    throw new Postponed('needs-other-worker');
  const cause = 'cause' in input ? input.cause : undefined;
  const isRetried = position <= (process.agenda.retriedAt ?? 0);
  const earlier = isRetried
    ? undefined
    : (cause ?? ('origin' in input ? input : undefined))?.origin;
  const origin = originOf(process, cause, earlier ?? undefined, position);
  const laps = earlier?.loop === undefined ? 0 : await batch.countLap(origin);
  const user = cause?.user ?? (input.kind === 'start' ? input.user : undefined);
  const ports = new StepPorts(batch, name, origin, position, cause, user ?? undefined);
  const { isolation } = ports;
  const mode = batch.isolation;
  try {
    if (mode.kind === 'savepoint-per-step') await isolation.openSavepoint();
    if (process.row.target) await ports.setUpSession(process.row.target);
    if (!(await mayTakeStep(batch, ports, process, input, cause))) {
      await isolation.undo();
      return 'declined';
    }
    checkChain(origin, laps);
    const mustStore = mode.kind === 'savepoint-per-step' && mode.storeBefore.has(name);
    const unstored = mustStore ? undefined : process.unstored;
    if (unstored) isolation.markShared();
    const tokens = unstored ?? (await Tokens.restore(process.state, ports));
    const event = eventOf(input, ports);
    const result = await step(tokens, event, position, ports, process.agenda.skip);
    await ports.commit();
    process.apply(result, tokens, position, batch.now(), origin);
    return 'done';
  } catch (error) {
    const next = afterStepFailure(error, mode);
    if (next.then === 'fail-batch') throw error;
    await isolation.undo();
    if (next.then === 'postpone') throw new Postponed(next.reason);
    const wanted =
      next.then === 'leave-to-able-worker'
        ? [next.ability]
        : next.then === 'leave-to-later-release'
          ? batch.engine.definitions.laterAbilities
          : [];
    // One worker must have all that the step needs, or two would leave it to each other for ever.
    const isLive =
      wanted.length > 0 && (await batch.hasAbleWorker([...wanted, ...abilitiesFor(ports.actions)]));
    if (wanted.some((ability) => batch.engine.definitions.leavesTo(ability, isLive)))
      throw new Postponed('needs-other-worker');
    process.openIncident({
      code: error instanceof Fault ? error.code : 'step-failed',
      message: messageOf(error),
      element: error instanceof StepFault ? error.elementId : undefined,
    });
    return 'incident';
  }
}

async function mayTakeStep(
  batch: Batch,
  ports: StepPorts,
  process: Process,
  input: StepInput,
  cause: Cause | undefined,
): Promise<boolean> {
  const { row } = process;
  const lacking =
    input.kind === 'trigger' ? process.state.waits.find(({ id }) => id === input.wait) : undefined;
  const start = input.kind === 'start' ? input : lacking;
  if (start?.element !== undefined && start.trigger !== undefined) {
    const { flowchart } = await batch.version(row.version);
    const point = { element: start.element, trigger: start.trigger };
    const around = {
      target: row.target ?? undefined,
      records: ports.asChanged,
      now: batch.now(),
      timeZone: ports.timeZone,
      giveWay: ports.giveWay,
    };
    if (!(await mayStart(flowchart, point, receivedEventOf(cause, ports), around))) return false;
  }
  if (cause?.kind !== 'message') return true;
  await ports.isolation.openSavepoint();
  return takeMessage(
    batch.transaction,
    cause.position,
    input.kind === 'start' ? row.key : undefined,
  );
}

function receivedEventOf(cause: Cause | undefined, ports: StepPorts): ReceivedEvent {
  if (!cause) return { kind: 'timer' };
  const { kind, name, payload = null, change } = cause;
  return { kind, name, payload: restore(payload), asChanged: change ? ports.asChanged : undefined };
}

function restoreOutcome(outcome: Outcome): ReceivedEvent {
  if (outcome.kind === 'failure') return outcome;
  if (outcome.kind === 'result') return { kind: 'result', value: restore(outcome.value) };
  return {
    kind: 'task',
    task: restoreEntries(outcome.task),
    variables: restoreEntries(outcome.variables),
  };
}

function eventOf(input: StepInput, ports: StepPorts): ProcessEvent {
  switch (input.kind) {
    case 'start':
      return { ...input, occurrence: receivedEventOf(input.cause, ports) };
    case 'heard':
    case 'trigger':
      return { kind: 'resume', wait: input.wait, occurrence: receivedEventOf(input.cause, ports) };
    case 'resume':
      return { kind: 'resume', wait: input.wait, occurrence: restoreOutcome(input.outcome) };
    case 'activate':
    case 'proceed':
      return input;
  }
}
