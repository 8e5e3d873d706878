import type { RequestListener } from 'node:http';
import { fullLogger } from '../../engine/telemetry/logger.js';
import { SignalboxError } from '../../errors.js';
import { requireConfig, type ConfigChoice } from '../../project/config.js';
import { withBox } from '../connect.js';
import { listen } from '../servers/listen.js';
import { print, printJson } from '../output.js';
import { stopped } from '../stop-signal.js';
import { printEvent, printEventJson } from '../watch/events.js';

export interface WorkerFlags {
  readonly port?: number;
  readonly host?: string;
  readonly json?: boolean;
  readonly watch?: boolean;
}

export async function worker(
  choice: ConfigChoice,
  stop: AbortSignal,
  { port, host, json, watch }: WorkerFlags,
): Promise<void> {
  if (host === '' || (host !== undefined && port === undefined))
    throw new SignalboxError('invalid-argument', '--host takes an address, and needs --port.');
  const config = await requireConfig(choice);
  if (watch && config.flowcharts.length === 0) {
    throw new SignalboxError(
      'no-files',
      'There is nothing to watch. Set "flowcharts" in the config.',
    );
  }
  const logger = config.logger ?? (json ? fullLogger() : undefined);
  await withBox(
    { ...config, logger },
    async (box) => {
      await config.setup?.(box);
      if (stop.aborted) return;
      // The port comes first, so that a taken one fails before any work. Requests wait for the worker.
      const starting = new AbortController();
      const listener: RequestListener = (request, response) =>
        void stopped(starting.signal).then(() => box.monitor(request, response));
      const url = port === undefined ? null : await listen('worker', listener, port, host);
      await box.startWorker(config.worker);
      starting.abort();
      const report = json ? printEventJson : printEvent;
      const watching = watch
        ? await (
            await import('../watch/watch.js')
          ).watchFlowcharts(box, config.flowcharts, report, stop)
        : undefined;
      const queue = config.redis === undefined ? 'PostgreSQL' : 'Redis';
      if (json) printJson(JSON.stringify({ ready: true, pid: process.pid, queue, url }));
      else
        print(
          `Worker ready: pid ${process.pid}, queue on ${queue}${url ? `, metrics at ${url}/metrics` : ''}${watch ? `, watching ${config.flowcharts.join(', ')}` : ''}.`,
        );
      await stopped(stop);
      await watching?.close();
    },
    'required',
  );
}
