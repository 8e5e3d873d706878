import { Controller, Inject, Injectable, Post, Scope } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { Test } from '@nestjs/testing';
import { getDataSourceToken, TypeOrmModule } from '@nestjs/typeorm';
import type { Request } from 'express';
import { DataSource } from 'typeorm';
import { expect, it, onTestFinished, vi } from 'vitest';
import { Signalbox } from '../../index.js';
import { Action, SignalboxModule } from '../../nestjs/index.js';
import { createStudio } from '../../studio/index.js';
import { scratchFolder, writeFiles } from '../support/scratch.js';
import { sharedApp } from '../support/shared-app.js';
import { Account, Lead } from '../support/entities.js';
import { admin, authenticate, clientOf } from '../support/studio.js';
import { calling, createNest, fileOf, moduleOf, ormOptions, redis, typeOrm } from './nest.js';

const shared = sharedApp({ worker: false, migrate: false });

it("deploys a folder's flowcharts and rules, and serves requests as their user, and the studio", async () => {
  const folder = scratchFolder();
  writeFiles(folder, {
    'calls.bpmn': calling(),
    'rules/greet.json': JSON.stringify({
      name: 'greet',
      entity: 'Lead',
      trigger: 'created',
      actions: [{ formula: "status = 'Greeted';" }],
    }),
  });
  @Controller()
  class Leads {
    constructor(@Inject(DataSource) private readonly dataSource: DataSource) {}
    @Post('leads') create() {
      return this.dataSource.manager.save(Lead, { name: 'Ada' });
    }
  }
  const nest = await createNest({
    imports: [
      SignalboxModule.forRoot({ redis, migrate: true, flowcharts: [folder], worker: true }),
      await typeOrm(),
      moduleOf('LeadsModule', { controllers: [Leads] }),
    ],
  });
  const box = nest.get(Signalbox);
  nest.use('/flows', createStudio(box, { authenticate }));
  nest.use((_: Request, __: unknown, next: () => void) => box.runAs({ id: 'grace' }, next));
  await nest.listen(0, '127.0.0.1');
  const url = await nest.getUrl();

  const created = await fetch(`${url}/leads`, {
    method: 'POST',
    headers: { 'content-type': 'application/json' },
    body: '{}',
  });
  expect(await created.json()).toMatchObject({ id: 1 });
  await box.settled();

  const lead = await nest.get(DataSource).manager.findOneByOrFail(Lead, { id: 1 });
  expect(lead.status).toBe('Greeted');
  expect(await box.changes.list(lead)).toContainEqual(
    expect.objectContaining({ action: 'create', user: 'grace' }),
  );
  const { items } = await clientOf(`${url}/flows`, admin).ok('GET /processes?flowchart=calls');
  expect(items).toMatchObject([{ status: 'ended' }]);
});

it('captures only what its flowcharts use', async () => {
  class Scoring {
    @Action('score') score() {
      return { score: 1 };
    }
  }
  const nest = await createNest({
    imports: [
      await typeOrm(),
      SignalboxModule.forRoot({
        redis,
        capture: { entities: 'used' },
        retention: { signals: 'P30D' },
        migrate: true,
        flowcharts: [fileOf(calling('score'))],
        worker: true,
      }),
    ],
    providers: [Scoring],
  });
  await nest.init();
  const [box, { manager }] = [nest.get(Signalbox), nest.get(DataSource)];
  await manager.save(Account, { name: 'Acme' });
  await manager.save(Lead, { name: 'Ada' });
  await box.settled();
  expect(await box.processes.list()).toMatchObject([{ status: 'ended', variables: { score: 1 } }]);
  expect((await box.signals.list()).map(({ name }) => name)).toEqual(['create.Lead', '@create']);
});

it('takes its options and a named data source from other providers, in a testing module', async () => {
  class Scoring {
    @Action('score') score() {
      return { score: 1 };
    }
  }
  const settings = moduleOf('SettingsModule', {
    providers: [{ provide: 'schema', useValue: 'flows' }],
    exports: ['schema'],
  });
  const testing = await Test.createTestingModule({
    imports: [
      TypeOrmModule.forRoot({ ...(await ormOptions()), name: 'crm' }),
      SignalboxModule.forRootAsync({
        imports: [settings],
        inject: ['schema', getDataSourceToken('crm')],
        useFactory: async (schema: string, dataSource: DataSource) => ({
          dataSource,
          schema,
          migrate: true,
          flowcharts: fileOf(calling('score')),
          worker: { concurrency: 1 },
        }),
      }),
    ],
    providers: [Scoring],
  }).compile();
  onTestFinished(() => testing.close());
  await testing.init();
  vi.spyOn(testing.get(Scoring), 'score').mockReturnValue({ score: 7 });

  const dataSource = testing.get<DataSource>(getDataSourceToken('crm'));
  await dataSource.manager.save(Lead, { name: 'Ada' });
  const box = testing.get(Signalbox);
  await box.settled();
  expect(await box.processes.list()).toMatchObject([{ variables: { score: 7 } }]);
  expect(await dataSource.query('SELECT FROM flows.processes')).toHaveLength(1);
});

it('neither migrates nor works unless it is told to, and leaves an open data source open', async () => {
  const { dataSource } = shared;
  const root = moduleOf('AppModule', { imports: [SignalboxModule.forRoot({ dataSource })] });
  const context = await NestFactory.createApplicationContext(root, { logger: false });
  const box = context.get(Signalbox);
  await expect(box.processes.list()).rejects.toMatchObject({ code: 'not-migrated' });
  await context.close();
  await expect(box.processes.list()).rejects.toMatchObject({ code: 'closed' });
  expect(dataSource.isInitialized).toBe(true);
});

it('says what to do when there is no data source', async () => {
  await expect(createNest({ imports: [SignalboxModule.forRoot()] })).rejects.toMatchObject({
    code: 'no-data-source',
  });
});

it.each([
  [{ flowchart: 'flows' }, 'there is no "flowchart". Did you mean "flowcharts"?'],
  [{ worker: { concurrency: 0 } }, 'worker.concurrency'],
  [{ migrate: 'false' }, 'migrate'],
])('refuses the options %j', async (options: object, reason) => {
  const imports = [SignalboxModule.forRoot({ dataSource: shared.dataSource, ...options })];
  await expect(createNest({ imports })).rejects.toThrow(`of SignalboxModule, ${reason}`);
});

it('refuses to be configured twice', async () => {
  const configured = () => SignalboxModule.forRoot({ dataSource: shared.dataSource });
  const imports = [configured(), moduleOf('SalesModule', { imports: [configured()] })];
  await expect(createNest({ imports })).rejects.toMatchObject({ code: 'duplicate-module' });
});

it('refuses options that depend on a request', async () => {
  @Injectable({ scope: Scope.REQUEST })
  class Tenant {}
  const signalbox = SignalboxModule.forRootAsync({
    imports: [moduleOf('TenantModule', { providers: [Tenant], exports: [Tenant] })],
    inject: [Tenant],
    useFactory: () => ({ dataSource: shared.dataSource }),
  });
  const nest = await createNest({ imports: [signalbox] });
  await expect(nest.init()).rejects.toMatchObject({ code: 'scoped-options' });
});
