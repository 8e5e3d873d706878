import { setImmediate as nextTurnOfEventLoop } from 'node:timers/promises';
import { BatchFailure } from './errors.js';

/** Steps compute for this long before the worker's other work may run. */
const SLICE_MS = 4;

/** A database operation that serves many targets in one statement. Results are in the items' order. */
export type Operation<Item, Result> = (items: readonly Item[]) => Promise<readonly Result[]>;

interface Waiter<Result> {
  resolve(result: Result): void;
  reject(error: unknown): void;
}

interface Pending {
  readonly waiters: readonly Waiter<never>[];
  readonly dispatch: () => Promise<void>;
}

/**
 * Runs the targets of a batch side by side on one connection. Each runs until it needs the database;
 * when all do, their requests go out together.
 *
 * A target can also take a turn, during which no other runs. A turn begins only when no grouped read
 * or write is pending, so it never falls between another script's read and its write.
 *
 * Targets that compute for long go on one after another, in slices, and before any request goes out.
 */
export class Scheduler {
  private readonly immediate = new Set<Pending>();
  private readonly deferred = new Set<Pending>();
  private readonly turns: Waiter<undefined>[] = [];
  private readonly computing: Waiter<undefined>[] = [];
  private sliceBegan = performance.now();
  private running = 0;
  private onIdle: (() => void) | undefined;
  private inTurn = false;
  private failure: BatchFailure | undefined;

  /** `betweenSlices` has the connection to itself. */
  constructor(private readonly betweenSlices?: () => Promise<void>) {}

  async run(tasks: readonly (() => Promise<void>)[]): Promise<void> {
    this.running = tasks.length;
    this.beginSlice();
    for (const task of tasks) {
      void task()
        .catch((error: unknown) => this.fail(error))
        .finally(() => this.pause());
    }
    for (;;) {
      if (this.running > 0) await new Promise<void>((resolve) => (this.onIdle = resolve));
      if (this.failure) break;
      if (this.computing.length > 0) {
        await this.resumeComputing().catch((error: unknown) => this.fail(error));
        continue;
      }
      const [pending] =
        this.immediate.size > 0 || this.turns.length > 0 ? this.immediate : this.deferred;
      const turn = pending ? undefined : this.turns.shift();
      if (pending) await pending.dispatch().catch((error: unknown) => this.fail(error));
      else if (!turn) return;
      else {
        this.inTurn = true;
        this.running++;
        turn.resolve(undefined);
      }
    }
    const waiting = [...this.immediate, ...this.deferred].flatMap(({ waiters }) => waiters);
    for (const waiter of [...waiting, ...this.turns, ...this.computing])
      waiter.reject(this.failure);
    throw this.failure.cause;
  }

  /** An operation that goes `last` waits until nothing else can go on, so as to serve the most at once. */
  grouped<Item, Result>(
    operation: Operation<Item, Result>,
    goes: 'first' | 'last' = 'first',
  ): (item: Item) => Promise<Result> {
    const queue = goes === 'last' ? this.deferred : this.immediate;
    let items: Item[] = [];
    const waiters: Waiter<Result>[] = [];
    const pending: Pending = {
      waiters,
      dispatch: async () => {
        const results = await operation(items);
        items = [];
        this.beginSlice();
        queue.delete(pending);
        this.running += waiters.length;
        const served = waiters.splice(0);
        for (const [index, waiter] of served.entries()) waiter.resolve(results[index] as Result);
      },
    };
    return async (item) => {
      if (this.inTurn && !this.failure) {
        const [result] = await operation([item]);
        this.beginSlice();
        return result as Result;
      }
      items.push(item);
      queue.add(pending);
      return this.block(waiters);
    };
  }

  /** After a wait for the database, during which other work could run. */
  beginSlice(): void {
    this.sliceBegan = performance.now();
  }

  get sliceMs(): number {
    return performance.now() - this.sliceBegan;
  }

  get isSliceOver(): boolean {
    return this.sliceMs > SLICE_MS;
  }

  /** Waits for a slice. The last to ask goes on first, so that a long computation is finished before the next. */
  nextSlice(): Promise<undefined> {
    return this.block(this.computing);
  }

  takeTurn(): Promise<undefined> {
    return this.block(this.turns);
  }

  endTurn(): void {
    this.inTurn = false;
  }

  private async resumeComputing(): Promise<void> {
    if (this.isSliceOver) {
      await nextTurnOfEventLoop();
      await this.betweenSlices?.();
      this.beginSlice();
    }
    this.running++;
    this.computing.pop()?.resolve(undefined);
  }

  private block<Result>(waiters: Waiter<Result>[]): Promise<Result> {
    if (this.failure) return Promise.reject(this.failure);
    return new Promise((resolve, reject) => {
      waiters.push({ resolve, reject });
      this.pause();
    });
  }

  private pause(): void {
    if (--this.running === 0) this.onIdle?.();
  }

  private fail(cause: unknown): void {
    this.failure ??= new BatchFailure('The batch failed.', { cause });
  }
}

/** One value per key, made on first use. */
export function memoised<Key, Made>(make: (key: Key) => Made): (key: Key) => Made {
  const made = new Map<Key, Made>();
  return (key) => {
    const value = made.get(key) ?? make(key);
    made.set(key, value);
    return value;
  };
}
