import { afterAll, beforeAll, inject } from 'vitest';
import { startTestStack, type TestStack } from '../../testing/index.js';

/** The test kit on the suite's PostgreSQL, for all tests of a file. */
export function sharedStack(): () => TestStack {
  let stack: TestStack;
  beforeAll(async () => {
    stack = await startTestStack({ databaseUrl: inject('databaseUrl') });
  });
  afterAll(() => stack.stop());
  return () => stack;
}
