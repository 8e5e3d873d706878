import type { DataSource } from 'typeorm';
import { z } from 'zod';
import { verifyAndDescribe } from '../engine/capture/audit.js';
import type { Engine } from '../engine/engine.js';
import { diagnose } from '../engine/operations/doctor/doctor.js';
import type { Diagnosis } from '../engine/operations/doctor/finding.js';
import { findBrokenFlowcharts } from '../engine/operations/doctor/flowcharts.js';
import { erase, type Erased } from '../engine/operations/erasure.js';
import { migrate } from '../engine/operations/migrate.js';
import { purge, type Purged } from '../engine/operations/purge.js';
import { settle } from '../engine/operations/settle.js';
import type { TargetInput } from '../engine/targets.js';
import { RetryLog } from '../engine/telemetry/logger.js';
import { refusing } from '../errors.js';
import { actAsSystem, actWith, type Id, type User } from '../orm/acting.js';
import { actorSubscriber } from '../orm/capture/actor.js';
import { commitSubscriber, subscribe } from '../orm/capture/subscriber.js';
import { untraced } from '../orm/capture/trace.js';
import { addDeclaredEntities } from '../orm/metadata/declared.js';
import { Metadata } from '../orm/metadata/metadata.js';
import { Records } from '../orm/records/records.js';
import { identify } from '../orm/records/session.js';
import { stampSubscriber } from '../orm/stamps.js';
import { openBackend } from '../workers/backend.js';
import { queueCheck } from '../workers/queue-check.js';
import { checkQueue, migrateQueue } from '../workers/queue-schema.js';
import { Queues } from '../workers/queues.js';
import type { RedisSetting } from '../workers/redis.js';
import { WorkerWaker } from '../workers/waker.js';
import { Worker } from '../workers/worker.js';
import { user as userShape } from './access.js';
import { Actions } from './actions.js';
import { Changes } from './changes.js';
import { Context } from './context.js';
import { createEngine } from './create-engine.js';
import { Email } from './email.js';
import { Explain } from './explain.js';
import { Flowcharts } from './flowcharts.js';
import { Functions } from './functions.js';
import { Hooks } from './hooks.js';
import { Incidents } from './incidents.js';
import { parse, text } from './input.js';
import { migrationSql, uninstall, type Uninstalled } from './installation.js';
import { Messages } from './messages.js';
import { monitor, type Monitor } from './monitor.js';
import { Notifications } from './notifications.js';
import {
  signalboxOptions,
  workerOptions,
  type SignalboxOptions,
  type WorkerOptions,
} from './options.js';
import { Processes } from './processes.js';
import { Rules } from './rules.js';
import { broadcast, Signals, type BroadcastOptions } from './signals.js';
import { Subscribers } from './subscribers.js';
import { Tasks } from './tasks.js';

export interface WorkerHandle {
  /** Finishes the work in hand and stops. `box.close()` does this too. */
  stop(): Promise<void>;
}

/** BPMN processes on the records of a TypeORM application. */
export class Signalbox {
  readonly actions: Actions;
  readonly flowcharts: Flowcharts;
  readonly processes: Processes;
  readonly incidents: Incidents;
  readonly explain: Explain;
  readonly signals: Signals;
  readonly messages: Messages;
  readonly tasks: Tasks;
  readonly records: Records;
  readonly changes: Changes;
  readonly subscribers: Subscribers;
  readonly rules: Rules;
  readonly email: Email;
  readonly hooks: Hooks;
  readonly functions: Functions;
  readonly notifications: Notifications;
  /** A Node request handler for `/health`, `/ready` and `/metrics`, below any path. */
  readonly monitor: Monitor;
  /** @internal */
  readonly context: Context;

  private readonly workers = new Set<Worker>();
  private readonly waker = new WorkerWaker(async () => (await this.openQueues()).wakeWorkers());
  private readonly unwatch: () => void;
  private queues: Promise<Queues> | undefined;
  private closing: Promise<void> | undefined;

