import { defineConfig } from 'vitest/config';

const pure = [
  'test/*.test.ts',
  'test/surface/**/*.test.ts',
  'test/flowcharts/**/*.test.ts',
  'test/engine/interpreter/**/*.test.ts',
  'test/engine/sequencing/{round,start-filter}.test.ts',
  'test/engine/actions/fair-share.test.ts',
  'test/engine/steps/{failure-policy,next-events,scheduler}.test.ts',
];
const browser = ['test/browser/**/*.test.ts'];
const packed = ['test/package/**/*.test.ts'];
const globalSetup = 'test/support/global-setup.ts';

export default defineConfig({
  test: {
    testTimeout: 60_000,
    hookTimeout: 60_000,
    maxWorkers: 2,
    // Loading the library anew for each file would take longer than most files' tests.
    isolate: false,
    projects: [
      { extends: true, test: { name: 'unit', include: pure } },
      {
        extends: true,
        test: {
          name: 'stack',
          include: ['test/**/*.test.ts'],
          exclude: [...pure, ...browser, ...packed],
          globalSetup,
        },
      },
      { extends: true, test: { name: 'browser', include: browser, globalSetup } },
      {
        extends: true,
        test: {
          name: 'package',
          include: packed,
          globalSetup,
          testTimeout: 300_000,
          hookTimeout: 600_000,
        },
      },
    ],
  },
});
