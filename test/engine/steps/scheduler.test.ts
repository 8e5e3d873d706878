import { describe, expect, it } from 'vitest';
import { BatchFailure } from '../../../engine/steps/errors.js';
import { memoised, Scheduler } from '../../../engine/steps/scheduler.js';

/** A scheduler whose operations double numbers, and note each call in `log`. */
function setUp() {
  const scheduler = new Scheduler();
  const log: string[] = [];
  const operation = (name: string, goes?: 'last') =>
    scheduler.grouped(async (items: readonly number[]) => {
      log.push(`${name} ${items}`);
      return items.map((item) => item * 2);
    }, goes);
  const run = (...tasks: (() => Promise<unknown>)[]) =>
    scheduler.run(tasks.map((task) => async () => void (await task())));
  const inTurn = async (work: () => unknown) => {
    await scheduler.takeTurn();
    await work();
    scheduler.endTurn();
  };
  return { scheduler, log, operation, run, inTurn };
}

it('ends at once when it has no tasks', async () => {
  await expect(new Scheduler().run([])).resolves.toBeUndefined();
});

describe('a grouped operation', () => {
  it('serves all tasks in one call, and gives each its own result', async () => {
    const { log, operation, run } = setUp();
    const read = operation('read');
    const results: Record<number, number> = {};
    await run(...[1, 2, 3].map((n) => async () => (results[n] = await read(n))));
    expect(log).toEqual(['read 1,2,3']);
    expect(results).toEqual({ 1: 2, 2: 4, 3: 6 });
  });

  it('waits for a task that is still busy with something else', async () => {
    const { log, operation, run } = setUp();
    const read = operation('read');
    await run(
      () => read(1),
      () => new Promise(setImmediate).then(() => read(2)),
    );
    expect(log).toEqual(['read 1,2']);
  });

  it('holds only the new requests when it is called again', async () => {
    const { log, operation, run } = setUp();
    const read = operation('read');
    await run(
      () => read(1).then(read),
      () => read(5),
    );
    expect(log).toEqual(['read 1,5', 'read 2']);
  });

  it('waits for other operations and for turns if it goes last', async () => {
    const { log, operation, run, inTurn } = setUp();
    const [read, lookUp] = [operation('read'), operation('look up', 'last')];
    await run(
      () => lookUp(1),
      () => read(1).then(lookUp),
      () => inTurn(() => log.push('turn')).then(() => lookUp(3)),
    );
    expect(log).toEqual(['read 1', 'turn', 'look up 1,2,3']);
  });
});

describe('a turn', () => {
  it("never begins between another task's read and its write", async () => {
    const { log, operation, run, inTurn } = setUp();
    const [read, write] = [operation('read'), operation('write')];
    await run(
      () => inTurn(() => log.push('turn')),
      () => read(1).then(write),
    );
    expect(log).toEqual(['read 1', 'write 2', 'turn']);
  });

  it('is given to one task at a time, in the order of asking, and groups nothing', async () => {
    const { log, operation, run, inTurn } = setUp();
    const [read, write] = [operation('read'), operation('write', 'last')];
    await run(...[1, 5].map((n) => () => inTurn(() => read(n).then(write))));
    expect(log).toEqual(['read 1', 'write 2', 'read 5', 'write 10']);
  });

  it("lets its task catch an operation's error, and the batch goes on", async () => {
    const { scheduler, log, operation, run, inTurn } = setUp();
    const broken = scheduler.grouped(() => Promise.reject(new Error('refused')));
    await run(
      () => inTurn(() => broken(1).catch((error) => log.push(error.message))),
      () => inTurn(() => operation('read')(2)),
    );
    expect(log).toEqual(['refused', 'read 2']);
  });
});

describe('a failure', () => {
  const cause = new Error('broken');

  it('of an operation rejects every waiting task, and the run with its cause', async () => {
    const { scheduler, log, operation, run } = setUp();
    const broken = scheduler.grouped(() => Promise.reject(cause));
    const waits: Promise<unknown>[] = [];
    const requests = [
      () => broken(1),
      () => operation('read')(2),
      () => operation('look up', 'last')(3),
      () => scheduler.takeTurn(),
    ];
    const tasks = requests.map((request, n) => () => (waits[n] = request()));
    await expect(run(...tasks)).rejects.toBe(cause);
    const errors = await Promise.all(waits.map((wait) => wait.catch((error) => error)));
    expect(errors).toEqual(Array(4).fill(expect.any(BatchFailure)));
    expect(errors[0].cause).toBe(cause);
    expect(log).toEqual([]);
  });

  it('of a task is reported only once the others have stopped, and the first one counts', async () => {
    const { log, run } = setUp();
    const slow = async () => {
      await new Promise(setImmediate);
      log.push('stopped');
      throw new Error('later');
    };
    await expect(run(slow, () => Promise.reject(cause))).rejects.toBe(cause);
    expect(log).toEqual(['stopped']);
  });

  it('refuses all later requests, even in a turn that was left open', async () => {
    const { scheduler, log, operation, run, inTurn } = setUp();
    await expect(run(() => inTurn(() => Promise.reject(cause)))).rejects.toBe(cause);
    await expect(operation('read')(1)).rejects.toBeInstanceOf(BatchFailure);
    await expect(scheduler.takeTurn()).rejects.toBeInstanceOf(BatchFailure);
    expect(log).toEqual([]);
  });
});

it('makes a memoised value once for each key', () => {
  const valueFor = memoised((key: string) => ({ key }));
  expect(valueFor('a')).toBe(valueFor('a'));
  expect(valueFor('b')).toEqual({ key: 'b' });
});
