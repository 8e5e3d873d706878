import { fork, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';

export interface News {
  event: string;
  turn?: number;
  effect?: string;
  key?: string;
}

const KEPT_OUTPUT = 4000;

/** The application or a worker, which is started again whenever it ends. */
export class Program {
  isReady = false;
  /** The end of what it has printed, over all its lives. */
  output = '';
  private readonly told = new Map<string, number>();
  private child: ChildProcess;
  private nextStart: object = {};
  private mayDie = false;
  private isStopped = false;

  constructor(
    readonly name: 'application' | 'worker',
    private settings: object,
    private readonly listener: { news(news: News): void; died(report: string): void },
  ) {
    this.child = this.start();
  }

  /** How often it has told of this event. */
  times(event: string) {
    return this.told.get(event) ?? 0;
  }

  order(order: string, details: object = {}) {
    this.child.send({ order, ...details }, () => undefined);
  }

  /** Its next death by SIGKILL is no failure. */
  doom() {
    this.mayDie = true;
  }

  signal(signal: NodeJS.Signals) {
    this.child.kill(signal);
  }

  /** Kills it, and starts it with changed settings. Those in `once` hold for that start only. */
  restart(changes: object, once: object = {}) {
    this.settings = { ...this.settings, ...changes };
    this.nextStart = once;
    this.isReady = false;
    this.doom();
    this.signal('SIGKILL');
  }

  async stop() {
    this.isStopped = true;
    if (this.child.kill('SIGKILL')) await once(this.child, 'close');
  }

  private start() {
    const child = fork(new URL(`programs/${this.name}.js`, import.meta.url), {
      env: { ...process.env, CHAOS: JSON.stringify({ ...this.settings, ...this.nextStart }) },
      execArgv: [],
      stdio: ['ignore', 'ignore', 'pipe', 'ipc'],
    });
    this.nextStart = {};
    child.stderr?.on('data', (text) => (this.output = (this.output + text).slice(-KEPT_OUTPUT)));
    child.on('message', (news: News) => {
      if (news.event === 'ready') this.isReady = true;
      this.note(news);
    });
    child.on('close', (code, signal) => {
      this.isReady = false;
      // Ctrl-C reaches the whole group, and may reach this program first.
      if (this.isStopped || signal === 'SIGINT') return;
      if (!this.mayDie || signal !== 'SIGKILL') {
        this.listener.died(`The ${this.name} ended by itself (${code ?? signal}).`);
        return;
      }
      this.mayDie = false;
      this.child = this.start();
      this.note({ event: 'killed' });
    });
    return child;
  }

  private note(news: News) {
    this.told.set(news.event, this.times(news.event) + 1);
    this.listener.news(news);
  }
}
