import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import tseslint from 'typescript-eslint';

const above = (...folders) => ({
  regex: `^(\\.\\./)+(${folders.join('|')})(/|\\.js$)`,
  message:
    'Imports point one way: testing, nestjs → cli → studio → api → workers → engine → flowcharts, orm.',
});
const infrastructure = {
  regex: '^(typeorm|bullmq|ioredis|pg|node:(fs|net|http|child_process))(/|$)',
  message: 'This code does no I/O of its own. Go through a port.',
};
const storage = {
  regex: '^(\\.\\./)+(sql|steps|sequencing)/',
  message: 'The interpreter reaches storage only through its ports.',
};
const restrict = (files, ...patterns) => ({
  files: [files],
  rules: { 'no-restricted-imports': ['error', { patterns }] },
});
const adapters = ['testing', 'nestjs'];
const outer = ['index', ...adapters, 'cli', 'studio', 'api'];

export default defineConfig(
  { ignores: ['**/dist', 'coverage', 'test/surface/saved'] },
  js.configs.recommended,
  {
    files: ['**/*.js'],
    languageOptions: { globals: { process: 'readonly', console: 'readonly', URL: 'readonly' } },
  },
  { files: ['test/**/*.ts', 'vitest.config.ts'], extends: [tseslint.configs.recommended] },
  {
    files: ['**/*.{ts,tsx}'],
    ignores: ['test/**', 'vitest.config.ts'],
    extends: [tseslint.configs.strictTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/restrict-template-expressions': ['error', { allowNumber: true }],
      '@typescript-eslint/no-confusing-void-expression': ['error', { ignoreArrowShorthand: true }],
      '@typescript-eslint/switch-exhaustiveness-check': [
        'error',
        { considerDefaultExhaustiveForUnions: true },
      ],
    },
  },
  restrict('cli/**', above(...adapters)),
  restrict('studio/**', above(...adapters, 'cli')),
  restrict('api/**', above('index', ...adapters, 'cli', 'studio')),
  restrict('workers/**', above(...outer)),
  restrict('engine/**', above(...outer, 'workers')),
  restrict('engine/interpreter/**', above(...outer, 'workers', 'orm'), infrastructure, storage),
  restrict('orm/**', above(...outer, 'workers', 'engine', 'flowcharts')),
  restrict('flowcharts/**', above(...outer, 'workers', 'engine', 'orm'), infrastructure),
);
