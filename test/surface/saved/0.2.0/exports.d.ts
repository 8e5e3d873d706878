// Signalbox 0.2.0, saved by "npm run fixture".

import type { ClusterOptions } from 'ioredis';
import type { DataSource } from 'typeorm';
import type { Decimal } from 'decimal.js';
import type { DynamicModule } from '@nestjs/common';
import type { EntityManager } from 'typeorm';
import type { EntitySchema } from 'typeorm';
import type { FactoryProvider } from '@nestjs/common';
import type { IncomingMessage } from 'node:http';
import type { ModuleMetadata } from '@nestjs/common';
import type { ObjectLiteral } from 'typeorm';
import type { RedisOptions } from 'ioredis';
import type { SelectQueryBuilder } from 'typeorm';
import type { ServerResponse } from 'node:http';

export {
  mainEntry as main,
  builderEntry as builder,
  nestjsEntry as nestjs,
  studioEntry as studio,
  testingEntry as testing,
};

declare namespace mainEntry {
  export type { AccessOptions };
  export type { ActionContext };
  export type { ActionHandler };
  export type { ActionOptions };
  export type { Aggregation };
  export type { BroadcastOptions };
  export type { ChangeFilter };
  export type { ChangeInfo };
  export type { Checker };
  export type { ConditionInfo };
  export type { DeployOptions };
  export type { Deployment };
  export type { Diagnosis };
  export type { EmailOptions };
  export type { EntityRecord };
  export type { EntityRights };
  export type { EventInfo };
  export type { Finding };
  export type { FlowchartInfo };
  export type { FlowchartSource };
  export type { HeardSignal };
  export type { HistoryInfo };
  export type { HookContext };
  export type { HttpOptions };
  export type { IncidentInfo };
  export type { IncomingEmail };
  export type { JoinInfo };
  export type { LinkHookContext };
  export type { LinkOptions };
  export type { LinkPage };
  export type { MessageOptions };
  export type { NotificationInfo };
  export type { Problem };
  export type { ProcessExplanation };
  export type { ProcessFilter };
  export type { ProcessInfo };
  export type { Purged };
  export type { Query };
  export type { ReceiveOptions };
  export type { Records };
  export type { Repair };
  export type { RepairOptions };
  export type { RepairResult };
  export type { Resolution };
  export type { Role };
  export type { Rule };
  export type { RuleAction };
  export type { RuleCondition };
  export type { RuleInfo };
  export type { RuleSource };
  export type { RuleTrigger };
  export type { RuleValue };
  export type { SaveOptions };
  export type { SignalExplanation };
  export type { SignalInfo };
  export type { SignalOptions };
  export type { SignalboxConfig };
  export type { SignalboxOptions };
  export type { StartOptions };
  export type { TargetInput };
  export type { TargetRef };
  export type { TaskFilter };
  export type { TaskInfo };
  export type { Uninstalled };
  export type { User };
  export type { Verdict };
  export type { WaitInfo };
  export type { Where };
  export type { WorkerHandle };
  export type { WorkerOptions };
  export { BpmnError };
  export { DeploymentError };
  export { Signalbox };
  export { SignalboxError };
  export { declaredEntities };
}

declare namespace builderEntry {
  export type { FlowchartBuilder };
  export { builder };
}

declare namespace nestjsEntry {
  export type { SignalboxModuleAsyncOptions };
  export type { SignalboxModuleOptions };
  export { Action };
  export { SignalboxModule };
}

declare namespace studioEntry {
  export type { Studio };
  export type { StudioOptions };
  export { createStudio };
}

declare namespace testingEntry {
  export type { Stub };
  export type { StubCall };
  export type { TestApp };
  export type { TestAppOptions };
  export type { TestClock };
  export type { TestProcess };
  export type { TestStack };
  export type { TestStackOptions };
  export type { UnreachedElement };
  export { startTestStack };
}

declare class Actions {
  define<Target = ObjectLiteral>(name: string, handler: ActionHandler<Target>): void;
  define<Target = ObjectLiteral>(
    name: string,
    options: ActionOptions<Target>,
    handler: ActionHandler<Target>,
  ): void;
}

declare class BpmnError extends Error {
  readonly code: string;
  readonly name = 'BpmnError';
  constructor(code: string, message?: string);
}

declare class Changes {
  list(
    record: TargetInput,
    options?: { readonly before?: number; readonly limit?: number },
  ): Promise<ChangeInfo[]>;
}

declare class DeploymentError extends SignalboxError {
  readonly problems: readonly Problem[];
  readonly name = 'DeploymentError';
}

declare class Email {
  readonly handler: (request: IncomingMessage, response: ServerResponse) => void;
  link<Kind extends LinkKind>(kind: Kind, options: LinkArguments[Kind] & AnyLink): Promise<string>;
  receive(
    email: IncomingEmail,
    options?: ReceiveOptions,
  ): Promise<'reply' | 'duplicate' | 'automatic' | 'unrelated'>;
}

declare class EntityRecord {
  get type(): string;
  get id(): string | number | undefined;
  get isNew(): boolean;
  get(name: string): ObjectLiteral[string];
  fetched(name: string): ObjectLiteral[string];
  isChanged(name: string): boolean;
  set(name: string, value: unknown): this;
  set(values: object): this;
  toJSON(): ObjectLiteral;
}

declare class Explain {
  signal(
    which: number | string,
    options?: { readonly target?: TargetInput; readonly flowchart?: string },
  ): Promise<SignalExplanation>;
  process(id: string): Promise<ProcessExplanation>;
}

