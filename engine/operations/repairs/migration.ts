import { Fault, suggest } from '../../../errors.js';
import type { Flowchart } from '../../../flowcharts/model.js';
import { migrated, type Renaming } from '../../interpreter/repairs/migrate.js';
import { Tokens } from '../../interpreter/tokens.js';
import type { Process } from '../../steps/process.js';
import type { Command } from '../../store/items.js';
import type { RepairNote, RepairSession } from './session.js';

export async function migrateProcess(
  session: RepairSession,
  process: Process,
  number: number | undefined,
  mapping: Readonly<Record<string, string>>,
): Promise<RepairNote> {
  const { row, agenda } = process;
  const to = await session.versionOf(row.flowchart, number);
  const from = await session.versions.version(row.version);
  if (from.id === to.id)
    throw new Fault('same-version', `The process is on version ${to.number} already.`);
  const types = [from, to].map(({ flowchart }) => flowchart.targetType ?? 'no target');
  if (types[0] !== types[1])
    throw new Fault(
      'cannot-migrate',
      `The target changes from ${types.join(' to ')}. Start a new process.`,
    );
  // Its start command is still queued, and names an element of the old version.
  if (process.state.time === 0 && !agenda.held)
    throw new Fault('not-begun', 'The process has not taken its first step. Try again later.');
  const renames = new Map(Object.entries(mapping));
  checkMapping(to.flowchart, renames);
  const rename: Renaming = (id) => renames.get(id) ?? id;

  const commands = agenda.commands?.map((queued) => ({
    ...queued,
    command: renamed(queued.command, to.flowchart, rename),
  }));
  process.state = migrated(await Tokens.restore(process.state, session.versions), to, rename);
  process.agenda = { ...agenda, commands };
  session.versionMoves.push({
    id: row.id,
    version: to.id,
    exclusive: row.exclusive && !to.flowchart.concurrent,
  });
  for (const { id: wait, kind, element } of process.state.waits) {
    if (kind === 'task') session.renamedTasks.push({ process: row.id, wait, element });
  }
  session.deliver(process, { kind: 'command', process: row.id, command: { kind: 'proceed' } });
  return { detail: `migrated to version ${to.number}` };
}

function checkMapping({ elements }: Flowchart, renames: ReadonlyMap<string, string>): void {
  if (renames.size === 0) return;
  const flows = [...elements.values()].flatMap(({ outgoing }) => outgoing.map(({ id }) => id));
  const ids = new Set([...elements.keys(), ...flows]);
  for (const id of renames.values()) {
    if (!ids.has(id))
      throw new Fault('unknown-element', `The new version has no "${id}". ${suggest(id, ids)}`);
  }
}

function renamed(command: Command, { elements }: Flowchart, rename: Renaming): Command {
  if (!('element' in command) || command.element === undefined) return command;
  const element = rename(command.element);
  if (elements.has(element)) return { ...command, element };
  throw new Fault(
    'cannot-migrate',
    `It is about to start "${element}", which the new version lacks. Map it.`,
  );
}