  private constructor(
    private readonly engine: Engine,
    readonly metadata: Metadata,
    private readonly redis: RedisSetting | undefined,
    private readonly retryLog: RetryLog,
    private readonly owned: DataSource | undefined,
  ) {
    const context = new Context(engine, () => this.wakeWorkers());
    this.context = context;
    this.actions = new Actions(engine.actions);
    this.flowcharts = new Flowcharts(context);
    this.processes = new Processes(context);
    this.incidents = new Incidents(context);
    this.explain = new Explain(context);
    this.signals = new Signals(context);
    this.messages = new Messages(context);
    this.tasks = new Tasks(context);
    this.records = new Records(engine);
    this.changes = new Changes(context);
    this.subscribers = new Subscribers(context);
    this.rules = new Rules(context, this.flowcharts);
    this.email = new Email(context);
    this.hooks = new Hooks(engine);
    this.functions = new Functions(engine);
    this.notifications = new Notifications(context);
    this.monitor = monitor(context, {
      isClosing: () => this.closing !== undefined,
      neededRedis: () => (this.workers.size > 0 ? redis : undefined),
    });
    this.unwatch = subscribe(engine.database.dataSource, [
      commitSubscriber(() => this.wakeWorkers()),
      actorSubscriber,
      stampSubscriber(engine.entities),
      engine.hooks.subscriber(engine),
    ]);
  }

  /** Attaches to an application's data source. It changes nothing in the database, and needs no Redis yet. */
  static connect(options: SignalboxOptions): Promise<Signalbox> {
    return refusing(async () => {
      const settings = parse(signalboxOptions, options, 'the options of connect()');
      const { dataSource } = settings;
      await addDeclaredEntities(dataSource, settings.metadata);
      const owned = dataSource.isInitialized ? undefined : await dataSource.initialize();
      try {
        const engine = createEngine(settings);
        const metadata = new Metadata(engine.entities, settings.metadata);
        return new Signalbox(engine, metadata, settings.redis, new RetryLog(engine.logger), owned);
      } catch (error) {
        await owned?.destroy();
        throw error;
      }
    });
  }

  /**
   * Runs `work` for a user. Its writes, through repositories too, are theirs in the change log and in
   * `createdById` and `modifiedById`. With access control, Signalbox's calls in it have only their rights.
   */
  async runAs<T>(user: User | Id, work: () => T | Promise<T>): Promise<T> {
    const { access } = this.engine;
    const load = async (id: Id): Promise<User> =>
      access ? refusing(() => actAsSystem(() => access.load(id))) : { id };
    const given = typeof user === 'string' || typeof user === 'number' ? await load(user) : user;
    parse(userShape, given, 'the user of runAs()');
    return actWith({ user: given }, work);
  }

  /** Runs `work` so that its writes, through repositories too, broadcast no signals. */
  async silently<T>(work: () => T | Promise<T>): Promise<T> {
    return actWith({ silent: true }, work);
  }

  /** Creates or upgrades Signalbox's schema and the capture triggers. Run it after the application's migrations. */
  async migrate(): Promise<void> {
    this.context.checkOpen();
    await migrate(this.engine);
    if (this.redis === undefined) await migrateQueue(this.engine.database);
    await this.context.ready(undefined, true);
    for (const { message, fix } of await findBrokenFlowcharts(this.engine))
      this.engine.logger.warn(
        { event: 'flowchart-broken', problem: message, fix },
        'A deployed flowchart no longer fits the entities',
      );
  }

  /** The SQL that `migrate()` would run now, or an empty string. It changes nothing. */
  migrationSql(): Promise<string> {
    return migrationSql(this.context, this.redis);
  }