declare class FlowchartBuilder<Entities = AnyEntities, Row = AnyRow, Id extends string = never> {
  start<New extends string, const Given extends Start<Row>>(
    id: New,
    trigger?: Checked<Given, Start<Row>, Row>,
  ): FlowchartBuilder<Entities, Row, Id | New>;
  wait<New extends string, const Given extends Wait<Entities, Row>>(
    id: New,
    trigger: Checked<Given, Wait<Entities, Row>, Row>,
  ): FlowchartBuilder<Entities, Row, Id | New>;
  throw<New extends string, const Given extends Thrown<Row>>(
    id: New,
    result?: Checked<Given, Thrown<Row>, Row>,
  ): FlowchartBuilder<Entities, Row, Id | New>;
  end<New extends string, const Given extends End<Row>>(
    id: New,
    result?: Checked<Given, End<Row>, Row>,
  ): FlowchartBuilder<Entities, Row, Id | New>;
  boundary<New extends string, const Given extends Caught<Entities, Row>>(
    id: New,
    activity: Id,
    trigger: Checked<Given, Caught<Entities, Row>, Row>,
  ): FlowchartBuilder<Entities, Row, Id | New>;
  undo(activity: Id): FlowchartBuilder<Entities, Row, Id>;
  script<New extends string>(
    id: New,
    source: Code<Row>,
    settings?: Task<Row>,
  ): FlowchartBuilder<Entities, Row, Id | New>;
  action<New extends string, const Given extends ActionTask<Row>>(
    id: New,
    action: string,
    settings?: Checked<Given, ActionTask<Row>, Row>,
  ): FlowchartBuilder<Entities, Row, Id | New>;
  update<New extends string, const Given extends ValuesOf<Row, Row>>(
    id: New,
    values: Checked<Given, ValuesOf<Row, Row>, Row>,
    settings?: Activity<Row>,
  ): FlowchartBuilder<Entities, Row, Id | New>;
  create<
    New extends string,
    Type extends EntityName<Entities>,
    const Given extends ValuesOf<Entities[Type], Row>,
  >(
    id: New,
    entity: Type,
    values: Checked<Given, ValuesOf<Entities[Type], Row>, Row>,
    settings?: Task<Row>,
  ): FlowchartBuilder<Entities, Row, Id | New>;
  userTask<New extends string, const Given extends UserTask<Row>>(
    id: New,
    settings?: Checked<Given, UserTask<Row>, Row>,
  ): FlowchartBuilder<Entities, Row, Id | New>;
  call<New extends string>(
    id: New,
    flowchart: string,
    settings?: Call<Entities, Row>,
  ): FlowchartBuilder<Entities, Row, Id | New>;
  subProcess<New extends string>(
    id: New,
    body: Body<Entities, Row, never>,
    settings?: Activity<Row>,
  ): FlowchartBuilder<Entities, Row, Id | New>;
  eventSubProcess<const Given extends Caught<Entities, Row>>(
    id: string,
    trigger: Checked<Given, Caught<Entities, Row>, Row>,
    body: Body<Entities, Row, never>,
  ): FlowchartBuilder<Entities, Row, Id>;
  gateway<New extends string>(
    id: New,
    kind?: 'exclusive' | 'inclusive' | 'parallel' | 'eventBased',
    settings?: Named,
  ): FlowchartBuilder<Entities, Row, Id | New>;
  when(condition: Code<Row>): FlowchartBuilder<Entities, Row, Id>;
  otherwise(): FlowchartBuilder<Entities, Row, Id>;
  from(id: Id): FlowchartBuilder<Entities, Row, Id>;
  to(id: Id): FlowchartBuilder<Entities, Row, Id>;
  toXml(): Promise<string>;
}

declare class Flowcharts {
  deploy(xml: string | Uint8Array, options?: DeployOptions): Promise<Deployment[]>;
  activate(key: string): Promise<void>;
  deactivate(key: string): Promise<void>;
  list(): Promise<FlowchartInfo[]>;
  get(key: string, version?: number): Promise<FlowchartSource>;
}

declare class Functions {
  define(functionName: string, implementation: (...args: never[]) => unknown): void;
}

declare class Hooks {
  on(type: string, name: RecordHookName, run: (context: HookContext) => unknown): void;
  on(type: string, name: LinkHookName, run: (context: LinkHookContext) => unknown): void;
}

declare class Incidents {
  list(options?: { readonly flowchart?: string; readonly limit?: number }): Promise<IncidentInfo[]>;
  retry(id: string): Promise<void>;
}

declare class Messages {
  send(name: string, options?: MessageOptions): Promise<boolean>;
}

declare class Metadata {
  get(path?: string | readonly string[], fallback?: unknown): unknown;
}

declare class Notifications {
  list(options?: {
    readonly user?: Id;
    readonly unread?: boolean;
    readonly before?: string;
    readonly limit?: number;
  }): Promise<NotificationInfo[]>;
  markRead(id: string): Promise<void>;
  follow(record: TargetInput, user: Id): Promise<void>;
  unfollow(record: TargetInput, user: Id): Promise<void>;
  followers(record: TargetInput): Promise<string[]>;
}

declare class Processes {
  start(flowchart: string, options?: StartOptions): Promise<{ id: string }>;
  stop(id: string, options?: { readonly reason?: string }): Promise<void>;
  repair(
    which: string | readonly string[] | ProcessFilter,
    repair: Repair,
    options?: RepairOptions,
  ): Promise<RepairResult>;
  activate(id: string, elementId: string): Promise<void>;
  get(id: string): Promise<ProcessInfo>;
  list(options?: ProcessFilter): Promise<ProcessInfo[]>;
  history(id: string): Promise<HistoryInfo[]>;
}

declare class RecordReader {
  get manager(): EntityManager;
  queryBuilder(type: string, alias?: string): SelectQueryBuilder<ObjectLiteral>;
  get(
    type: string,
    id: unknown,
    options?: Pick<Query, 'withDeleted' | 'forUpdate'>,
  ): Promise<EntityRecord | null>;
  find(type: string, query?: Query): Promise<EntityRecord[]>;
  findOne(type: string, query?: Query): Promise<EntityRecord | null>;
  count(type: string, filter?: Filter): Promise<number>;
  aggregate(type: string, query: Aggregation): Promise<ObjectLiteral[]>;
  stream(type: string, query?: Query): AsyncGenerator<EntityRecord>;
  isRelated(record: RecordInput, link: string, other: unknown): Promise<boolean>;
  linkColumns(record: RecordInput, link: string, other: unknown): Promise<ObjectLiteral | null>;
  findRelated(record: RecordInput, link: string, query?: Query): Promise<EntityRecord[]>;
  aggregateRelated(record: RecordInput, link: string, query: Aggregation): Promise<ObjectLiteral[]>;
  can(action: RecordAction, subject: RecordInput | string): Promise<boolean>;
}

