import { Fault } from '../../errors.js';
import { currentTrace } from '../../orm/capture/trace.js';
import type { Position } from '../interpreter/state.js';
import type { Cause, Origin } from '../store/items.js';
import type { Process } from './process.js';

// A chain is a sequence of steps, each caused by a write or a throw of the one before. Its depth stops a
// simple loop. A loop that branches would run 2^100 steps before it got that deep, so the laps that
// a looping chain makes on each flowchart and target are counted too.

const MAX_CHAIN = 100;
const SHOWN = 6;

export function originOf(
  { row }: Process,
  cause: Cause | undefined,
  earlier: Origin | undefined,
  position: Position,
): Origin {
  const { id, flowchart, key, target } = row;
  const on = target ? ` on ${target.type} ${target.id}` : '';
  const link = `${flowchart}${on} (${cause?.name.slice(0, 100).toWellFormed() ?? 'no signal'})`;
  const { chain = [], depth = 0, loop } = earlier ?? {};
  const isBack = chain.some((before) => before.startsWith(`${flowchart} `));
  return {
    process: id,
    tick: 0,
    flowchart,
    key,
    depth: depth + 1,
    chain: [...chain, link].slice(-SHOWN),
    loop: loop ?? (isBack ? `${id} ${position}` : undefined),
    trace: currentTrace(),
  };
}

export function checkChain({ depth, chain }: Origin, laps: number): void {
  if (depth <= MAX_CHAIN && laps <= MAX_CHAIN) return;
  throw new Fault(
    'signal-chain',
    `More than ${MAX_CHAIN} steps caused one another: … → ${chain.join(' → ')}. Break the loop with a condition.`,
  );
}
