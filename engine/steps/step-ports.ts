import type { EntityManager } from 'typeorm';
import { codeOf, Fault } from '../../errors.js';
import { fromPlain } from '../../flowcharts/formula/convert.js';
import { isApplicationFunction } from '../../flowcharts/formula/functions/application.js';
import { store } from '../../flowcharts/formula/stored.js';
import type { Dictionary, List, Value } from '../../flowcharts/formula/value.js';
import type { Signal, Target } from '../../flowcharts/signal-name.js';
import type { Attribute, Entity } from '../../orm/entity.js';
import { Records } from '../../orm/records/records.js';
import type { Row } from '../../orm/row.js';
import { createScopedManager } from '../../orm/scoped-manager.js';
import { allowsPlainUpdate, loadInstance, saveOne } from '../../orm/writes.js';
import { describeCall, invoke, timed } from '../actions/invoke.js';
import { hashKey } from '../actions/limits.js';
import { Parameters } from '../actions/parameters.js';
import { implementations } from '../functions/index.js';
import { callOwnFunction } from '../functions/own.js';
import type { ActionRequest, Message, Ports, Version } from '../interpreter/ports.js';
import type { Position } from '../interpreter/state.js';
import type { Cause, Origin } from '../store/items.js';
import type { OutboxWrite } from '../store/outbox.js';
import { keyOf, rootNameIn, subjectOf } from '../targets.js';
import type { Batch } from './batch.js';
import { Isolation, type Attempt } from './isolation.js';
import { RecordView, type RecordSource } from './record-view.js';
import { setUpSession } from './target-session.js';
import { toColumn } from './values.js';

const SESSION_TIMEOUT_MS = 10_000;

/** As TypeORM loads it or, if it is deleted, from its last values. */
const instanceOf = async (manager: EntityManager, row: Row): Promise<object> =>
  (await loadInstance(manager, row, true)) ?? row.toInstance();

/** Connects the interpreter to the database for one step. */
export class StepPorts implements Ports {
  readonly isolation: Isolation;
  readonly records: RecordView;
  /** The records as the step's cause left them. */
  readonly asChanged: RecordView;
  readonly timeZone: string;
  readonly conversation: string;
  /** The actions that the step has called so far. */
  readonly actions = new Set<string>();
  private readonly outbox: OutboxWrite[] = [];

  constructor(
    private readonly batch: Batch,
    name: string,
    private readonly origin: Origin,
    private readonly position: Position,
    cause: Cause | undefined,
    private readonly user: string | undefined,
  ) {
    const { engine, rows } = batch;
    this.isolation = new Isolation(batch, name);
    this.timeZone = engine.timeZone;
    this.conversation = origin.key;
    const change = cause?.change;
    const source: RecordSource = {
      entities: engine.entities,
      rows,
      current: async (target) => (await this.lock(target)).row,
      call: (...call) => this.call(...call),
      change: change && {
        key: change.key,
        isNew: change.action === 'create',
        images: () => rows.images(rootNameIn(change.key), cause.position),
      },
    };
    this.records = new RecordView(source);
    this.asChanged = new RecordView(source, true);
  }

  now(): number {
    return this.batch.now();
  }

  readonly giveWay = (): Promise<void> => this.isolation.giveWay();

  version(id: number): Promise<Version> {
    return this.batch.version(id);
  }

  async latest(key: string): Promise<Version> {
    await this.isolation.takeTurn();
    return this.batch.engine.versions.current(this.batch.transaction, key);
  }

  /** Each step needs its own call, since undoing a step takes back what the call has set. */
  async setUpSession(target: Target): Promise<void> {
    const { engine } = this.batch;
    if (!engine.session) return;
    const [what, timeout] = ['The "session" option', SESSION_TIMEOUT_MS];
    await this.withManager(
      { origin: this.origin, code: 'session-failed', what, timeout },
      (manager) => timed(what, timeout, () => setUpSession(engine, manager, target)),
    ).catch((error: unknown) => {
      if (codeOf(error) !== 'action-timeout') throw error;
      throw new Fault('session-failed', `${what} took more than ${timeout} ms. Make it faster.`);
    });
  }

  async write(target: Target, assigned: Dictionary, tick: number): Promise<void> {
    const { engine, rows, isolation } = this.batch;
    const { row, deletedAt } = await this.lock(target);
    const { entity, id } = row;
    const values = new Map<Attribute, unknown>();
    for (const name of [...assigned.keys()].sort()) {
      const attribute = engine.entities.attribute(entity, name, true);
      const changed = toColumn(row, attribute, assigned.get(name) ?? null);
      if (changed) values.set(attribute, changed.value);
    }
    if (values.size === 0) return;
    if (deletedAt !== undefined) {
      if (deletedAt <= this.position) {
        throw new Fault(
          'missing-record',
          `${entity.name} ${id} is deleted, so it can be read but not changed.`,
        );
      }
      rows.amend({ row, deletedAt }, values);
      return;
    }
    await this.flush();
    const origin = { ...this.origin, tick };
    const saving = { origin, code: 'write-failed', what: `Saving ${entity.name} ${id}` };
    const update = (): Promise<void> => rows.update(entity, { id, values, origin });
    if (!this.isShareable(entity)) {
      await this.withManager(saving, (manager) => saveOne(manager, row, values));
    } else if (isolation.kind === 'savepoint-per-step') {
      await this.isolation.attempt(saving, update);
    } else {
      await this.isolation.write(update);
    }
  }