declare class Records extends RecordReader {
  using(manager: EntityManager): Records;
  transaction<T>(work: (records: Records) => Promise<T>): Promise<T>;
  lock<T>(name: string, work: (records: Records) => Promise<T>): Promise<T>;
  build(type: string, values?: object): EntityRecord;
  save(record: EntityRecord, options?: SaveOptions): Promise<EntityRecord>;
  create(type: string, values?: object, options?: SaveOptions): Promise<EntityRecord>;
  update(record: RecordInput, values: object, options?: SaveOptions): Promise<EntityRecord>;
  upsert(
    type: string,
    values: object,
    on: string | readonly string[],
    options?: SaveOptions,
  ): Promise<EntityRecord>;
  insertMany(type: string, list: readonly object[], options?: SaveOptions): Promise<void>;
  updateMany(type: string, where: Where, values: object, options?: SaveOptions): Promise<number>;
  removeMany(type: string, where: Where, options?: SaveOptions): Promise<number>;
  remove(record: RecordInput, options?: SaveOptions): Promise<void>;
  restore(record: RecordInput, options?: SaveOptions): Promise<void>;
  purge(record: RecordInput, options?: SaveOptions): Promise<void>;
  relate(
    record: RecordInput,
    link: string,
    other: unknown,
    options?: SaveOptions & { readonly columns?: object },
  ): Promise<boolean>;
  unrelate(
    record: RecordInput,
    link: string,
    other: unknown,
    options?: SaveOptions,
  ): Promise<boolean>;
  createRelated(
    record: RecordInput,
    link: string,
    values?: object,
    options?: SaveOptions,
  ): Promise<EntityRecord>;
}

declare class Rules {
  deploy(
    rule: Rule | string | Uint8Array,
    options?: DeployOptions,
  ): Promise<Deployment & { readonly name: string }>;
  list(): Promise<RuleInfo[]>;
  get(name: string, version?: number): Promise<RuleSource>;
  activate(name: string): Promise<void>;
  deactivate(name: string): Promise<void>;
  run(name: string, options?: Omit<StartOptions, 'startEvent'>): Promise<{ id: string }>;
}

declare class Signalbox {
  readonly metadata: Metadata;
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
  readonly monitor: Monitor;
  private constructor();
  static connect(options: SignalboxOptions): Promise<Signalbox>;
  runAs<T>(user: User | Id, work: () => T | Promise<T>): Promise<T>;
  silently<T>(work: () => T | Promise<T>): Promise<T>;
  migrate(): Promise<void>;
  migrationSql(): Promise<string>;
  doctor(): Promise<Diagnosis>;
  uninstall(): Promise<Uninstalled>;
  broadcast(name: string, options?: BroadcastOptions): Promise<boolean>;
  startWorker(options?: WorkerOptions): Promise<WorkerHandle>;
  settled(options?: { readonly timeout?: number }): Promise<void>;
  erase(record: TargetInput): Promise<Erased>;
  purge(what: string, options?: { readonly dryRun?: boolean }): Promise<Purged>;
  close(): Promise<void>;
}

declare class SignalboxError extends Error {
  readonly code: string;
  readonly name: string;
  constructor(code: string, message: string, options?: ErrorOptions);
}

declare class SignalboxModule {
  static forRoot(options?: SignalboxModuleOptions): DynamicModule;
  static forRootAsync(options: SignalboxModuleAsyncOptions): DynamicModule;
}

declare class Signals {
  streamPost(record: TargetInput, options?: SignalOptions): Promise<boolean>;
  leadCapture(record: TargetInput, options?: With<'form'>): Promise<boolean>;
  optOut(record: TargetInput, options?: With<'list'>): Promise<boolean>;
  cancelOptOut(record: TargetInput, options?: With<'list'>): Promise<boolean>;
  clickUrl(record: TargetInput, options?: With<'id'>): Promise<boolean>;
  clickUniqueUrl(id: string | number, options?: SignalOptions): Promise<boolean>;
  eventAccepted(record: TargetInput, event: TargetInput, options?: SignalOptions): Promise<boolean>;
  eventTentative(
    record: TargetInput,
    event: TargetInput,
    options?: SignalOptions,
  ): Promise<boolean>;
  eventDeclined(record: TargetInput, event: TargetInput, options?: SignalOptions): Promise<boolean>;
  list(options?: { readonly after?: number; readonly limit?: number }): Promise<SignalInfo[]>;
}

declare class Subscribers {
  add(
    group: string,
    filter: { readonly signals: readonly string[] },
    handler: (signal: HeardSignal) => unknown,
  ): Promise<void>;
  add(group: string, filter: ChangeFilter, handler: (change: ChangeInfo) => unknown): Promise<void>;
  remove(group: string): Promise<boolean>;
}

declare class Tasks {
  list(options?: TaskFilter): Promise<TaskInfo[]>;
  get(id: string): Promise<TaskInfo>;
  claim(id: string, user: Who): Promise<void>;
  resolve(id: string, options?: Resolution): Promise<void>;
}

declare class TestApp {
  readonly box: Signalbox;
  readonly dataSource: DataSource;
  readonly close: () => Promise<void>;
  readonly clock: TestClock;
  stub<Target = ObjectLiteral>(name: string, answer?: ActionHandler<Target>): Stub<Target>;
  stub<Target = ObjectLiteral>(name: string, answer: object): Stub<Target>;
  settled(): Promise<void>;
  process(flowchart: string, target?: TargetInput): Promise<TestProcess>;
  processes(flowchart: string, target?: TargetInput): Promise<TestProcess[]>;
}

declare class TestClock {
  now(): Promise<Date>;
  advance(duration: number | string): Promise<void>;
  advanceTo(date: Date | string): Promise<void>;
}

declare class TestProcess {
  readonly history: readonly HistoryInfo[];
  readonly waits: readonly WaitInfo[];
  readonly joins: readonly JoinInfo[];
  readonly id: string;
  readonly status: ProcessInfo['status'];
  readonly variables: ProcessInfo['variables'];
  readonly incidents: ProcessInfo['incidents'];
  readonly path: readonly string[];
  expectPath(...ids: string[]): this;
  expectPassed(...ids: [string, ...string[]]): this;
  expectNotReached(...ids: [string, ...string[]]): this;
  expectWaitingAt(...ids: [string, ...string[]]): this;
  expectWaitingFor(name: string): this;
  expectEnded(): this;
  expectIncident(code?: string): this;
}

declare class TestStack {
  open(config: SignalboxConfig, options?: TestAppOptions): Promise<TestApp>;
  unreached(...flowcharts: string[]): Promise<UnreachedElement[]>;
  stop(): Promise<void>;
}

declare class TypedValue {
  readonly plain: string | number | Date;
  readonly literal: string;
  constructor(plain: string | number | Date, literal: string);
}

declare const ACTIONS: readonly ['create', 'read', 'edit', 'delete', 'stream'];

declare const LEVELS: readonly ['all', 'team', 'account', 'contact', 'own', 'no'];

