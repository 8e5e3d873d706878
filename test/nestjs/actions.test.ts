import { Controller, Inject, Injectable, Scope, type ModuleMetadata } from '@nestjs/common';
import { REQUEST } from '@nestjs/core';
import { DataSource } from 'typeorm';
import { expect, it } from 'vitest';
import { Signalbox, type ActionContext } from '../../index.js';
import { Action, SignalboxModule } from '../../nestjs/index.js';
import { sharedApp } from '../support/shared-app.js';
import { Lead } from '../support/entities.js';
import { calling, createNest, fileOf, moduleOf, redis, typeOrm } from './nest.js';

const shared = sharedApp({ worker: false, migrate: false });

/** Runs the actions on a new lead, and gives the variables that they set. */
async function run(actions: string[], { imports = [], ...metadata }: ModuleMetadata) {
  const flowcharts = fileOf(calling(...actions));
  const signalbox = SignalboxModule.forRoot({ redis, migrate: true, flowcharts, worker: true });
  const nest = await createNest({ imports: [await typeOrm(), signalbox, ...imports], ...metadata });
  await nest.init();
  const box = nest.get(Signalbox);
  await nest.get(DataSource).manager.save(Lead, { name: 'Ada' });
  await box.settled();
  const [process] = await box.processes.list();
  expect(process).toMatchObject({ status: 'ended', incidents: [] });
  return process!.variables;
}

async function startWith({ imports = [], ...metadata }: ModuleMetadata) {
  const signalbox = SignalboxModule.forRoot({ dataSource: shared.dataSource });
  const nest = await createNest({ imports: [signalbox, ...imports], ...metadata });
  return nest.init();
}

it('runs methods as actions, with their dependencies, the context and the options', async () => {
  function doubling(_: object, __: string, descriptor: PropertyDescriptor) {
    const inner = descriptor.value;
    descriptor.value = () => ({ wrapped: inner().wrapped * 2 });
  }
  @Injectable()
  class Leads {
    constructor(@Inject('greeting') private readonly greeting: string) {}

    @Action('greet')
    greet({ target }: ActionContext<Lead>) {
      return { greeting: `${this.greeting}, ${target.name}` };
    }

    @Action('flaky', { external: true, attempts: 4, backoff: 0 })
    async flaky({ attempt }: ActionContext) {
      if (attempt < 4) throw new Error('Not yet');
      return { attempt };
    }

    @doubling
    @Action('wrapped')
    wrapped() {
      return { wrapped: 21 };
    }
  }
  const providers = [Leads, { provide: 'greeting', useValue: 'Hello' }];
  expect(await run(['greet', 'flaky', 'wrapped'], { providers })).toMatchObject({
    greeting: 'Hello, Ada',
    attempt: 4,
    wrapped: 42,
  });
});

it('finds inherited methods, and those of every kind of provider in every module', async () => {
  class Base {
    @Action('inherited') inherited() {
      return { inherited: 'base' };
    }
    @Action('overridden') overridden() {
      return { overridden: 'base' };
    }
    @Action('made') renamed() {
      return { renamed: 'base' };
    }
  }
  class Derived extends Base {
    override overridden() {
      return { overridden: 'derived' };
    }
    @Action('renamed') override renamed() {
      return { renamed: 'derived' };
    }
  }
  class Made {
    constructor(private readonly by: string) {}
    @Action('made') made() {
      return { made: this.by };
    }
  }
  class Given {
    @Action('given') @Action('given-again') given({ variables }: ActionContext) {
      return { given: (variables.given ?? 0) + 1 };
    }
  }
  @Controller()
  class Routes {
    @Action('routed') routed() {
      return { routed: true };
    }
  }
  const given = new Given();
  const providers = [
    Derived,
    { provide: 'alias', useExisting: Derived },
    { provide: 'made', useFactory: async () => new Made('factory') },
    { provide: 'given', useValue: given },
    { provide: 'same', useFactory: () => given },
    { provide: 'nothing', useValue: null },
    { provide: 'bare', useValue: Object.create(null) },
  ];
  const actions = ['inherited', 'overridden', 'renamed', 'made', 'given', 'given-again', 'routed'];
  const imports = [moduleOf('Outer', { imports: [moduleOf('Inner', { providers })] })];
  expect(await run(actions, { imports, controllers: [Routes] })).toMatchObject({
    inherited: 'base',
    overridden: 'derived',
    renamed: 'derived',
    made: 'factory',
    given: 2,
    routed: true,
  });
});

class Scoring {
  @Action('score') score() {}
}

it('refuses two methods with one name, and names both', async () => {
  class Rating {
    @Action('score') rate() {}
  }
  const imports = [moduleOf('SalesModule', { providers: [Rating] })];
  await expect(startWith({ imports, providers: [Scoring] })).rejects.toMatchObject({
    code: 'duplicate-action',
    message: expect.stringContaining(
      'Scoring.score in AppModule and Rating.rate in SalesModule are both the action "score"',
    ),
  });
});

@Injectable({ scope: Scope.REQUEST })
class PerRequest extends Scoring {}
@Injectable({ scope: Scope.TRANSIENT })
class Transient extends Scoring {}
@Injectable()
class NeedsRequest extends Scoring {
  constructor(@Inject(REQUEST) readonly request: unknown) {
    super();
  }
}

it.each([
  ['request-scoped', PerRequest],
  ['transient', Transient],
  ['dependent on the request', NeedsRequest],
])('refuses an action of a provider that is %s', async (_, provider) => {
  await expect(startWith({ providers: [provider] })).rejects.toMatchObject({
    code: 'scoped-action',
    message: expect.stringContaining(`${provider.name}.score in AppModule`),
  });
});

it('refuses options that box.actions.define refuses', async () => {
  class Retried {
    @Action('charge', { attempts: 5 }) charge() {}
  }
  await expect(startWith({ providers: [Retried] })).rejects.toThrow(/"charge".*external: true/);
});

it('refuses a static method', () => {
  expect(() => {
    class Static {
      @Action('score') static score() {}
    }
    return Static;
  }).toThrow(/"score", which is no instance method/);
});
