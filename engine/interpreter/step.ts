import { BpmnError, Fault } from '../../errors.js';
import { ruleKey } from '../../flowcharts/builtin-actions.js';
import { FormulaError } from '../../flowcharts/formula/error.js';
import { storeEntries } from '../../flowcharts/formula/stored.js';
import type { Dictionary } from '../../flowcharts/formula/value.js';
import type { Flowchart, FlowNode } from '../../flowcharts/model.js';
import { label, located } from '../../flowcharts/problem.js';
import type { Target } from '../../flowcharts/signal-name.js';
import { handle, type ProcessEvent } from './events.js';
import { tryJoin } from './lifecycle.js';
import { isUncatchable, limit, MAX_WORK } from './limits.js';
import type { HistoryEntry, JobRequest, Ports, TaskRequest, Versions } from './ports.js';
import { failProcess, raise } from './raise.js';
import { skipElement } from './repairs/skip.js';
import { historyOf, Run, type Work } from './run.js';
import { STATE_FORMAT, type Listening, type Position, type State } from './state.js';
import { sizeLimitFault } from './stored-size.js';
import { Tokens } from './tokens.js';
import { checkCondition, readsVariables } from './waits.js';

export interface StepEffects {
  readonly status: 'active' | 'ended' | 'failed';
  readonly failure: string | undefined;
  readonly history: readonly HistoryEntry[];
  readonly jobs: readonly JobRequest[];
  readonly tasks: readonly TaskRequest[];
  /** The waits that are new, or may have changed. */
  readonly touched: readonly Listening[];
}

/** A fault that no error event caught. The step it happened in counts for nothing. */
export class StepFault extends Fault {
  readonly elementId: string | undefined;

  constructor(cause: Fault, flowchart: Flowchart, node: FlowNode | undefined) {
    const place = node ?? flowchart;
    // Outside its scripts a rule's Formula is generated, so a position in it would help nobody.
    const isGenerated = flowchart.id.startsWith(ruleKey('')) && node?.kind !== 'scriptTask';
    const reason = isGenerated && cause instanceof FormulaError ? cause.reason : cause.message;
    super(cause.code, `${located(flowchart.id, place)} ${label(place)}: ${reason}`, {
      cause,
    });
    this.elementId = node?.id;
  }
}

/** The state of a process that has yet to handle its start. */
export function initialState(
  version: number,
  target: Target | undefined,
  variables: Dictionary,
): State {
  const frame = { version, target };
  const root = { id: 1, role: 'scope', frame, cause: 0, hops: 0, memo: {} } as const;
  const tokens = [{ ...root, variables: storeEntries(variables) }];
  return { format: STATE_FORMAT, serial: 1, tick: 0, time: 0, tokens, waits: [] };
}

/**
 * Runs a process from an event until all its tokens wait. If it throws, the tokens are of no use.
 * A fault at the element `skip` counts as its completion.
 */
export async function step(
  tokens: Tokens,
  event: ProcessEvent,
  position: Position,
  ports: Ports,
  skip?: string,
): Promise<StepEffects> {
  const { root } = tokens;
  const resumed = event.kind === 'resume' ? tokens.waits.get(event.wait) : undefined;
  tokens.restored = tokens.serial;
  tokens.opened = [];
  tokens.time = Math.max(tokens.time, position);
  if (event.kind === 'start') root.cause = position;
  const run = new Run(ports, tokens, root, tokens.tick, position, tokens.time, skip);
  handle(run, event);
  await drain(run);
  tokens.tick = run.tick;

  const open = ({ wait }: { wait: number }): boolean => tokens.waits.has(wait);
  const jobs = run.jobs.filter(open);
  const excess = sizeLimitFault(tokens, jobs);
  if (excess) throw new StepFault(excess, root.frame.version.flowchart, undefined);
  const touched = new Set([...(resumed ? [resumed] : []), ...tokens.opened, ...tokens.conditions]);
  return {
    status: run.failure ? 'failed' : root.children.size > 0 ? 'active' : 'ended',
    failure: run.failure,
    history: run.history,
    jobs,
    tasks: run.tasks.filter(open),
    touched: [...touched].filter(({ id }) => tokens.waits.has(id)),
  };
}

/** Takes away every token and wait, and keeps the variables. */
export async function stop(
  state: State,
  versions: Versions,
): Promise<{ state: State; history: HistoryEntry[] }> {
  const { all, root } = await Tokens.restore(state, versions);
  const begun = [...all.values()].filter(({ memo }) => memo.begun).reverse();
  const halted = { tokens: state.tokens.slice(1), waits: state.waits };
  return {
    state: { ...state, tokens: state.tokens.slice(0, 1), waits: [], halted },
    history: begun.flatMap((token) => historyOf(token, root, 'stopped')),
  };
}

async function drain(run: Run): Promise<void> {
  let done = 0;
  let joinsTriedAt = -1;
  for (;;) {
    if (run.changed) {
      run.changed = false;
      const wrote = run.tick > run.tickRead;
      run.tickRead = run.tick;
      for (const wait of run.tokens.conditions) {
        // Read again without need, it would see changes that its wait has yet to hear of in order.
        if (!wrote && !readsVariables(run, wait)) continue;
        await attempt(run, { ...wait, perform: () => checkCondition(run, wait) });
      }
    }
    let work = run.next();
    if (!work && joinsTriedAt < done) {
      // A token that took another way can free an inclusive join without ever reaching it.
      joinsTriedAt = done;
      for (const token of [...run.tokens.joining]) {
        const { parent, node } = token;
        if (!parent || !node) continue;
        await attempt(run, {
          token,
          node,
          perform: () => tryJoin(run, parent, node, parent.cause),
        });
      }
      continue;
    }
    work ??= run.nextThrow();
    if (!work) return;
    if (++done > MAX_WORK) {
      work = {
        ...work,
        perform: () => Promise.reject(limit(`did more than ${MAX_WORK} things in one step`)),
      };
    }
    await attempt(run, work);
  }
}

async function attempt(run: Run, { token, node, perform }: Work): Promise<void> {
  if (!run.tokens.has(token)) return;
  try {
    await run.ports.giveWay?.();
    await perform();
  } catch (error) {
    if (!(error instanceof BpmnError || error instanceof Fault)) throw error;
    const raised = { type: 'error', code: error.code, message: error.message } as const;
    const noteFailure = (): void => {
      if (token !== run.root) run.cancel(token, error.code);
    };
    const isCatchable = !isUncatchable(error);
    if (isCatchable && raise(run, token, raised, noteFailure)) return;
    if (error instanceof Fault && node && node.id === run.skip && skipElement(run, token, node))
      return;
    if (error instanceof Fault) throw new StepFault(error, token.frame.version.flowchart, node);
    noteFailure();
    failProcess(run, raised);
  }
}