declare const LINKS: {
  readonly clickUrl: readonly ['id'];
  readonly clickUniqueUrl: readonly ['id', 'confirm'];
  readonly optIn: readonly ['form'];
  readonly optOut: readonly ['list'];
  readonly cancelOptOut: readonly ['list'];
  readonly eventAccepted: readonly ['event'];
  readonly eventTentative: readonly ['event'];
  readonly eventDeclined: readonly ['event'];
};

declare const LINK_HOOKS: readonly [
  'beforeRelate',
  'afterRelate',
  'beforeUnrelate',
  'afterUnrelate',
];

declare const RECORD_HOOKS: readonly ['beforeSave', 'afterSave', 'beforeRemove', 'afterRemove'];

declare function Action(
  name: string,
  options?: ActionOptions,
): <Method extends ActionHandler<never>>(
  prototype: object,
  method: string | symbol,
  descriptor: TypedPropertyDescriptor<Method> | undefined,
) => void;

declare function builder<Entities = AnyEntities>(): Begin<Entities>;

declare function createStudio<Request = IncomingMessage>(
  box: Signalbox,
  options: StudioOptions<Request>,
): Studio;

declare function declaredEntities(
  folders: readonly string[],
  existing: readonly string[],
): DeclaredEntity[];

declare function startTestStack(options?: TestStackOptions): Promise<TestStack>;

interface AccessOptions {
  readonly roles: Readonly<Record<string, Role>>;
  readonly user?: (id: Id) => User | null | undefined | Promise<User | null | undefined>;
  readonly checkers?: Readonly<Record<string, Checker>>;
}

interface ActionContext<Target = ObjectLiteral> {
  readonly target: Target;
  readonly variables: ObjectLiteral;
  readonly manager: EntityManager;
  readonly records: Records;
  readonly parameters: ObjectLiteral;
  readonly idempotencyKey: string;
  readonly attempt: number;
  readonly processId: string;
  readonly elementId: string;
  readonly headers: Readonly<Record<string, string>>;
  readonly signal: AbortSignal;
}

interface ActionLimit<Target = ObjectLiteral> extends Limit {
  readonly key?: (
    context: Pick<
      ActionContext<Target>,
      'target' | 'variables' | 'parameters' | 'headers' | 'processId' | 'elementId'
    >,
  ) => string | number | bigint | boolean | null | undefined;
}

interface ActionOptions<Target = ObjectLiteral> {
  readonly external?: boolean;
  readonly attempts?: number;
  readonly backoff?: number;
  readonly timeout?: number;
  readonly limit?: ActionLimit<Target>;
}

interface ActionSettingsOptions {
  readonly secrets?: Readonly<Record<string, string>>;
  readonly http?: HttpOptions;
  readonly email?: EmailOptions;
  readonly links?: LinkOptions;
}

interface ActionTask<Row> extends Task<Row> {
  readonly parameters?: Readonly<Record<string, Value2<Row>>>;
}

interface Activity<Row> extends Named {
  readonly each?: {
    readonly collection: Code<Row>;
    readonly element?: string;
    readonly sequential?: boolean;
    readonly outputElement?: Code<Row>;
    readonly outputCollection?: string;
    readonly until?: Code<Row>;
  };
  readonly repeat?: {
    readonly while?: Code<Row>;
    readonly maximum?: number;
    readonly testBefore?: boolean;
  };
}

interface Aggregation extends Omit<Query, 'forUpdate'> {
  readonly select: readonly string[] | Readonly<Record<string, string>>;
  readonly groupBy?: string | readonly string[];
  readonly having?: Where;
}

interface AnyLink {
  readonly url?: string;
  readonly expires?: number | string;
  readonly manager?: EntityManager;
}

interface BroadcastOptions extends SignalOptions {
  readonly target?: TargetInput;
}

interface Call<Entities, Row> extends Activity<Row> {
  readonly target?: Code<Row>;
  readonly targetType?: EntityName<Entities>;
  readonly return?: readonly string[];
}

interface CaptureOptions {
  readonly entities?: 'used' | readonly string[];
  readonly changeLog?: readonly string[];
  readonly exclude?: readonly string[];
  readonly parents?: Readonly<Record<string, ParentLink | false>>;
}

interface ChangeFilter {
  readonly entity: string;
  readonly attributes?: readonly string[];
}

interface ChangeInfo {
  readonly position: number;
  readonly at: Date;
  readonly action: 'create' | 'update' | 'delete' | 'restore';
  readonly target: TargetRef;
  readonly user: string | null;
  readonly processId: string | null;
  readonly silent: boolean;
  readonly changed: readonly string[];
  readonly values: Readonly<Record<string, { readonly before: unknown; readonly after: unknown }>>;
}

interface Checker {
  own?(user: User): Where;
  team?(user: User): Where;
  account?(user: User): Where;
  contact?(user: User): Where;
  filter?(user: User, action: RecordAction, byRoles: Where): Where;
}

interface ClusterSetting extends RedisOptions, Pick<ClusterOptions, 'dnsLookup'> {
  readonly cluster: readonly { readonly host: string; readonly port: number }[];
}

interface Computed<Row> {
  readonly $formula: Code<Row>;
}

interface ConditionInfo {
  readonly source: string;
  readonly holds: boolean | null;
  readonly error: string | null;
  readonly values: Readonly<Record<string, unknown>>;
  readonly exact: boolean;
}

interface DeployOptions {
  readonly file?: string;
  readonly basedOn?: Readonly<Record<string, number>>;
}

interface Deployed {
  readonly key: string;
  readonly version: number;
  readonly active: boolean;
  readonly changed: boolean;
}

interface Deployment extends Deployed {
  readonly warnings: readonly Problem[];
}

interface Diagnosis {
  readonly ok: boolean;
  readonly findings: readonly Finding[];
}

interface Dropped {
  readonly triggers: number;
  readonly schemas: readonly string[];
  readonly keptSchemas: readonly string[];
}

interface EmailOptions {
  readonly host: string;
  readonly port?: number;
  readonly security?: 'tls' | 'starttls' | 'none';
  readonly user?: string;
  readonly password?: string;
  readonly from: string;
  readonly timeout?: number;
}

interface Erased {
  readonly processes: number;
  readonly entries: number;
}

interface EventInfo {
  readonly kind:
    'signal' | 'message' | 'timer' | 'task' | 'action' | 'manual' | 'repair' | 'unknown';
  readonly position: number | null;
  readonly at: Date;
  readonly names: readonly string[];
  readonly elementId: string | null;
  readonly user: string | null;
  readonly processId: string | null;
  readonly chain: readonly string[];
}

