import { setTimeout as sleep } from 'node:timers/promises';
import { SignalboxError } from '../../errors.js';
import type { Engine } from '../engine.js';
import { isDue, readBacklog, readProgressMark, type Backlog } from '../store/backlog.js';
import { hasLaggingSubscription } from '../store/subscriptions.js';

type SettleServices = Pick<Engine, 'database' | 'subscribers'>;

const UNHEARD = 'signals for subscribers to hear';
const STALL_MS = 60_000;

function pending(backlog: Backlog): string | undefined {
  if (backlog.outbox) return 'signals to put in order';
  if (backlog.inbox) return 'steps to run';
  if (backlog.jobs) return 'external actions to finish';
  const due = isDue(backlog.timer, backlog) || isDue(backlog.schedule, backlog);
  return due ? 'timers to fire' : undefined;
}

async function whatIsLeft({ database, subscribers }: SettleServices): Promise<string | undefined> {
  const left = pending(await readBacklog(database));
  if (left !== undefined) return left;
  if (await hasLaggingSubscription(database, [...subscribers.keys()])) return UNHEARD;
  // A subscriber may have written before it finished.
  return pending(await readBacklog(database));
}

/** Work only ever moves from one table to the next within a commit, so one snapshot cannot miss it. */
export async function settle(
  engine: SettleServices,
  timeout: number | undefined,
  checkReady: () => Promise<void>,
): Promise<void> {
  const began = performance.now();
  let progress = { mark: '', at: began };
  for (let pause = 2; ; pause = Math.min(pause * 1.3, 50)) {
    await checkReady();
    const left = await whatIsLeft(engine);
    if (left === undefined) return;
    const now = performance.now();
    if (timeout === undefined && now - progress.at > STALL_MS / 2) {
      const mark = await readProgressMark(engine.database);
      if (mark !== progress.mark) progress = { mark, at: progress.mark ? now : began };
    }
    if (timeout === undefined ? now - progress.at > STALL_MS : now - began > timeout) {
      const obstacle = left === UNHEARD ? 'handler keeps failing' : 'transaction holds a target';
      throw new SignalboxError(
        'not-settled',
        `After ${Math.round(now - began)} ms there are still ${left}. Check that a worker is running, and that no ${obstacle}.`,
      );
    }
    await sleep(pause);
  }
}
