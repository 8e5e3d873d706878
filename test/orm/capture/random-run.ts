// Runs one case on two databases, of which only one has Signalbox.
import { DataSource, QueryFailedError, type QueryRunner } from 'typeorm';
import { inject } from 'vitest';
import { Signalbox } from '../../../index.js';
import { createDatabase } from '../../support/app.js';
import { IDS, type Case, type Step, type TableShape } from './random-cases.js';
import { Replay, type Actors } from './random-replay.js';
import { Schema } from './random-schema.js';
import { HIDDEN, statementFor } from './random-statements.js';

export const createTwins = async () => ({
  plain: await createDatabase(),
  captured: await createDatabase(),
});
type Twins = Awaited<ReturnType<typeof createTwins>>;

export const NO_FINDINGS = { results: [], replay: [], hidden: [] };

export const PLAIN_TABLE: TableShape = {
  keys: [],
  triggers: [],
  isPartitioned: false,
  hasChildEntity: false,
  hasSoftDelete: false,
};

/**
 * One statement runs at a time, so one that waits for a lock would wait for ever: it fails instead.
 * Index scans make the order of a statement's rows the same on both sides.
 */
const SETTINGS = `SET lock_timeout = '10ms'; SET enable_seqscan = off; SET enable_bitmapscan = off; SET jit = off`;
const EMPTY = 'DROP SCHEMA IF EXISTS signalbox, public CASCADE; CREATE SCHEMA public';
/** The third session changes the schema. */
const SESSIONS = [0, 1, 2];

async function outcomeOf(runner: QueryRunner, text: string) {
  try {
    const { records, affected } = await runner.query(text, undefined, true);
    return { records, affected };
  } catch (error) {
    if (!(error instanceof QueryFailedError)) throw error;
    const { code, message, detail, position } = error.driverError;
    // The detail of a serialization failure tells at which of its checks PostgreSQL noticed it.
    return { code, message, detail: code === '40001' ? undefined : detail, position };
  }
}

class Run {
  readonly results: string[] = [];
  readonly transcript: string[] = [];
  readonly actors: Actors = new Map();
  readonly schema: Schema;
  private readonly cleanups: (() => Promise<unknown>)[] = [];
  private readonly sessions: [plain: QueryRunner, captured: QueryRunner][] = [];
  private readonly inTransaction = new Set<number>();
  /** The program that writes, and the one that migrated last. */
  private first!: Signalbox;
  latest!: { box: Signalbox; dataSource: DataSource };

  constructor(
    private readonly twins: Twins,
    private readonly drawn: Case,
  ) {
    this.schema = new Schema(drawn);
  }

  async open() {
    const plain = await this.connect(this.twins.plain);
    const captured = await this.connect(this.twins.captured);
    const creation = this.schema.creation();
    this.transcript.push(`${creation};`);
    await Promise.all([plain, captured].map((one) => one.query(`${EMPTY}; ${creation}`)));
    this.first = await this.migrate(captured);
    if (this.schema.junction)
      await this.first.subscribers.add('links', { signals: ['*relate.T0*.links.*'] }, () => {});
    for (const session of SESSIONS) {
      const runners = [plain.createQueryRunner(), captured.createQueryRunner()] as const;
      this.sessions[session] = [...runners];
      for (const runner of runners) {
        this.cleanups.push(() => runner.query('ROLLBACK').finally(() => runner.release()));
        await runner.query(SETTINGS);
      }
    }
  }

  async close() {
    for (const cleanup of this.cleanups.reverse()) await cleanup();
  }

  async migrate(given?: DataSource) {
    const dataSource = given ?? (await this.connect(this.twins.captured));
    const suffix = this.drawn.capture === 'used, names only' ? '.name' : '';
    const changeLog = this.schema.tables.map(({ entity }) => entity + suffix);
    const box = await Signalbox.connect({
      dataSource,
      redis: inject('redisUrl'),
      capture: this.drawn.capture === 'everything' ? undefined : { entities: 'used', changeLog },
      logger: { warn() {}, error: (details, text) => console.error(text, details) },
    });
    this.cleanups.push(() => box.close());
    this.transcript.push('-- migrate()');
    await box.migrate();
    this.latest = { box, dataSource };
    return box;
  }

  async take(step: Step, n: number) {
    if (step.kind === 'alter') return this.alter(step, n);
    if (step.kind === 'write') return this.write(step, n);
    if (step.kind === 'control') {
      if (!this.inTransaction.has(step.session)) return;
      if (/^(COMMIT|ROLLBACK)$/.test(step.text)) this.inTransaction.delete(step.session);
      await this.send(step.session, step.text);
    } else if (!this.inTransaction.has(step.session)) {
      this.inTransaction.add(step.session);
      await this.send(step.session, `BEGIN ISOLATION LEVEL ${step.isolation}; SELECT 1`);
    }
  }