interface Fastify {
  readonly prefix: string;
  removeAllContentTypeParsers(): unknown;
  addContentTypeParser(
    type: string,
    parser: (request: unknown, body: unknown, done: (error: null) => void) => void,
  ): unknown;
  all(
    path: string,
    handler: (
      request: { raw: IncomingMessage },
      reply: { raw: ServerResponse; hijack(): unknown },
    ) => unknown,
  ): unknown;
}

interface Filter {
  readonly where?: Where;
  readonly joins?: readonly (string | Join)[];
  readonly withDeleted?: boolean;
}

interface Finding {
  readonly check:
    | 'database'
    | 'schema'
    | 'triggers'
    | 'capture'
    | 'flowcharts'
    | 'queue'
    | 'workers'
    | 'backlog'
    | 'actions'
    | 'incidents'
    | 'retention';
  readonly severity: 'ok' | 'warning' | 'error';
  readonly message: string;
  readonly fix: string | null;
}

interface FlowchartInfo {
  readonly key: string;
  readonly name: string;
  readonly version: number;
  readonly targetType: string | null;
  readonly active: boolean;
  readonly deployedAt: Date;
}

interface FlowchartSource extends FlowchartInfo {
  readonly xml: string;
  readonly bytes: Uint8Array;
}

interface HeardSignal extends SignalInfo {
  readonly payload: unknown;
  readonly change: ChangeInfo | null;
}

interface HistoryEntry {
  readonly elementId: string;
  readonly status:
    | 'started'
    | 'waiting'
    | 'completed'
    | 'cancelled'
    | 'failed'
    | 'stopped'
    | 'skipped'
    | 'repaired';
  readonly flowchart?: string;
  readonly detail?: string;
  readonly by?: string;
}

interface HistoryInfo extends HistoryEntry {
  readonly at: Date;
  readonly cause?: number;
}

interface HookContext {
  readonly record: EntityRecord;
  readonly records: Records;
  readonly user: User | undefined;
}

interface HttpOptions {
  readonly allow?: readonly string[];
  readonly timeout?: number;
  readonly maxResponseSize?: number;
  readonly limit?: Limit;
}

interface IncidentInfo {
  readonly id: string;
  readonly processId: string;
  readonly flowchart: string;
  readonly elementId: string | null;
  readonly code: string;
  readonly message: string;
  readonly at: Date;
}

interface IncomingEmail {
  readonly messageId?: string | null;
  readonly inReplyTo?: string | null;
  readonly references?: string | readonly string[] | null;
  readonly from?: string | { readonly value: readonly { readonly address?: string }[] } | null;
  readonly subject?: string | null;
  readonly text?: string | null;
  readonly html?: string | false | null;
  readonly headers?: ReadonlyMap<string, unknown> | Readonly<Record<string, unknown>>;
}

interface Join {
  readonly link?: string;
  readonly entity?: string;
  readonly alias?: string;
  readonly on?: Where;
  readonly left?: boolean;
}

interface JoinInfo extends PlaceInfo {
  readonly kind: 'parallel' | 'inclusive' | 'complex' | 'reset' | 'quantity';
  readonly arrived: readonly string[];
  readonly missing: readonly { readonly flowId: string; readonly from: string }[];
  readonly condition?: string;
  readonly quantity?: number;
}

interface Kept extends Named {
  readonly resultVariable?: string;
}

interface Limit {
  readonly concurrency?: number;
  readonly rate?: Rate;
}

interface LinkArguments {
  clickUrl: { readonly record: TargetInput; readonly url: string; readonly id?: Id2 };
  clickUniqueUrl: { readonly id: Id2; readonly confirm?: boolean };
  optIn: { readonly record: TargetInput; readonly form?: Id2 };
  optOut: { readonly record: TargetInput; readonly list?: Id2 };
  cancelOptOut: { readonly record: TargetInput; readonly list?: Id2 };
  eventAccepted: Invitation;
  eventTentative: Invitation;
  eventDeclined: Invitation;
}

interface LinkHookContext extends HookContext {
  readonly link: string;
  readonly other: EntityRecord;
}

interface LinkOptions {
  readonly url: string;
  readonly secret: string | readonly string[];
  readonly expires?: number | string;
  readonly page?: (page: LinkPage) => string | undefined | Promise<string | undefined>;
}

interface Logger {
  info?(details: object, message: string): void;
  warn(details: object, message: string): void;
  error(details: object, message: string): void;
}

interface Message<Row> {
  readonly message: string;
  readonly correlationKey?: Code<Row>;
}

interface MessageOptions {
  readonly correlationKey?: string | number;
  readonly target?: TargetInput;
  readonly payload?: unknown;
  readonly keep?: number | string;
  readonly manager?: EntityManager;
  readonly key?: string | number;
}

interface Named {
  readonly name?: string;
}

interface NotificationInfo {
  readonly id: string;
  readonly user: string;
  readonly message: string;
  readonly target: TargetRef | null;
  readonly processId: string;
  readonly createdAt: Date;
  readonly readAt: Date | null;
}

interface Options<Type> extends Named {
  readonly target?: Type;
  readonly concurrent?: boolean;
}

interface Original {
  readonly definition: Rule;
  readonly source: { readonly text: string; readonly format: RuleFormat } | null;
}

interface ParentLink {
  readonly type: string;
  readonly id: string;
}

interface PlaceInfo {
  readonly elementId: string;
  readonly flowchart: string;
  readonly target: TargetRef | null;
  readonly cause: EventInfo;
}

interface Problem {
  readonly severity: 'error' | 'warning';
  readonly code: string;
  readonly elementId: string | null;
  readonly elementName: string | null;
  readonly line: number;
  readonly message: string;
}

interface ProcessExplanation extends Pick<
  ProcessInfo,
  'id' | 'flowchart' | 'version' | 'target' | 'status' | 'reason'
> {
  readonly startedBy: EventInfo;
  readonly pause: { readonly at: Date; readonly by: string | null } | null;
  readonly incident: IncidentInfo | null;
  readonly backlogSince: Date | null;
  readonly waits: readonly WaitInfo[];
  readonly joins: readonly JoinInfo[];
}

interface ProcessFilter {
  readonly flowchart?: string;
  readonly version?: number;
  readonly target?: TargetInput;
  readonly status?: Status;
  readonly incident?: true | string;
  readonly limit?: number;
}

