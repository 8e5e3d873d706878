import { setTimeout as sleep } from 'node:timers/promises';
import { Redis } from 'ioredis';
import pg from 'pg';
import type { EmbeddedServer } from '../../embedded/listen.js';
import type { EmbeddedPostgres } from '../../embedded/postgres.js';
import { Program, type News } from './program.js';

export const LOCK_TIMEOUT = 2000;
const WORKERS = 3;
/** Nothing that the run waits for may take longer. */
const PATIENCE = 120_000;

/** The servers and programs of a run, and what they have told. */
export class Stage {
  readonly pool: pg.Pool;
  readonly outside: News[] = [];
  readonly programs: Program[] = [];
  /** The last turn that the application has taken, and the last that it may. */
  reached = 0;
  private allowed = 0;
  private failure: string | undefined;

  constructor(
    readonly postgres: EmbeddedPostgres,
    public redis: EmbeddedServer | undefined,
    private readonly interrupted: AbortSignal,
  ) {
    this.pool = new pg.Pool({ connectionString: postgres.url, max: 1 });
    this.pool.on('error', () => undefined);
  }

  get application() {
    const [application] = this.programs;
    if (!application) throw new Error('The application has not been started.');
    return application;
  }

  get workers() {
    return this.programs.slice(1);
  }

  startApplication() {
    this.start('application', {});
  }

  startWorkers(settings: { rekey: boolean }) {
    for (let n = 0; n < WORKERS; n++) this.start('worker', settings);
  }

  allow(turn: number) {
    this.allowed = turn;
    if (this.application.isReady) this.application.order('allow', { turn });
  }

  /** Gives the application an order, and waits for its answer. */
  async ask(order: string, details: object = {}, answer = 'finished') {
    const { application } = this;
    await this.until('the application to start', () => application.isReady);
    const before = application.times(answer);
    application.order(order, details);
    await this.until(`the application's ${order}`, () => application.times(answer) > before);
  }

  async until(what: string, holds: () => unknown, interval = 10) {
    const deadline = performance.now() + PATIENCE;
    for (;;) {
      this.interrupted.throwIfAborted();
      if (this.failure) throw this.giveUp(this.failure);
      if (await holds()) return;
      if (performance.now() > deadline) throw this.giveUp(`The run waited in vain for ${what}.`);
      await sleep(interval);
    }
  }

  async number(query: string) {
    const { rows } = await this.pool.query({ text: query, rowMode: 'array' });
    return Number(rows[0]?.[0]);
  }

  async onRedis<T>(work: (client: Redis) => Promise<T>) {
    if (!this.redis) throw new Error('This run has no Redis.');
    const client = new Redis(this.redis.url);
    return work(client).finally(() => client.disconnect());
  }

  async close() {
    await Promise.all(this.programs.map((program) => program.stop()));
    await Promise.all([this.pool.end(), this.postgres.stop(), this.redis?.stop()]);
  }

  private giveUp(reason: string) {
    const outputs = this.programs.map(({ name, output }) => `The ${name} printed:\n${output}`);
    return new Error([reason, ...outputs].join('\n\n'));
  }

  private start(name: Program['name'], own: object) {
    const settings = {
      url: this.postgres.url,
      redis: this.redis?.url,
      lockTimeout: LOCK_TIMEOUT,
      release: 1,
    };
    const news = (told: News) => {
      if (told.event === 'outside') this.outside.push(told);
      if (told.event === 'reached') this.reached = told.turn ?? 0;
      if (told.event === 'ready' && name === 'application') this.allow(this.allowed);
    };
    const died = (report: string) => (this.failure ??= report);
    this.programs.push(new Program(name, { ...settings, ...own }, { news, died }));
  }
}
