import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import tseslint from 'typescript-eslint';

/** A top-level folder may import those on earlier lines, and no others. */
const LAYERS = [
  ['db'],
  ['orm'],
  ['flowcharts'],
  ['engine'],
  ['workers'],
  ['api'],
  ['project'],
  ['embedded'],
  ['studio'],
  ['cli', 'testing', 'nestjs'],
  ['examples', 'bench', 'test'],
];

function layering(folder, allowed = []) {
  const later = LAYERS.slice(LAYERS.findIndex((layer) => layer.includes(folder))).flat();
  return {
    names: later.filter((name) => name !== folder && !allowed.includes(name)),
    message: `${folder}/ may import only the folders before it in docs/architecture.md.`,
  };
}
const noIo = [
  {
    regex: '^(typeorm|bullmq|ioredis|pg|node:(fs|net|http|child_process))(/|$)',
    message: 'This code does no I/O of its own. Go through a port.',
  },
  { regex: '^(\\.\\./)+(db|orm)/', message: 'This code knows no database. Go through a port.' },
];
const noStorage = {
  regex: '^(\\.\\./)+(steps|sequencing|signals|operations|deployment|store(?!/items))/',
  message: 'The interpreter reaches storage only through its ports.',
};
const noSql = {
  regex: '/db/sql\\.js$',
  importNames: ['sql'],
  message: 'This code delegates. Add a function to engine/store/, and call that.',
};

/** In the text of the sql tag, "sb." stands for Signalbox's schema. */
const OUR_TABLES = String.raw`/\b(from|join|into|update|table|lock|using)\s+(sb|signalbox)\./i`;
const sqlOnOurTables = {
  selector: [
    String.raw`TaggedTemplateExpression[tag.name="sql"] TemplateElement[value.raw=/\bsb\./]`,
    `TemplateElement[value.raw=${OUR_TABLES}]`,
    `Literal[value=${OUR_TABLES}]`,
  ].join(', '),
  message: "SQL on Signalbox's tables belongs in engine/store/, in the file of its table.",
};

function boundaries(files, { patterns = [], allowed, ownsSql = false } = {}) {
  const { names, message } = layering(files.split('/')[0], allowed);
  const later = `^(\\.\\.\\x2f)+(${names.join('|')})\\x2f`;
  const lateImport = { selector: `ImportExpression[source.value=/${later}/]`, message };
  return {
    files: [files],
    rules: {
      'no-restricted-imports': ['error', { patterns: [{ regex: later, message }, ...patterns] }],
      'no-restricted-syntax': ['error', lateImport, ...(ownsSql ? [] : [sqlOnOurTables])],
    },
  };
}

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
  ...['db', 'orm', 'engine', 'workers', 'embedded', 'testing'].map((name) =>
    boundaries(`${name}/**`),
  ),
  ...['api', 'project', 'studio', 'cli', 'nestjs'].map((name) =>
    boundaries(`${name}/**`, { patterns: [noSql] }),
  ),
  boundaries('flowcharts/**', { patterns: noIo }),
  boundaries('engine/interpreter/**', { patterns: [...noIo, noStorage] }),
  boundaries('engine/store/**', { ownsSql: true }),
  boundaries('orm/capture/**', { ownsSql: true }),
  // "signalbox demo" runs the example.
  boundaries('cli/{commands/demo.ts,demo/**}', { patterns: [noSql], allowed: ['examples'] }),
);
