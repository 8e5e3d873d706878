import { InvalidArgumentError, type Command } from 'commander';
import type { ConfigChoice } from '../../project/config.js';
import type { DoctorFlags } from '../commands/doctor.js';
import type { InitFlags } from '../commands/init.js';
import type { MigrateFlags } from '../commands/migrate.js';
import type { PurgeFlags } from '../commands/purge.js';
import type { StudioCommandFlags } from '../commands/studio.js';
import type { UninstallFlags } from '../commands/uninstall.js';
import type { WorkerFlags } from '../commands/worker.js';
import { exitCodeOf, stopSignal } from '../stop-signal.js';

function parsePort(text: string): number {
  if (/^\d+$/.test(text) && Number(text) <= 65_535) return Number(text);
  throw new InvalidArgumentError('Write a port up to 65535, or 0 for any free one.');
}

/** The commands that install Signalbox, run it and look after it. */
export function addOperations(program: Command, config: () => ConfigChoice): void {
  program
    .command('init')
    .description("find the application's DataSource, and write a config and a first flowchart")
    .option('--data-source <file>', 'the file that exports it (default: search this folder)')
    .option('--entity <name>', 'the entity that the flowchart runs on')
    .option('--force', 'replace the config and the flowchart if they exist')
    .option('--json', 'print JSON')
    .action(async (flags: InitFlags) => {
      await (await import('../commands/init.js')).init(config(), flags);
    });

  program
    .command('migrate')
    .description("create or upgrade Signalbox's schema and the capture triggers")
    .option('--sql', 'print the pending SQL, and change nothing')
    .option('--json', 'print JSON')
    .action(async (flags: MigrateFlags) => {
      await (await import('../commands/migrate.js')).migrate(config(), flags);
    });

  program
    .command('worker')
    .description('run processes until SIGTERM or Ctrl-C')
    .option('--port <number>', 'serve /health, /ready and /metrics on this port', parsePort)
    .option('--host <address>', 'the address to serve them on (default: 127.0.0.1)')
    .option('--watch', "deploy the config's flowcharts, and again whenever one is saved")
    .option('--json', 'print the ready line as JSON, and log the start and stop')
    .action(async (flags: WorkerFlags) => {
      const stop = stopSignal((signal) => process.exit(exitCodeOf(signal)));
      await (await import('../commands/worker.js')).worker(config(), stop, flags);
    });

  program
    .command('studio')
    .description('serve the browser app and the HTTP API until SIGTERM or Ctrl-C')
    .option('--port <number>', 'the port, or 0 for any free one', parsePort, 4455)
    .option('--host <address>', 'the address to listen on (default: 127.0.0.1)')
    .option('--user <id>', "act as this user of the application, with an administrator's rights")
    .option('--edit-records', 'allow records to be created, changed and removed')
    .option('--json', 'print the ready line as JSON')
    .action(async (flags: StudioCommandFlags) => {
      const stop = stopSignal((signal) => process.exit(exitCodeOf(signal)));
      await (await import('../commands/studio.js')).studio(config(), stop, flags);
    });

  program
    .command('doctor')
    .description('examine the installation, and say how to mend what is wrong')
    .option('--strict', 'count warnings as errors')
    .option('--json', 'print JSON')
    .addHelpText(
      'after',
      '\nIt exits 0 if it finds no error, 2 if it does, and 1 if it cannot connect.',
    )
    .action(async (flags: DoctorFlags) => {
      await (await import('../commands/doctor.js')).doctor(config(), flags);
    });

  program
    .command('purge')
    .description("remove an entity's or an attribute's stored values from every change")
    .argument('<Entity[.attribute]>', 'such as Session, or User.resetToken')
    .option('--dry-run', 'count the changes, and remove nothing')
    .option('--json', 'print JSON')
    .action(async (what: string, flags: PurgeFlags) => {
      await (await import('../commands/purge.js')).purgeValues(config(), what, flags);
    });

  program
    .command('unsubscribe')
    .description('remove a subscriber group, so that nothing more is kept for it')
    .argument('<group>')
    .option('--json', 'print JSON')
    .action(async (group: string, flags: { json?: boolean }) => {
      await (await import('../commands/unsubscribe.js')).unsubscribe(config(), group, flags);
    });

  program
    .command('uninstall')
    .description("remove Signalbox's triggers, schemas and Redis keys, with every process")
    .option('--yes', 'do it; this cannot be undone')
    .option('--json', 'print JSON')
    .action(async (flags: UninstallFlags) => {
      await (await import('../commands/uninstall.js')).uninstall(config(), flags);
    });
}