  /** Returns whether it succeeded. */
  async send(session: number, text: string, act = <T>(work: () => Promise<T>) => work()) {
    const [plain, captured] = this.sessions[session]!;
    const outcomes = await Promise.all([
      outcomeOf(plain, text),
      act(() => outcomeOf(captured, text)),
    ]);
    const [expected, got] = outcomes.map((outcome) => JSON.stringify(outcome));
    if (expected !== got) this.results.push(`${text} gave ${got}, not ${expected}`);
    const { code, affected } = outcomes[1];
    this.transcript.push(`/* ${session} */ ${text}; -- ${code ? `error ${code}` : affected}`);
    return code === undefined;
  }

  private async write(step: Extract<Step, { kind: 'write' }>, n: number) {
    const { session, user, writes } = step;
    // Only signals tell of links, and a silent write has none.
    const silent = step.isSilent && !writes.some(({ verb }) => verb.endsWith('link'));
    this.actors.set(n, { user: user ?? null, silent });
    const act = <T>(work: () => Promise<T>) => {
      const inner = silent ? () => this.first.silently(work) : work;
      return user ? this.first.runAs(user, inner) : inner();
    };
    const text = writes.map((write) => statementFor(this.schema, write, n)).join('; ');
    const hasSavepoint = this.inTransaction.has(session) && !step.isBare;
    if (hasSavepoint) await this.send(session, 'SAVEPOINT step');
    const hasSucceeded = await this.send(session, text, act);
    if (hasSavepoint && !hasSucceeded) await this.send(session, 'ROLLBACK TO step');
  }

  private async alter(step: Extract<Step, { kind: 'alter' }>, n: number) {
    const alteration = this.schema.alteration(step, n, step.thenMigrates);
    if (!alteration || !(await this.send(2, alteration.text))) return;
    alteration.apply();
    for (const text of this.schema.triggerFunctions()) await this.send(2, text);
    if (step.thenMigrates) await this.migrate();
  }

  private async connect(url: string) {
    const dataSource = new DataSource({ type: 'postgres', url, entities: this.schema.entities() });
    this.cleanups.push(() => dataSource.destroy());
    return dataSource.initialize();
  }
}

/** The tables of Signalbox that hold a hidden value. */
async function findHidden(dataSource: DataSource): Promise<string[]> {
  const tables: { tablename: string }[] = await dataSource.query(
    `SELECT tablename FROM pg_tables WHERE schemaname = 'signalbox'`,
  );
  const searches = tables.map(
    ({ tablename }) =>
      `SELECT '${tablename} holds ' || t::text AS found FROM signalbox.${tablename} t WHERE t::text LIKE '%${HIDDEN}%'`,
  );
  const rows: { found: string }[] = await dataSource.query(searches.join(' UNION ALL '));
  return rows.map(({ found }) => found);
}

/** So that most statements find rows. */
const firstSteps = ({ tables }: Case): Step[] =>
  tables.map((_, table) => ({
    kind: 'write',
    session: 0,
    writes: [{ verb: 'upsert', table, ids: IDS.slice(0, 4), amount: 1, parent: null, key: 0 }],
    user: undefined,
    isSilent: false,
    isBare: false,
  }));

/** `sabotage` is SQL for the database with Signalbox, after its first migration. */
export async function runCase(twins: Twins, drawn: Case, sabotage = '') {
  const run = new Run(twins, drawn);
  try {
    await run.open();
    if (sabotage) await run.latest.dataSource.query(sabotage);
    for (const [n, step] of [...firstSteps(drawn), ...drawn.steps].entries())
      await run.take(step, n);
    for (const session of SESSIONS) await run.send(session, 'COMMIT');
    for (const { name } of run.schema.tables) await run.send(2, `SELECT * FROM ${name} ORDER BY 1`);
    if (drawn.migratesAtEnd) await run.migrate();

    const { box, dataSource } = run.latest;
    const hidden = await findHidden(dataSource);
    await box.subscribers.remove('links');
    await box.startWorker();
    await box.settled({ timeout: 20_000 });
    hidden.push(...(await findHidden(dataSource)));
    const replay = new Replay(run.schema, run.actors, drawn.capture === 'used, names only');
    const entries = await replay.read(box);
    await replay.compare(dataSource);
    const findings = { results: run.results, replay: replay.findings, hidden };
    return { findings, entries, transcript: run.transcript.join('\n') };
  } finally {
    await run.close();
  }
}
