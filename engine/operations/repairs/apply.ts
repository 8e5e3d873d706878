import { Fault } from '../../../errors.js';
import {
  cancelElement,
  moveTimer,
  setVariables,
  startFlow,
} from '../../interpreter/repairs/edits.js';
import { timeAt } from '../../interpreter/state.js';
import { Tokens } from '../../interpreter/tokens.js';
import type { Process } from '../../steps/process.js';
import { listOpenIncidents } from '../../store/incidents.js';
import { notActive } from '../processes.js';
import { migrateProcess } from './migration.js';
import { reactivate } from './reactivation.js';
import type { Repair } from './repair.js';
import type { RepairNote, RepairSession } from './session.js';

/** A repair that is refused throws before it has changed the session. */
export async function applyRepair(
  session: RepairSession,
  process: Process,
  repair: Repair,
): Promise<RepairNote> {
  if (repair.action === 'reactivate') return reactivate(session, process, repair.at);
  if (process.hasEnded) throw notActive(process.row.id, process.status);
  switch (repair.action) {
    case 'pause':
      if (process.status === 'paused')
        throw new Fault('already-paused', 'The process is paused already.');
      process.status = 'paused';
      return { detail: 'paused' };
    case 'resume':
      if (process.status !== 'paused') throw new Fault('not-paused', 'The process is not paused.');
      process.status = 'active';
      session.deliver(process, { kind: 'wake' });
      return { detail: 'resumed' };
    case 'stop':
      await process.stop(
        repair.reason ?? 'Stopped by hand.',
        session.versions,
        timeAt(session.now),
      );
      return { detail: 'stopped' };
    case 'retry':
    case 'skip':
      return retry(session, process, repair.action === 'skip');
    case 'migrate':
      return migrateProcess(session, process, repair.version, repair.mapping ?? {});
    default:
      return edit(session, process, repair);
  }
}

async function edit(
  session: RepairSession,
  process: Process,
  repair: Extract<Repair, { action: 'cancel' | 'startAt' | 'setVariables' | 'setTimer' }>,
): Promise<RepairNote> {
  const { element } = repair;
  const at = timeAt(session.now);
  const tokens = await Tokens.restore(process.state, session.versions);
  let detail: string;
  if (repair.action === 'setVariables') {
    setVariables(tokens, repair.variables, element);
    // Only the names: the values could be secrets.
    detail = `set ${Array.from(repair.variables.keys(), (name) => `$${name}`).join(', ')}`;
  } else if (tokens.time === 0) {
    throw new Fault(
      'not-begun',
      'The process has not taken its first step. Wait for that, or stop it and reactivate it at an element.',
    );
  } else if (repair.action === 'setTimer') {
    moveTimer(tokens, repair.element, repair.due?.getTime() ?? 0, session.now);
    detail = repair.due ? `moved the timer to ${repair.due.toISOString()}` : 'fired the timer';
  } else if (repair.action === 'startAt') {
    startFlow(tokens, repair.element, session.now);
    detail = 'started a flow here';
  } else {
    const { startAt } = repair;
    const entries = cancelElement(tokens, repair.element, startAt, session.now);
    if (tokens.root.children.size === 0) {
      await process.stop(
        `"${repair.element}" was cancelled, and nothing else was running.`,
        session.versions,
        at,
      );
      return { element, detail: 'cancelled' };
    }
    process.history.push({ at, entries });
    detail = startAt === undefined ? 'cancelled' : `cancelled, to go on at ${startAt}`;
  }
  process.state = tokens.store();
  const command = { kind: 'proceed' } as const;
  if (repair.action !== 'setTimer')
    session.deliver(process, { kind: 'command', process: process.row.id, command });
  return { element, detail };
}

async function retry(
  session: RepairSession,
  process: Process,
  skips: boolean,
): Promise<RepairNote> {
  const { id } = process.row;
  const [incident] = await listOpenIncidents(session.connection, { processes: [id] });
  if (!incident) throw noIncident(id);
  const element = incident.elementId ?? undefined;
  if (skips) {
    const { flowchart } = await session.versions.version(process.row.version);
    const kind = element === undefined ? undefined : flowchart.elements.get(element)?.kind;
    if (element === undefined || kind === 'startEvent' || kind?.endsWith('Gateway')) {
      throw new Fault(
        'cannot-skip',
        'Only a task or an event on the way can be skipped. Mend the cause and retry, or move the process with cancel and startAt and then retry.',
      );
    }
  }
  session.retried.push(id);
  session.deliver(process, { kind: 'retry', process: id, skip: skips ? element : undefined });
  return { element, detail: skips ? 'skipped the incident' : 'retried the incident' };
}

export const noIncident = (id: string): Fault =>
  new Fault(
    'unknown-incident',
    `There is no open incident for "${id}". It may have been retried already.`,
  );
