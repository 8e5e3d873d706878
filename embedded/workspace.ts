import { spawn, type ChildProcess } from 'node:child_process';
import { mkdtempSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import type { Account } from './account.js';
import { supervisorProgram } from './supervisor.js';

export interface Command {
  readonly file: string;
  readonly args: readonly string[];
  readonly account?: Account;
  /** For a server: what it prints once it takes connections. Other commands run to their end. */
  readonly readyText?: string;
  readonly stopSignal: NodeJS.Signals;
}

export interface Outcome {
  readonly ok: boolean;
  readonly output: string;
}

/** A temporary folder and the server that runs in it. Neither outlives this process. */
export class Workspace {
  readonly folder: string;
  private readonly supervisor: ChildProcess;
  private readonly ended: Promise<Outcome>;

  constructor(parent: string, name: string) {
    this.folder = mkdtempSync(join(parent, `signalbox-${name}-`));
    this.supervisor = spawn(process.execPath, ['--eval', supervisorProgram, this.folder], {
      // A process group of its own keeps Ctrl-C from the server while its clients are closing.
      detached: true,
      windowsHide: true,
      stdio: ['ignore', 'ignore', 'ignore', 'ipc'],
      env: { ...process.env, NODE_OPTIONS: '' },
    });
    this.ended = new Promise((resolve) => {
      this.supervisor.on('error', (error) => resolve({ ok: false, output: error.message }));
      this.supervisor.on('exit', () => resolve({ ok: false, output: 'Its supervisor ended.' }));
    });
  }

  async run(command: Command): Promise<Outcome> {
    const outcome = await this.ask({ ...command, env: serverEnvironment() });
    if (outcome.ok && command.readyText !== undefined) {
      // A running server is no reason for this process to stay alive.
      this.supervisor.unref();
      this.supervisor.channel?.unref();
    }
    return outcome;
  }

  /** Ends the server with this signal, and keeps the folder for the next command. */
  async halt(haltSignal: NodeJS.Signals): Promise<void> {
    this.supervisor.ref();
    await this.ask({ haltSignal });
  }

  /** Ends the server and removes the folder. Safe to repeat. */
  async close(): Promise<void> {
    this.supervisor.ref();
    if (this.supervisor.connected) this.supervisor.disconnect();
    await this.ended;
    // The supervisor has done this, unless it was killed or never started.
    await rm(this.folder, { recursive: true, force: true });
  }

  private ask(message: object): Promise<Outcome> {
    const answered = new Promise<Outcome>((resolve) => this.supervisor.once('message', resolve));
    // If the supervisor is gone, `ended` says so.
    this.supervisor.send(message, () => undefined);
    return Promise.race([answered, this.ended]);
  }
}

/** The user's PG* settings are for another server, and we read the output in English. */
function serverEnvironment(): NodeJS.ProcessEnv {
  const kept = Object.entries(process.env).filter(([name]) => !name.startsWith('PG'));
  return { ...Object.fromEntries(kept), LC_ALL: 'C' };
}
