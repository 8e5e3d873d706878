import { Console } from 'node:console';
import { createRequire } from 'node:module';
import { Command } from 'commander';
import type { ConfigChoice } from '../project/config.js';
import { parseJson } from './arguments.js';
import type { BroadcastFlags } from './commands/broadcast.js';
import type { ImportFlags } from './commands/import.js';
import { addOperations } from './definitions/operations.js';
import { addProcessCommands, targetOption } from './definitions/processes.js';
import { printError } from './output.js';
import { stopSignal, stopWithNpm } from './stop-signal.js';

const load: (file: 'signalbox/package.json') => { version: string; description: string } =
  createRequire(import.meta.url);

/** Each command is imported only when it runs, so that none pays for another's libraries. */
export function createProgram(): Command {
  const { version, description } = load('signalbox/package.json');
  const program = new Command('signalbox')
    .description(description)
    .version(version)
    .option('--config <file>', 'the config file (default: signalbox.config.* in this folder)')
    .option('--no-config', 'ignore the config file')
    .exitOverride()
    .configureHelp({ showGlobalOptions: true })
    .configureOutput({ outputError: (text) => printError(text.replace(/^error: /, '')) })
    .hook('preAction', (_, command) => {
      // What the application logs must not get into a result that a program reads.
      if (command.name() !== 'worker') globalThis.console = new Console(process.stderr);
    });
  const config = (): ConfigChoice => program.opts<{ config?: ConfigChoice }>().config;

  program
    .command('demo')
    .description('run the example CRM, and show a lead going through a process')
    .option('--once', 'exit afterwards')
    .action(async (flags: { once?: boolean }) => {
      // One Ctrl-C can arrive twice under npm, so a repeat does not cut the cleanup short.
      const stop = stopSignal();
      stopWithNpm();
      await (await import('./commands/demo.js')).demo(stop, flags);
    });

  program
    .command('check')
    .description('report the problems of BPMN files and rules; needs no database')
    .argument('[files...]', "files or folders (default: the config's flowcharts)")
    .option('--json', 'print one line of JSON per file')
    .action(async (files: string[], flags: { json?: boolean }) => {
      await (await import('./commands/check.js')).check(config(), files, flags);
    });

  program
    .command('formula')
    .description('run a Formula script and print its result as JSON; needs no database')
    .argument('<script>', 'put -- before a script that begins with -')
    .action(async (script: string) => {
      await (await import('./commands/formula.js')).formula(script);
    });

  program
    .command('import')
    .description("turn EspoCRM's flowchart export into BPMN files; needs no database")
    .argument('<file>', 'the exported CSV')
    .option('--out <folder>', 'where to write the files', '.')
    .option('--force', 'overwrite files that exist')
    .option('--json', 'print JSON')
    .action(async (file: string, flags: ImportFlags) => {
      await (await import('./commands/import.js')).importFlowcharts(config(), file, flags);
    });

  program
    .command('deploy')
    .description('check BPMN files and rules, and deploy them if none has an error')
    .argument('[files...]', "files or folders (default: the config's flowcharts)")
    .option('--json', 'print JSON')
    .action(async (files: string[], flags: { json?: boolean }) => {
      await (await import('./commands/deploy.js')).deploy(config(), files, flags);
    });

  program
    .command('broadcast')
    .description('broadcast a signal')
    .argument('<name>', 'such as approved.42, or @approve with --target')
    .addOption(targetOption('the record that an object signal carries'))
    .option('--payload <json>', 'what a process finds in $signal.payload', parseJson)
    .option('--key <key>', 'a second broadcast with the same key does nothing')
    .option('--json', 'print JSON')
    .action(async (name: string, flags: BroadcastFlags) => {
      await (await import('./commands/broadcast.js')).broadcast(config(), name, flags);
    });

  addProcessCommands(program, config);
  addOperations(program, config);
  return program;
}
