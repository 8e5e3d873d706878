import { Controller, Get, Inject, Injectable } from '@nestjs/common';
import { DataSource } from 'typeorm';
import { expect, it } from 'vitest';
import { Signalbox, type ActionContext } from '../../index.js';
import { Action, SignalboxModule } from '../../nestjs/index.js';
import { createApp } from '../support/app.js';
import { Lead } from '../support/entities.js';
import { eventually } from '../support/waiting.js';
import { calling, createNest, fileOf, gate, moduleOf, ormOptions, redis, typeOrm } from './nest.js';

/** Notes the worker's start and stop, and all that goes wrong. */
function loggerInto(events: string[]) {
  const note = (_: object, message: string) => void events.push(message);
  return { info: note, warn: note, error: note };
}

/** The same hooks in the modules that Nest calls earliest and latest. */
function everywhere(hooks: (box: Signalbox, dataSource: DataSource) => object) {
  const providers = [{ provide: 'hooks', inject: [Signalbox, DataSource], useFactory: hooks }];
  const global = { module: moduleOf('GlobalModule', { providers }), global: true };
  const deep = moduleOf('Outer', { imports: [moduleOf('Inner', { providers })] });
  return { imports: [global, deep], providers };
}

const thrice = (event: string) => [event, event, event];

it("migrates and deploys before the application's hooks, and starts the worker after them", async () => {
  const events: string[] = [];
  const { imports, providers } = everywhere((box) => ({
    async onModuleInit() {
      events.push(`init with ${(await box.flowcharts.list()).length} flowcharts`);
    },
    async onApplicationBootstrap() {
      events.push(`bootstrap with ${(await box.flowcharts.list()).length} flowchart`);
    },
  }));
  const signalbox = SignalboxModule.forRoot({
    redis,
    logger: loggerInto(events),
    migrate: true,
    flowcharts: fileOf(calling()),
    worker: true,
  });
  const nest = await createNest({ imports: [...imports, await typeOrm(), signalbox], providers });
  await nest.init();
  expect(events).toEqual([
    ...thrice('init with 0 flowcharts'),
    ...thrice('bootstrap with 1 flowchart'),
    'The worker has started',
  ]);
});

it('finishes the work in hand first, answers the last requests, and closes before TypeORM', async () => {
  const events: string[] = [];
  const [action, request] = [gate(), gate()];
  @Injectable()
  class Slow {
    @Action('slow')
    async slow({ target, manager }: ActionContext<Lead>) {
      events.push('action began');
      await action.opened;
      await manager.update(Lead, target.id, { status: 'Done' });
      events.push('action ended');
    }
  }
  @Controller()
  class Late {
    constructor(@Inject(Signalbox) private readonly box: Signalbox) {}
    @Get()
    async late() {
      events.push('request began');
      await request.opened;
      const [process] = await this.box.processes.list();
      return { sent: await this.box.broadcast('late'), status: process?.status };
    }
  }
  const { imports, providers } = everywhere((box, dataSource) => ({
    onModuleDestroy: () => events.push('destroy'),
    beforeApplicationShutdown: () => events.push('before shutdown'),
    onApplicationShutdown: () =>
      events.push(`box closed ${box.context.isClosed}, TypeORM open ${dataSource.isInitialized}`),
  }));
  const signalbox = SignalboxModule.forRoot({
    redis,
    logger: loggerInto(events),
    migrate: true,
    flowcharts: fileOf(calling('slow')),
    worker: true,
  });
  const nest = await createNest({
    imports: [signalbox, await typeOrm(), ...imports],
    providers: [...providers, Slow],
    controllers: [Late],
  });
  await nest.listen(0, '127.0.0.1');
  const dataSource = nest.get(DataSource);
  await dataSource.manager.save(Lead, { name: 'Ada' });
  await eventually(() => expect(events).toContain('action began'));
  const answer = fetch(await nest.getUrl(), { headers: { connection: 'close' } });
  await eventually(() => expect(events).toContain('request began'));
  events.length = 0;

  const closed = nest.close();
  // Hooks that did not wait for the worker would have run by the end of a round trip.
  await dataSource.query('SELECT');
  action.open();
  await eventually(() => expect(nest.getHttpServer().listening).toBe(false));
  request.open();
  expect(await (await answer).json()).toEqual({ sent: true, status: 'ended' });
  await closed;

  expect(events).toEqual([
    'action ended',
    'The worker has stopped',
    ...thrice('destroy'),
    ...thrice('before shutdown'),
    ...thrice('box closed true, TypeORM open true'),
  ]);
  expect(dataSource.isInitialized).toBe(false);
});

it('tells older workers of its actions before it deploys flowcharts that need them', async () => {
  const old = await createApp();
  await eventually(async () =>
    expect((await old.box.doctor()).findings).toContainEqual(
      expect.objectContaining({ check: 'workers', severity: 'ok' }),
    ),
  );
  const findings: unknown[] = [];
  class Scoring {
    @Action('score') score() {}
    async onApplicationBootstrap() {
      findings.push(...(await old.box.doctor()).findings);
    }
  }
  const signalbox = SignalboxModule.forRoot({
    dataSource: old.dataSource,
    redis,
    flowcharts: fileOf(calling('score')),
    worker: true,
  });
  const nest = await createNest({ imports: [signalbox], providers: [Scoring] });
  await nest.init();
  expect(findings).toContainEqual(expect.objectContaining({ check: 'actions', severity: 'ok' }));

  await nest.close();
  expect(await old.dataSource.query('SELECT FROM signalbox.workers')).toHaveLength(1);
});

it('starts no worker if the application is closed while it starts', async () => {
  const events: string[] = [];
  const [starting, closed] = [gate(), gate()];
  const slow = {
    onApplicationBootstrap() {
      starting.open();
      return closed.opened;
    },
  };
  const logger = loggerInto(events);
  const nest = await createNest({
    imports: [await typeOrm(), SignalboxModule.forRoot({ redis, logger, worker: true })],
    providers: [{ provide: 'slow', useValue: slow }],
  });
  const started = nest.init();
  await starting.opened;
  await nest.close();
  closed.open();
  await started;
  expect(events).toEqual([]);
});

it.each([
  ['invalid-flowchart', () => ({ migrate: true, flowcharts: [fileOf(calling()), 'none.bpmn'] })],
  ['not-migrated', () => ({})],
])('closes all that it opened when the start fails with %s', async (code, options) => {
  const dataSource = new DataSource(await ormOptions());
  const signalbox = SignalboxModule.forRoot({ dataSource, redis, worker: true, ...options() });
  const nest = await createNest({ imports: [signalbox] });
  expect(dataSource.isInitialized).toBe(true);
  await expect(nest.init()).rejects.toMatchObject({ code });
  expect(dataSource.isInitialized).toBe(false);
  await expect(nest.get(Signalbox).broadcast('late')).rejects.toMatchObject({ code: 'closed' });
});
