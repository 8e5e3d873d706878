import { once } from 'node:events';
import { basename, resolve } from 'node:path';
import { watch } from 'chokidar';
import type { Signalbox } from '../../api/signalbox.js';
import { messageOf } from '../../errors.js';
import { isPassedOver } from '../../project/flowchart-files.js';
import { Redeployer } from './deploy.js';
import type { WatchEvent } from './events.js';

export interface Watching {
  /** Waits for a deployment in hand. */
  close(): Promise<void>;
}

/**
 * Deploys the flowcharts and rules of files and folders, and again as they change. It resolves after
 * the first round. An event only asks for a round, which compares the files with what it saw last,
 * so it does not matter by which steps an editor saves.
 */
export async function watchFlowcharts(
  box: Signalbox,
  paths: readonly string[],
  report: (event: WatchEvent) => void,
  stop?: AbortSignal,
): Promise<Watching> {
  const closing = new AbortController();
  const ended = AbortSignal.any(stop ? [stop, closing.signal] : [closing.signal]);
  const redeployer = new Redeployer(box, paths, report);
  const fail = (error: unknown): void =>
    report({ event: 'failed', file: null, message: messageOf(error) });
  const roots = paths.map((path) => resolve(path));
  const watcher = watch(roots, {
    ignoreInitial: true,
    ignored: (path) => isPassedOver(basename(path)) && !roots.includes(resolve(path)),
  });
  watcher.on('error', fail);

  let rounds = Promise.resolve();
  let retry: NodeJS.Timeout | undefined;
  let isAsked = false;
  // A round starts only after the last has ended, and serves all who asked in the meantime.
  const ask = (): void => {
    if (isAsked) return;
    isAsked = true;
    rounds = rounds.then(round).catch(fail);
  };
  const round = async (): Promise<void> => {
    isAsked = false;
    clearTimeout(retry);
    if (ended.aborted) return;
    const again = await redeployer.round(ended);
    if (again !== undefined) retry = setTimeout(ask, again);
  };

  // An error before `ready`, such as one folder that cannot be watched, has been reported.
  await once(watcher, 'ready').catch(() => undefined);
  watcher.on('all', ask);
  ask();
  await rounds;
  return {
    async close() {
      closing.abort();
      await Promise.all([watcher.close(), rounds]);
      clearTimeout(retry);
    },
  };
}
