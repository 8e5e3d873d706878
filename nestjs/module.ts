import { Module, type DynamicModule } from '@nestjs/common';
import { ModulesContainer } from '@nestjs/core';
import { DataSource } from 'typeorm';
import { Signalbox } from '../api/signalbox.js';
import { SignalboxError } from '../errors.js';
import { SignalboxFirstModule, SignalboxLastModule } from './hooks.js';
import { Lifecycle } from './lifecycle.js';
import {
  SETTINGS,
  settingsOf,
  type Settings,
  type SignalboxModuleAsyncOptions,
  type SignalboxModuleOptions,
} from './options.js';

const OPTIONS = Symbol('the options of SignalboxModule');

function connect({ connection }: Settings, modules: ModulesContainer): Promise<Signalbox> {
  if ([...modules.values()].filter(({ metatype }) => metatype === SignalboxModule).length > 1) {
    throw new SignalboxError(
      'duplicate-module',
      'SignalboxModule is configured twice. Import it once, in the root module: Signalbox can then be injected everywhere.',
    );
  }
  return Signalbox.connect(connection);
}

/** Makes `Signalbox` injectable in every module, and starts and stops it with the application. */
@Module({})
// eslint-disable-next-line @typescript-eslint/no-extraneous-class -- Nest knows a module by its class.
export class SignalboxModule {
  static forRoot(options: SignalboxModuleOptions = {}): DynamicModule {
    return SignalboxModule.forRootAsync({ useFactory: () => options });
  }

  /** Takes the options from other providers. */
  static forRootAsync(options: SignalboxModuleAsyncOptions): DynamicModule {
    const { imports = [], inject = [], useFactory } = options;
    if (typeof useFactory !== 'function') {
      throw new SignalboxError(
        'invalid-argument',
        'SignalboxModule.forRootAsync() needs "useFactory", a function that returns the options.',
      );
    }
    return {
      module: SignalboxModule,
      global: true,
      imports: [...imports, SignalboxFirstModule, SignalboxLastModule],
      providers: [
        { provide: OPTIONS, inject, useFactory },
        {
          provide: SETTINGS,
          // The class itself is the token of @nestjs/typeorm's default data source.
          inject: [OPTIONS, { token: DataSource, optional: true }],
          useFactory: settingsOf,
        },
        { provide: Signalbox, inject: [SETTINGS, ModulesContainer], useFactory: connect },
        {
          provide: Lifecycle,
          inject: [Signalbox, SETTINGS, ModulesContainer],
          useFactory: (box: Signalbox, settings: Settings, modules: ModulesContainer) =>
            new Lifecycle(box, settings, modules),
        },
      ],
      exports: [Signalbox],
    };
  }
}
