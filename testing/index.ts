export { startTestStack } from './stack.js';

export type { TestApp } from './app.js';
export type { TestClock } from './clock.js';
export type { UnreachedElement } from './coverage.js';
export type { TestAppOptions } from './open.js';
export type { TestProcess } from './process.js';
export type { TestStack, TestStackOptions } from './stack.js';
export type { Stub, StubCall } from './stubs.js';
