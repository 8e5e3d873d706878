import { once } from 'node:events';
import { basename, resolve } from 'node:path';
import { watch } from 'chokidar';
import type { Signalbox } from '../../api/signalbox.js';
import { messageOf } from '../../errors.js';
import { isIgnoredName } from '../../project/flowchart-files.js';
import { Redeployer } from './deploy.js';
import type { WatchEvent } from './events.js';

export interface FlowchartWatcher {
  /** Stops watching, and waits for a running deployment to finish. */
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
): Promise<FlowchartWatcher> {
  const closing = new AbortController();
  const ended = AbortSignal.any(stop ? [stop, closing.signal] : [closing.signal]);
  const redeployer = new Redeployer(box, paths, report);
  const fail = (error: unknown): void =>
    report({ event: 'failed', file: null, message: messageOf(error) });
  const roots = paths.map((path) => resolve(path));
  const watcher = watch(roots, {
    ignoreInitial: true,
    ignored: (path) => isIgnoredName(basename(path)) && !roots.includes(resolve(path)),
  });
  watcher.on('error', fail);

  let rounds = Promise.resolve();
  let retry: NodeJS.Timeout | undefined;
  let isRequested = false;
  // Rounds never overlap. All requests made during one round are served by the next.
  const requestRound = (): void => {
    if (isRequested) return;
    isRequested = true;
    rounds = rounds.then(round).catch(fail);
  };
  const round = async (): Promise<void> => {
    isRequested = false;
    clearTimeout(retry);
    if (ended.aborted) return;
    const again = await redeployer.round(ended);
    if (again !== undefined) retry = setTimeout(requestRound, again);
  };

  // An error before `ready`, such as one folder that cannot be watched, has been reported.
  await once(watcher, 'ready').catch(() => undefined);
  watcher.on('all', requestRound);
  requestRound();
  await rounds;
  return {
    async close() {
      closing.abort();
      await Promise.all([watcher.close(), rounds]);
      clearTimeout(retry);
    },
  };
}