interface ProcessInfo {
  readonly id: string;
  readonly flowchart: string;
  readonly version: number;
  readonly target: TargetRef | null;
  readonly status: Status;
  readonly reason: string | null;
  readonly variables: ObjectLiteral;
  readonly incidents: readonly IncidentInfo[];
  readonly startedAt: Date;
  readonly endedAt: Date | null;
}

interface Purged {
  readonly changes: number;
  readonly stillCaptured: boolean;
}

interface Query extends Filter {
  readonly orderBy?: OrderBy;
  readonly limit?: number;
  readonly offset?: number;
  readonly forUpdate?: boolean;
}

interface Rate {
  readonly max: number;
  readonly duration: number;
}

interface ReceiveOptions {
  readonly keep?: number | string;
  readonly manager?: EntityManager;
}

interface Refusal {
  readonly id: string;
  readonly code: string;
  readonly message: string;
}

interface RepairOptions {
  readonly dryRun?: boolean;
  readonly by?: string;
  readonly onProgress?: (done: number, total: number) => void;
}

interface RepairResult {
  readonly repaired: readonly string[];
  readonly refused: readonly Refusal[];
}

interface Resolution {
  readonly resolution?: string;
  readonly note?: string;
  readonly by?: Who;
  readonly variables?: object;
}

interface Retention<Age = number> {
  readonly signals?: Age;
  readonly history?: Age;
  readonly processes?: Age;
  readonly keys?: Age;
}

interface Role {
  readonly entities?: Readonly<Record<string, EntityRights>>;
  readonly assignment?: 'all' | 'team' | 'no';
}

interface Rule {
  readonly name: string;
  readonly title?: string;
  readonly description?: string;
  readonly entity?: string;
  readonly trigger: RuleTrigger;
  readonly conditions?: readonly RuleCondition[];
  readonly actions: readonly RuleAction[];
}

interface RuleComparison {
  readonly attribute: string;
  readonly equals?: RuleValue;
  readonly notEquals?: RuleValue;
  readonly greaterThan?: RuleValue;
  readonly lessThan?: RuleValue;
  readonly atLeast?: RuleValue;
  readonly atMost?: RuleValue;
  readonly oneOf?: readonly RuleValue[];
  readonly notOneOf?: readonly RuleValue[];
  readonly contains?: RuleValue;
  readonly has?: RuleValue;
  readonly empty?: boolean;
  readonly changed?: boolean;
  readonly wasEqual?: RuleValue;
  readonly wasNotEqual?: RuleValue;
}

interface RuleInfo {
  readonly name: string;
  readonly key: string;
  readonly title: string;
  readonly entity: string | null;
  readonly trigger: RuleTrigger;
  readonly version: number;
  readonly active: boolean;
  readonly deployedAt: Date;
}

interface RuleSource extends RuleInfo, Original {}

interface SaveOptions {
  readonly silent?: boolean;
  readonly skipHooks?: boolean;
  readonly createdBy?: Id | false;
  readonly modifiedBy?: Id | false;
}

interface SignalExplanation {
  readonly name: string;
  readonly target: TargetRef | null;
  readonly event: EventInfo;
  readonly flowcharts: readonly Verdict[];
}

interface SignalInfo {
  readonly position: number;
  readonly name: string;
  readonly target: TargetRef | null;
  readonly at: Date;
}

interface SignalOptions {
  readonly payload?: unknown;
  readonly manager?: EntityManager;
  readonly key?: string | number;
}

interface SignalboxConfig extends SignalboxOptions {
  readonly flowcharts?: string | readonly string[];
  readonly setup?: (box: Signalbox) => unknown;
  readonly worker?: WorkerOptions;
}

interface SignalboxModuleAsyncOptions {
  readonly imports?: ModuleMetadata['imports'];
  readonly inject?: FactoryProvider['inject'];
  readonly useFactory: FactoryProvider<SignalboxModuleOptions>['useFactory'];
}

interface SignalboxModuleOptions extends Omit<SignalboxOptions, 'dataSource'> {
  readonly dataSource?: DataSource;
  readonly migrate?: boolean;
  readonly flowcharts?: string | readonly string[];
  readonly worker?: boolean | WorkerOptions;
}

interface SignalboxOptions extends ActionSettingsOptions {
  readonly dataSource: DataSource;
  readonly redis?: RedisSetting;
  readonly schema?: string;
  readonly capture?: CaptureOptions;
  readonly access?: AccessOptions;
  readonly session?: SessionSetup;
  readonly metadata?: readonly string[];
  readonly retention?: Retention<string | number>;
  readonly timeZone?: string;
  readonly logger?: Logger;
}

interface StartOptions {
  readonly target?: TargetInput;
  readonly variables?: object;
  readonly startEvent?: string;
  readonly manager?: EntityManager;
}

interface Stub<Target = ObjectLiteral> {
  readonly calls: readonly StubCall<Target>[];
}

interface Studio {
  (request: IncomingMessage, response: ServerResponse): void;
  readonly fastify: (app: Fastify) => Promise<void>;
}

interface StudioOptions<Request = IncomingMessage> {
  readonly authenticate: (
    request: Request,
  ) => User | Id | null | undefined | Promise<User | Id | null | undefined>;
  readonly editRecords?: boolean;
  readonly path?: string;
}

interface TargetRef {
  readonly type: string;
  readonly id: string | number;
}

interface Task<Row> extends Activity<Row>, Kept {}

interface TaskFilter {
  readonly assignee?: Who;
  readonly team?: Who;
  readonly candidate?: Who;
  readonly mine?: boolean;
  readonly processId?: string;
  readonly target?: TargetInput;
  readonly status?: TaskInfo['status'] | 'any';
  readonly after?: string;
  readonly limit?: number;
}

interface TaskInfo {
  readonly id: string;
  readonly processId: string;
  readonly elementId: string;
  readonly target: TargetRef | null;
  readonly name: string;
  readonly instructions: string | null;
  readonly type: string;
  readonly resolutions: readonly string[];
  readonly assignee: string | null;
  readonly teams: readonly string[];
  readonly candidates: readonly string[];
  readonly dueAt: Date | null;
  readonly status: 'open' | 'resolved' | 'cancelled';
  readonly resolution: string | null;
  readonly note: string | null;
  readonly resolvedBy: string | null;
  readonly createdAt: Date;
}

interface TestAppOptions {
  readonly now?: Date | string;
  readonly migrations?: boolean;
  readonly real?: readonly string[];
}

interface TestStackOptions {
  readonly databaseUrl?: string;
}

interface Uninstalled extends Dropped {
  readonly redisKeys: number;
}