  broadcast({ name, target, payload }: Signal, tick: number): Promise<void> {
    const subject = target && subjectOf(this.batch.engine.entities, target);
    const item = {
      kind: 'signal',
      name,
      subject,
      payload: payload === undefined ? undefined : store(payload),
    } as const;
    this.outbox.push({ item, origin: { ...this.origin, tick } });
    return Promise.resolve();
  }

  send({ target, payload, ...message }: Message, tick: number): Promise<void> {
    const { conversation } = this;
    const origin = { ...this.origin, tick };
    const subject = target && subjectOf(this.batch.engine.entities, target);
    this.outbox.push({
      item: { kind: 'message', ...message, conversation, subject, payload: store(payload) },
      origin,
    });
    return Promise.resolve();
  }

  isExternal(action: string): boolean {
    this.actions.add(action);
    return this.batch.engine.actions.get(action).external;
  }

  async limitKey(request: ActionRequest): Promise<string> {
    const { actions, actionSettings } = this.batch.engine;
    const { name, handler, limit, timeout } = actions.get(request.action);
    if (typeof handler !== 'function' && handler.key)
      return hashKey(name, handler.key(new Parameters(request.parameters), actionSettings));
    const keyOfCall = limit?.key;
    if (!keyOfCall) return '';
    const held = request.target && (await this.lock(request.target));
    const what = `The limit's key of the action "${name}"`;
    return this.withManager(
      { origin: this.origin, code: 'action-failed', what, timeout },
      async (manager) => {
        const target = held && (await instanceOf(manager, held.row));
        const context = { ...describeCall(request, this.origin.process), target };
        return hashKey(name, Reflect.apply(keyOfCall, undefined, [context]));
      },
    );
  }

  async perform(request: ActionRequest, serial: number, tick: number): Promise<Value> {
    const action = this.batch.engine.actions.get(request.action);
    const held = request.target && (await this.lock(request.target));
    await this.isolation.takeTurn();
    await this.flush();
    return this.withManager(
      {
        origin: { ...this.origin, tick },
        code: 'action-failed',
        what: `The action "${action.name}"`,
        timeout: action.timeout,
      },
      (manager) =>
        invoke(this.batch.engine, action, request, {
          manager,
          serial,
          attempt: 1,
          processId: this.origin.process,
          loadTarget: async () => held && instanceOf(manager, held.row),
        }),
    );
  }

  private async call(
    name: string,
    args: List,
    target: Target | undefined,
    tick = 0,
  ): Promise<Value> {
    const { engine } = this.batch;
    if (!isApplicationFunction(name)) return callOwnFunction(engine.functions, name, args);
    await this.isolation.takeTurn();
    await this.flush();
    const origin = { ...this.origin, tick };
    const result = await this.withManager(
      { origin, code: 'function-failed', what: `${name}()` },
      (manager) => {
        const [records, connection] = [
          new Records(engine, manager, true),
          engine.database.through(manager),
        ];
        return implementations[name](args, {
          engine,
          records,
          connection,
          target,
          origin,
          user: this.user,
        });
      },
    );
    return fromPlain(result, name);
  }

  /** Keeps the step. */
  async commit(): Promise<void> {
    await this.isolation.commit();
    if (this.outbox.length > 0) await this.batch.addToOutbox(this.outbox.splice(0));
  }

  /** What was thrown before a write must reach the outbox before it. */
  private async flush(): Promise<void> {
    if (this.outbox.length > 0)
      await this.isolation.write(() => this.batch.addToOutbox(this.outbox.splice(0)));
  }

  private withManager<T>(
    attempt: Attempt,
    work: (manager: EntityManager) => Promise<T>,
  ): Promise<T> {
    return this.isolation.attempt(attempt, async () => {
      const scoped = createScopedManager(this.batch.transaction.runner);
      try {
        return await work(scoped.manager);
      } finally {
        scoped.revoke();
      }
    });
  }

  private isShareable(entity: Entity): boolean {
    const { triggered, hooks } = this.batch.engine;
    return (
      allowsPlainUpdate(entity) && !triggered.has(entity.rootName) && !hooks.hearsSaves(entity)
    );
  }

  /**
   * Locks a record that the step may write. Another target's steps may want the same one, and the
   * application's code may write any, so in those cases the step reads it within its turn.
   */
  private async lock(target: Target): Promise<{ row: Row; deletedAt?: Position }> {
    const { engine, rows } = this.batch;
    const entity = engine.entities.get(target.type);
    const isOwn = keyOf(engine.entities, target) === this.origin.key;
    if (!this.isolation.isAlone && !(isOwn && this.isShareable(entity))) {
      if (isOwn) await rows.lock(entity, target.id);
      await this.isolation.takeTurn();
    }
    const held = await rows.lock(entity, target.id);
    if (!held) throw await rows.missing(entity, target.id);
    return held;
  }
}
