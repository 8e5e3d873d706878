import { Inject, Module, Scope } from '@nestjs/common';
import { ModuleRef, ModulesContainer } from '@nestjs/core';
import { SignalboxError } from '../errors.js';
import { Lifecycle } from './lifecycle.js';

// Nest calls each hook module by module, sorted by `distance`, which it derives from the imports.
// No place among the imports gives the order that a worker needs, so two modules set their own
// distance and take the two ends. Starting goes from the greatest distance to the least. Shutting
// down goes the same way in Nest 10 and the opposite way since 11, so both ends do all of it.

abstract class HookModule {
  constructor(
    private readonly providers: ModuleRef,
    modules: ModulesContainer,
    distance: number,
  ) {
    // Nest sorts after it has constructed every provider, just before the first hook.
    for (const module of modules.values()) {
      if (module.metatype === new.target) module.distance = distance;
    }
  }

  async onModuleDestroy(): Promise<void> {
    await this.lifecycle?.stopWorker();
  }

  /** By now the HTTP server has answered its last request, and TypeORM has yet to close. */
  async onApplicationShutdown(): Promise<void> {
    await this.lifecycle?.close();
  }

  /** Not injected: were it request-scoped, this module would be too, and Nest would skip its hooks. */
  protected get lifecycle(): Lifecycle | undefined {
    const isSingleton = this.providers.introspect(Lifecycle).scope === Scope.DEFAULT;
    return isSingleton ? this.providers.get(Lifecycle, { strict: false }) : undefined;
  }
}

@Module({})
export class SignalboxFirstModule extends HookModule {
  constructor(
    @Inject(ModuleRef) providers: ModuleRef,
    @Inject(ModulesContainer) modules: ModulesContainer,
  ) {
    super(providers, modules, Infinity);
  }

  async onModuleInit(): Promise<void> {
    if (!this.lifecycle) {
      throw new SignalboxError(
        'scoped-options',
        'SignalboxModule.forRootAsync() injects something request-scoped, so each request would get a Signalbox of its own. Inject only singletons.',
      );
    }
    await this.lifecycle.prepare();
  }

  async onApplicationBootstrap(): Promise<void> {
    await this.lifecycle?.deploy();
  }
}

@Module({})
export class SignalboxLastModule extends HookModule {
  constructor(
    @Inject(ModuleRef) providers: ModuleRef,
    @Inject(ModulesContainer) modules: ModulesContainer,
  ) {
    super(providers, modules, -Infinity);
  }

  async onApplicationBootstrap(): Promise<void> {
    await this.lifecycle?.startWorker();
  }
}
