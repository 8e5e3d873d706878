import { fileURLToPath } from 'node:url';
import { DataSource } from 'typeorm';
import { SignalboxError } from '../../errors.js';
import { crmOptions } from '../../examples/crm/data-source.js';
import example from '../../examples/crm/signalbox.config.js';
import { checkPaths } from '../../project/flowchart-files.js';
import { initialize, withBox } from '../connect.js';
import { ProgressPrinter } from '../demo/progress.js';
import { withServers, type Servers } from '../demo/servers.js';
import { seed, runScenario } from '../demo/scenario.js';
import { WorkerProcess } from '../demo/worker-process.js';
import { columns, exit, print } from '../output.js';
import { serveStudio } from '../servers/studio.js';
import { exitCodeOf, stopped } from '../stop-signal.js';

// The compiler does not copy BPMN files, so they are read from beside dist/.
const FLOWCHARTS = fileURLToPath(new URL('../../../examples/crm/flowcharts', import.meta.url));
const CONNECT_MS = 10_000;
const CLEANUP_MS = 15_000;

export async function demo(stop: AbortSignal, flags: { readonly once?: boolean }): Promise<void> {
  // The servers and the worker also end by themselves once this process is gone.
  void stopped(stop).then(() => setTimeout(() => void exit(1), CLEANUP_MS));
  print(
    'Signalbox runs BPMN processes on the records of a TypeORM application: here, a small CRM.',
  );
  try {
    await withServers((servers) => run(servers, stop, flags.once ?? false));
  } catch (error) {
    if (!stop.aborted) throw error;
    if (flags.once) process.exitCode = exitCodeOf('SIGINT');
  }
}

async function run(servers: Servers, stop: AbortSignal, once: boolean): Promise<void> {
  stop.throwIfAborted();
  const dataSource = await openCrm(servers.databaseUrl);
  try {
    await withBox({ ...example, dataSource, redis: servers.redisUrl }, async (box) => {
      await box.migrate();
      const user = await seed(dataSource);
      const files = checkPaths([FLOWCHARTS]);
      for (const { file, bytes } of files) await box.flowcharts.deploy(bytes, { file });
      const flowcharts = files.flatMap(({ runnable }) => runnable);

      stop.throwIfAborted();
      const worker = new WorkerProcess(servers);
      try {
        const interrupted = Promise.race([stopped(stop), worker.ended]).then(() => {
          throw new SignalboxError('worker-ended', 'The worker ended before the demo did.');
        });
        await Promise.race([worker.ready, interrupted]);
        const setting = [
          ['database', servers.database],
          ['queue', servers.queue],
          ['worker', `"signalbox worker" in a process of its own (pid ${String(worker.pid)})`],
          [
            'flowcharts',
            `${flowcharts.length} in examples/crm/flowcharts; this story follows lead-follow-up.bpmn`,
          ],
        ];
        print(...columns(setting, '   '));
        const progress = new ProgressPrinter(box, flowcharts, worker, interrupted);
        await runScenario(dataSource, box, progress);
        if (once) return;
        example.setup(box);
        const url = await serveStudio(box, { port: 0, user, editRecords: true });
        print(`Open the studio: ${url}`);
        print('Still running, and showing any further writes to the CRM. Press Ctrl-C to stop.');
        await progress.follow(interrupted);
      } finally {
        await worker.stop();
      }
    });
  } finally {
    await dataSource.destroy();
  }
}

/** Nothing is dropped: on a server that has seen the demo before, this run adds its own records. */
async function openCrm(url: string): Promise<DataSource> {
  const dataSource = new DataSource({ ...crmOptions, url, connectTimeoutMS: CONNECT_MS });
  await initialize(dataSource);
  await dataSource.query(`CREATE SCHEMA IF NOT EXISTS ${crmOptions.schema}`);
  await dataSource.synchronize();
  return dataSource;
}