interface UnreachedElement {
  readonly flowchart: string;
  readonly elementId: string;
  readonly name: string;
  readonly line: number;
}

interface User {
  readonly id: Id;
  readonly admin?: boolean;
  readonly roles?: readonly string[];
  readonly teams?: readonly Id[];
  readonly portal?: { readonly accounts?: readonly Id[]; readonly contact?: Id };
}

interface UserTask<Row> extends Task<Row> {
  readonly instructions?: string;
  readonly assignee?: string;
  readonly team?: string;
  readonly candidates?: string;
  readonly due?: string;
  readonly taskType?: 'approve' | 'review' | 'accomplish';
  readonly resolutions?: readonly string[];
}

interface Verdict {
  readonly flowchart: string;
  readonly outcome:
    | 'started'
    | 'joined'
    | 'backlog'
    | 'regular-signal'
    | 'silent'
    | 'not-deployed'
    | 'deactivated'
    | 'no-start-event'
    | 'other-entity'
    | 'own-write'
    | 'condition-false'
    | 'already-active'
    | 'removed'
    | 'unknown';
  readonly message: string;
  readonly elementId: string | null;
  readonly processId: string | null;
  readonly condition: ConditionInfo | null;
}

interface WaitInfo extends PlaceInfo {
  readonly kind:
    'signal' | 'message' | 'timer' | 'conditional' | 'task' | 'action' | 'start' | 'activation';
  readonly names: readonly string[];
  readonly correlationKey?: string;
  readonly condition?: string;
  readonly due?: Date;
  readonly task?: {
    readonly id: string;
    readonly name: string;
    readonly status: string;
    readonly assignee: string | null;
    readonly teams: readonly string[];
  };
  readonly action?: {
    readonly name: string;
    readonly attempts: number;
    readonly nextAttempt: Date | null;
    readonly limit?: 'concurrency' | 'rate' | 'actionRate';
  };
  readonly heard?: EventInfo;
}

interface WorkerHandle {
  stop(): Promise<void>;
}

interface WorkerOptions {
  readonly batchSize?: number;
  readonly concurrency?: number;
  readonly actionConcurrency?: number;
  readonly actionRate?: { readonly max: number; readonly duration: number };
  readonly pollInterval?: number;
  readonly shutdownTimeout?: number;
  readonly lockTimeout?: number;
}

type ActionHandler<Target = ObjectLiteral> = (context: ActionContext<Target>) => unknown;

type Answer = `event${'Accepted' | 'Tentative' | 'AcceptedTentative' | 'Declined'}`;

type AnyEntities = Readonly<Record<string, AnyRow>>;

type AnyRow = Readonly<Record<string, unknown>>;

type Attribute<Row> = Property<Row> | 'id' | `${Nested<Row>}Id` | `${ToMany<Row>}Ids`;

type Begin<Entities> = <Type extends EntityName<Entities> = never>(
  key: string,
  options?: Options<Type>,
) => FlowchartBuilder<Entities, [Type] extends [never] ? object : Entities[Type]>;

type Body<Entities, Row, Id extends string> = (
  inside: FlowchartBuilder<Entities, Row, Id>,
) => Pick<FlowchartBuilder<Entities, Row>, 'toXml'>;

type Caught<Entities, Row> = { readonly interrupting?: boolean } & (
  | Wait<Entities, Row>
  | (Kept & ({ readonly error: string | true } | { readonly escalation: string | true }))
);

type Checked<Given, Allowed, Row> = Given &
  NoInfer<Only<Allowed, Given> & Placeholders<Row, Given>>;

type Code<Row> = string | ((target: Paths<Row>) => string);

type CodeKey = 'if' | 'condition' | 'where' | 'payload' | 'correlationKey' | 'target' | '$formula';

type DeclaredEntity = EntitySchema | (new () => object);

type Dictionary = ReadonlyMap<string, Value>;

type Direction = 'ASC' | 'DESC' | 'asc' | 'desc';

type End<Row> = Thrown<Row> | (Named & ({ readonly error: string } | { readonly terminate: true }));

type EntityName<Entities> = keyof Entities & string;

type EntityRights = { readonly [Action in RecordAction]?: Level | 'yes' } & {
  readonly fields?: Readonly<Record<string, FieldAccess>>;
  readonly links?: Readonly<Record<string, FieldAccess>>;
};

type FieldAccess = 'yes' | 'read' | 'no';

type HasPath<Row, Path extends string> =
  IsOpen<Row> extends true
    ? true
    : Path extends Attribute<Row>
      ? true
      : Path extends `${infer Head extends Nested<Row> & keyof Row & string}.${infer Rest}`
        ? HasPath<Held<Row[Head]>, Rest>
        : Path extends `parent.${string}`
          ? true
          : false;

type Held<Value> = NonNullable<Awaited<Value>>;

type Id = string | number;

type Id2 = string | number;

type Invitation = { readonly record: TargetInput; readonly event: TargetInput };

type IsOpen<Row> = string extends keyof Row ? true : unknown extends Row ? true : false;

type KeysHolding<Row, Kind> = {
  [Key in keyof Row & string]-?: Held<Row[Key]> extends Kind ? Key : never;
}[keyof Row & string];

type Level = (typeof LEVELS)[number];

type LinkHookName = (typeof LINK_HOOKS)[number];

type LinkKind = keyof typeof LINKS;

type LinkPage =
  | { readonly stage: 'confirm' | 'done'; readonly kind: LinkKind }
  | { readonly stage: 'invalid' | 'expired' | 'unavailable' };

type List = readonly Value[];

type Method = (...parameters: never) => unknown;

type Monitor = (request: IncomingMessage, response: ServerResponse, next?: () => void) => void;

type Nested<Row> = Exclude<Property<Row>, KeysHolding<Row, Scalar | readonly unknown[]>>;

type Numeric = number | Decimal;

type ObjectSignal<Row> =
  | `@${'create' | 'update' | 'delete' | 'restore'}`
  | `@${'relate' | 'unrelate'}.${ToMany<Row>}${Optional<string>}`
  | `@${Reported}${Optional<string>}`;

type Only<Allowed, Given> = {
  readonly [Key in Exclude<keyof Given, Allowed extends unknown ? keyof Allowed : never>]: Record<
    `There is no ${Key & string} here`,
    never
  >;
};

type Optional<Part extends string> = '' | `.${Part}`;

type OrderBy =
  string | number | readonly (string | number | readonly [string | number, Direction])[];