  /** Examines the installation, whatever state it is in, and says how to mend what is wrong. */
  async doctor(): Promise<Diagnosis> {
    this.context.checkOpen();
    this.context.requireAdministrator('examine the installation');
    return diagnose(this.engine, queueCheck(this.engine.database, this.redis));
  }

  /** Removes Signalbox's triggers, schemas and Redis keys, with every process, and closes this instance. */
  uninstall(): Promise<Uninstalled> {
    return uninstall(this.context, this.redis, this.workers.size, () => this.close());
  }

  /** Broadcasts a regular signal, or with a target an `@object` signal. Returns false if `key` has been used. */
  broadcast(name: string, options: BroadcastOptions = {}): Promise<boolean> {
    return broadcast(this.context, name, options);
  }

  /** Runs processes in this program. Any number of workers can run, on any machines. */
  async startWorker(options: WorkerOptions = {}): Promise<WorkerHandle> {
    const settings = parse(workerOptions, options, 'the options of startWorker()');
    this.context.checkOpen();
    await verifyAndDescribe(this.engine);
    if (this.redis === undefined) await checkQueue(this.engine.database);
    const queues = await this.openQueues();
    this.context.checkOpen();
    const worker = untraced(() =>
      actAsSystem(() => new Worker(this.engine, queues, this.retryLog, settings)),
    );
    this.workers.add(worker);
    return { stop: () => worker.stop().finally(() => this.workers.delete(worker)) };
  }

  /**
   * Waits until nothing that is due is left to do, on any worker. It throws after `timeout`
   * milliseconds or, without one, after a minute with no progress.
   */
  async settled(options: { readonly timeout?: number } = {}): Promise<void> {
    const { timeout } = parse(
      z.strictObject({ timeout: z.number().min(0).optional() }),
      options,
      'the options of settled()',
    );
    this.wakeWorkers();
    await settle(this.engine, timeout, () => this.context.ready());
  }

  /**
   * Removes all that Signalbox holds about a record: its processes, running or not, with their history
   * and tasks, and its change log. Call it after deleting the record.
   */
  async erase(record: TargetInput): Promise<Erased> {
    const { context, engine } = this;
    context.requireAdministrator('erase records');
    return context.write(undefined, () => erase(engine, identify(engine.entities, record)));
  }

  /**
   * Removes the stored values of an entity, as `'Session'`, or of an attribute, as `'User.token'`, from
   * every change. Keys, and the names of what changed, stay. With `dryRun` it only counts.
   */
  async purge(what: string, options: { readonly dryRun?: boolean } = {}): Promise<Purged> {
    const { dryRun } = parse(
      z.strictObject({ dryRun: z.boolean().default(false) }),
      options,
      'the options of purge()',
    );
    parse(text, what, 'purge()');
    this.context.requireAdministrator('purge stored values');
    return this.context.write(undefined, () => purge(this.engine, what, dryRun));
  }

  /** Stops this instance's workers and closes its connections. Writes are still captured afterwards. */
  close(): Promise<void> {
    return (this.closing ??= this.shutDown());
  }

  private async shutDown(): Promise<void> {
    // Actions in hand may still call in, so the instance stays open until they are done.
    await Promise.all([...this.workers].map((worker) => worker.stop()));
    this.unwatch();
    await this.waker.close();
    this.context.isClosed = true;
    await this.queues?.then(
      (queues) => queues.close(),
      () => undefined,
    );
    if (this.owned?.isInitialized) await this.owned.destroy();
  }

  private wakeWorkers(): void {
    if (this.workers.size === 0) actAsSystem(() => this.waker.wake());
    for (const worker of this.workers) worker.wakeUp();
  }

  private openQueues(): Promise<Queues> {
    this.context.checkOpen();
    this.queues ??= openBackend(this.engine.database, this.redis, this.retryLog).then(
      (backend) => new Queues(backend, this.retryLog),
      (error: unknown) => {
        this.queues = undefined;
        throw error;
      },
    );
    return this.queues;
  }
}
