import { Option, type Command } from 'commander';
import type { TargetRef } from '../../engine/targets.js';
import type { ConfigChoice } from '../../project/config.js';
import { parseLimit, parseObject, parseTarget } from '../arguments.js';
import type { ExplainFlags } from '../commands/explain.js';
import type { ListFlags, StartFlags } from '../commands/processes.js';
import { addRepairs, parseVersion } from './repairs.js';

export const targetOption = (description: string): Option =>
  new Option('--target <Type:id>', description).argParser(parseTarget);

const STATUSES = ['active', 'paused', 'ended', 'failed', 'stopped'];

/** The commands that look at processes and change them. */
export function addProcessCommands(program: Command, config: () => ConfigChoice): void {
  addProcesses(program, config);
  addExplain(program, config);

  program
    .command('erase')
    .description('remove all that Signalbox holds about a record; delete the record first')
    .argument('<Type:id>', 'the record', parseTarget)
    .option('--json', 'print JSON')
    .action(async (record: TargetRef, flags: { json?: boolean }) => {
      await (await import('../commands/erase.js')).erase(config(), record, flags);
    });
}

function addProcesses(program: Command, config: () => ConfigChoice): void {
  const commands = (): Promise<typeof import('../commands/processes.js')> =>
    import('../commands/processes.js');
  const processes = program
    .command('processes')
    .description('list processes, newest first, show one with its history, or repair some')
    .argument('[id]', 'the process to show')
    .option('--flowchart <key>', 'only those of this flowchart')
    // --version is the program's own, wherever it stands.
    .option('--flowchart-version <number>', 'only those on this version', parseVersion)
    .addOption(targetOption('only those on this record'))
    .addOption(new Option('--status <status>', 'only those in this status').choices(STATUSES))
    .option('--incident [code]', 'only those with an open incident, or with one of this code')
    .option('--limit <number>', 'at most this many, the newest', parseLimit)
    .option('--json', 'print JSON')
    .action(async (id: string | undefined) => {
      const { list, show } = await commands();
      await (id === undefined ? list(config(), shared()) : show(config(), id, shared()));
    });
  /** The options above are read by this command, also where they follow a subcommand. */
  function shared(): ListFlags {
    const { flowchartVersion: version, ...flags } = processes.opts<
      ListFlags & { flowchartVersion?: number }
    >();
    return version === undefined ? flags : { ...flags, version };
  }

  processes
    .command('start')
    .description('start a process, and print its id')
    .configureHelp({})
    .argument('<flowchart>', "the flowchart's key")
    .addOption(targetOption('the record to run on'))
    .option('--variables <json>', 'an object of variables', parseObject)
    .option('--start-event <id>', 'where to begin, if the flowchart has several start events')
    .option('--json', 'print JSON')
    .action(async (key: string, flags: StartFlags) => {
      const { target, json } = shared();
      await (await commands()).start(config(), key, { ...flags, target, json });
    });

  addRepairs(processes, config, shared);
}

function addExplain(program: Command, config: () => ConfigChoice): void {
  const explain = program
    .command('explain')
    .description('say why a signal started a flowchart or did not, or what a process waits for');

  explain
    .command('signal')
    .description('say why a signal started each flowchart, or did not')
    .argument('<signal>', 'a position, or a name such as @update for the latest of that name')
    .addOption(targetOption('the record that the object signal carries'))
    .option('--flowchart <key>', 'only this flowchart')
    .option('--json', 'print JSON')
    .action(async (which: string, flags: ExplainFlags) => {
      await (await import('../commands/explain.js')).explainSignal(config(), which, flags);
    });

  explain
    .command('process')
    .description('say what a process is waiting for, and what caused that')
    .argument('<id>')
    .option('--json', 'print JSON')
    .action(async (id: string, flags: ExplainFlags) => {
      await (await import('../commands/explain.js')).explainProcess(config(), id, flags);
    });
}