type Paths<Row> =
  IsOpen<Row> extends true
    ? Readonly<Record<string, string>>
    : {
        readonly [Key in Attribute<Row>]: Key extends Nested<Row> & keyof Row
          ? string & Paths<Held<Row[Key]>>
          : string;
      };

type Placeholders<Row, Given> = Given extends string
  ? [Unknown<Row, Given>] extends [never]
    ? unknown
    : Record<`The target has no attribute ${Unknown<Row, Given>}`, never>
  : Given extends Method | Scalar | readonly unknown[]
    ? unknown
    : Given extends object
      ? { [Key in keyof Given]: Key extends CodeKey ? unknown : Placeholders<Row, Given[Key]> }
      : unknown;

type Property<Row> = Exclude<keyof Row & string, KeysHolding<Row, Method>>;

type RecordAction = (typeof ACTIONS)[number];

type RecordHookName = (typeof RECORD_HOOKS)[number];

type RecordInput = object | { readonly type: string; readonly id: unknown };

type RedisSetting = string | RedisOptions | ClusterSetting;

type RegularSignal<Entities> =
  | {
      [Type in EntityName<Entities>]:
        | `create.${Type}`
        | `${'update' | 'delete' | 'restore' | 'streamPost' | Reported}.${Type}.${string}`
        | `createRelated.${Type}.${string}.${ToMany<Entities[Type]>}`
        | `createChild.${Type}.${string}.${EntityName<Entities>}`
        | `${'relate' | 'unrelate'}.${Type}.${string}.${ToMany<Entities[Type]>}${Optional<string>}`
        | `${Answer}.${Type}.${string}.${EntityName<Entities>}${Optional<string>}`;
    }[EntityName<Entities>]
  | `clickUniqueUrl.${string}`;

type Repair = Repair2<object>;

type Repair2<Variables = Dictionary> =
  | { readonly action: 'pause' | 'resume' }
  | { readonly action: 'stop'; readonly reason?: string }
  | { readonly action: 'reactivate'; readonly at?: string }
  | { readonly action: 'cancel'; readonly element: string; readonly startAt?: string }
  | { readonly action: 'startAt'; readonly element: string }
  | { readonly action: 'setVariables'; readonly variables: Variables; readonly element?: string }
  | { readonly action: 'setTimer'; readonly element: string; readonly due?: Date }
  | { readonly action: 'retry' | 'skip' }
  | {
      readonly action: 'migrate';
      readonly version?: number;
      readonly mapping?: Readonly<Record<string, string>>;
    };

type Reported = 'leadCapture' | 'optOut' | 'cancelOptOut' | 'clickUrl';

type RuleAction =
  | {
      readonly action: string;
      readonly parameters?: Readonly<Record<string, RuleValue>>;
      readonly resultVariable?: string;
    }
  | { readonly formula: string };

type RuleCondition =
  | RuleComparison
  | { readonly all: readonly RuleCondition[] }
  | { readonly any: readonly RuleCondition[] }
  | { readonly not: RuleCondition }
  | { readonly formula: string };

type RuleFormat = 'json' | 'yaml';

type RuleTrigger =
  | 'created'
  | 'updated'
  | 'saved'
  | 'manual'
  | 'rule'
  | { readonly signal: `@${string}` }
  | { readonly schedule: string; readonly timeZone?: string };

type RuleValue =
  string | number | boolean | null | readonly RuleValue[] | { readonly [key: string]: RuleValue };

type Scalar = string | number | bigint | boolean | Date | Uint8Array;

type SessionSetup = (context: {
  readonly target: { readonly type: string; readonly id?: string | number };
  readonly manager: EntityManager;
}) => unknown;

type Start<Row> = Named &
  (
    | Named
    | ({ readonly if?: Code<Row> } & (
        | { readonly signal: ObjectSignal<Row> }
        | { readonly customSignal: `@${string}` }
        | { readonly message: string }
      ))
    | { readonly condition: Code<Row>; readonly on?: 'create' | 'update' | 'save' }
    | (Timer<Row> & { readonly where?: Code<Row> })
  );

type Status = 'active' | 'paused' | 'ended' | 'failed' | 'stopped';

type StubCall<Target = ObjectLiteral> = Pick<
  ActionContext<Target>,
  'target' | 'variables' | 'parameters' | 'processId' | 'elementId' | 'attempt' | 'idempotencyKey'
>;

type TargetInput = RecordInput;

type Thrown<Row> = Named &
  (
    | Named
    | { readonly customSignal: string; readonly payload?: Code<Row> }
    | (Message<Row> & { readonly payload?: Code<Row>; readonly keep?: string })
    | { readonly escalation: string }
    | { readonly compensate: string | true }
  );

type Timer<Row> = { readonly timeZone?: string } & (
  { readonly duration: Code<Row> } | { readonly date: Code<Row> } | { readonly cycle: Code<Row> }
);

type ToMany<Row> =
  IsOpen<Row> extends true
    ? string
    : Exclude<KeysHolding<Row, readonly object[]>, KeysHolding<Row, readonly Scalar[]>>;

type Unknown<Row, Text> = Text extends `${string}{$${infer Path}}${infer Rest}`
  ? | (Path extends `$${string}` ? never : HasPath<Row, Path> extends true ? never : Path)
    | Unknown<Row, Rest>
  : never;

type Value = null | boolean | string | Numeric | Date | List | Dictionary | TypedValue;

type Value2<Row> =
  | string
  | number
  | boolean
  | null
  | Computed<Row>
  | readonly Value2<Row>[]
  | { readonly [key: string]: Value2<Row> };

type ValuesOf<Row, Target> =
  IsOpen<Row> extends true
    ? Readonly<Record<string, Value2<Target>>>
    : {
        readonly [Key in Exclude<Attribute<Row>, ToMany<Row>>]?:
          | (Key extends keyof Row ? Written<Row[Key]> : Value2<Target>)
          | `${string}{$${string}}${string}`
          | Computed<Target>;
      } & Readonly<Partial<Record<`${Nested<Row>}.${string}`, Value2<Target>>>>;

type Wait<Entities, Row> = Kept &
  (
    | { readonly signal: RegularSignal<Entities> }
    | { readonly customSignal: string }
    | Message<Row>
    | Timer<Row>
    | { readonly condition: Code<Row> }
  );

type Where = readonly Where[] | { readonly [key: string]: unknown };

type Who = string | number;

type With<Name extends string> = SignalOptions & { readonly [Key in Name]?: string | number };

type Written<Type> = Type extends Date
  ? string
  : Type extends bigint
    ? string | number
    : string extends Type
      ? Type | number
      : Type;
