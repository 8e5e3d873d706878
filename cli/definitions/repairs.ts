import { InvalidArgumentError, type Command } from 'commander';
import type { ConfigChoice } from '../../project/config.js';
import { parseObject } from '../arguments.js';
import type { ListFlags } from '../commands/processes.js';
import type { RepairFlags, Request } from '../commands/repair.js';

export function parseVersion(text: string): number {
  if (/^[1-9]\d{0,8}$/.test(text)) return Number(text);
  throw new InvalidArgumentError("Write a version's number, such as 2.");
}

function addPair(text: string, pairs: Record<string, string> = {}): Record<string, string> {
  const [, from, to] = /^([^=]+)=([^=]+)$/.exec(text) ?? [];
  if (from === undefined || to === undefined)
    throw new InvalidArgumentError('Write the old id and the new one, such as ask=review.');
  if (Object.hasOwn(pairs, from)) throw new InvalidArgumentError(`"${from}" is mapped twice.`);
  return { ...pairs, [from]: to };
}

/** Each subcommand is given only the flags that it declares. */
interface Flags extends RepairFlags {
  readonly element: string;
  readonly variables: object;
  readonly reason?: string;
  readonly at?: string;
  readonly startAt?: string;
  readonly due?: string;
  readonly to?: number;
  readonly map?: Record<string, string>;
}

export function addRepairs(
  processes: Command,
  config: () => ConfigChoice,
  shared: () => ListFlags,
): void {
  const add = (name: string, description: string, request: (flags: Flags) => Request): Command =>
    processes
      .command(name)
      .description(description)
      .argument('[ids...]', 'the processes; without ids, all that the filter options select')
      .option('--dry-run', 'change nothing, and say which would be refused')
      .option('--by <name>', "who history says did it (default: the system's user name)")
      .action(async (ids: string[], flags: Flags) => {
        const { json, ...filter } = shared();
        const { repair } = await import('../commands/repair.js');
        await repair(config(), ids, filter, request(flags), { ...flags, json });
      });

  add('pause', 'hold processes; they miss nothing', () => ({ action: 'pause' }));
  add('resume', 'let paused processes go on', () => ({ action: 'resume' }));
  add('stop', 'stop processes; nothing is undone', ({ reason }) => ({
    action: 'stop',
    reason,
  })).option('--reason <text>', 'why they were stopped');
  add('reactivate', 'bring stopped processes back where they stood', ({ at }) => ({
    action: 'reactivate',
    at,
  })).option('--at <element>', 'go on here instead; also for those that ended or failed');

  add('cancel', 'take processes away from an element', ({ element, startAt }) => ({
    action: 'cancel',
    element,
    startAt,
  }))
    .requiredOption('--element <id>', 'where they are, or an event that waits beside them')
    .option('--start-at <element>', 'where they go on instead');
  add('start-at', 'start another flow at an element', ({ element }) => ({
    action: 'startAt',
    element,
  })).requiredOption('--element <id>', 'where it starts');
  add('set', 'set variables', ({ variables, element }) => ({
    action: 'setVariables',
    variables,
    element,
  }))
    .requiredOption('--variables <json>', 'an object of variables', parseObject)
    .option('--element <id>', 'set those that are in sight at this element');
  add('timer', 'move a timer, or fire it now', ({ element, due }) => ({
    action: 'setTimer',
    element,
    due,
  }))
    .requiredOption('--element <id>', "the timer's event")
    .option('--due <time>', 'such as 2030-04-30T09:00Z, or PT2H from now (default: now)');

  add('retry', 'run the failed step of an incident again', () => ({ action: 'retry' }));
  add('skip', 'retry, and pass over the element if it fails again', () => ({ action: 'skip' }));
  add('migrate', 'move processes to another version of their flowchart', ({ to, map }) => ({
    action: 'migrate',
    version: to,
    mapping: map,
  }))
    .option('--to <version>', 'its number (default: the current one)', parseVersion)
    .option('--map <old=new>', 'the new id of an element or a flow; repeatable', addPair);
}
