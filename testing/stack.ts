import { z } from 'zod';
import type { SignalboxConfig } from '../api/config.js';
import { parse } from '../api/input.js';
import { startStack } from '../embedded/stack.js';
import { SignalboxError } from '../errors.js';
import type { TestApp } from './app.js';
import { Coverage, type UnreachedElement } from './coverage.js';
import { openApp, type Servers, type TestAppOptions } from './open.js';

export interface TestStackOptions {
  /** A PostgreSQL on which each test may create a database. By default a private one is started. */
  readonly databaseUrl?: string;
}

const stackOptions = z.strictObject({
  databaseUrl: z
    .url({ protocol: /^postgres(ql)?$/, error: 'expected postgres://user:password@host/database' })
    .optional(),
});

/** The servers that the tests of a file share. */
export class TestStack {
  private readonly apps = new Set<TestApp>();
  private readonly coverage = new Coverage();
  private stopping: Promise<void> | undefined;

  /** @internal */
  constructor(
    private readonly servers: Servers,
    private readonly stopServers: () => Promise<void>,
  ) {}

  /** Runs the application of a config on an empty database. Its own servers are never reached. */
  async open(config: SignalboxConfig, options: TestAppOptions = {}): Promise<TestApp> {
    if (this.stopping) throw new SignalboxError('closed', 'This stack is stopped. Start another.');
    const app = await openApp(this.servers, config, options, async (closing) => {
      this.apps.delete(closing);
      if (closing.dataSource.isInitialized) await this.coverage.collect(closing.box.context.engine);
    });
    this.apps.add(app);
    return app;
  }

  /** The elements that no test on this stack has reached, of all flowcharts or of those named. */
  async unreached(...flowcharts: string[]): Promise<UnreachedElement[]> {
    for (const app of this.apps) {
      await app.settled();
      await this.coverage.collect(app.box.context.engine);
    }
    return this.coverage.unreached(flowcharts);
  }

  /** Closes the apps that are still open, and ends the servers that it started. Safe to repeat. */
  stop(): Promise<void> {
    this.stopping ??= Promise.all([...this.apps].map((app) => app.close()))
      .then(() => undefined)
      .finally(this.stopServers);
    return this.stopping;
  }
}

/** Starts a private PostgreSQL and, if one is installed, a private Redis. */
export async function startTestStack(options: TestStackOptions = {}): Promise<TestStack> {
  const { databaseUrl } = parse(stackOptions, options, 'the options of startTestStack()');
  // The queue is then in each test's database, and goes with it.
  if (databaseUrl !== undefined)
    return new TestStack({ databaseUrl, redisUrl: undefined }, () => Promise.resolve());
  const stack = await startStack({ durable: false });
  return new TestStack(stack, () => stack.stop());
}
