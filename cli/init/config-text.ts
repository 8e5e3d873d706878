import type { Format } from '../../project/typescript/files.js';
import type { EnvLoader } from './environment.js';
import { FOLDER } from './first-flowchart.js';
import type { DataSourceExport } from './pick-export.js';

export interface ConfigPlan extends DataSourceExport {
  readonly specifier: string;
  readonly format: Format;
  readonly typeScript: boolean;
  /** Whether a JavaScript config may name its type in a comment. */
  readonly typed: boolean;
  readonly env: EnvLoader;
}

const SETTINGS = [
  '  dataSource,',
  `  flowcharts: ['${FOLDER}'],`,
  '  // Stores only the changes and values that something listens to. Give every program the same.',
  "  capture: { entities: 'used' },",
  '  // Workers remove what is older.',
  "  retention: { signals: 'P30D', history: 'P1Y', processes: 'P1Y' },",
  '  // Without Redis, the queue is kept in PostgreSQL.',
  '  // redis: process.env.REDIS_URL,',
  '  // The actions that service tasks name:',
  '  // setup(box) {',
  "  //   box.actions.define('score', ({ target }) => ({ score: 7 }));",
  '  // },',
];

const quoted = (text: string): string =>
  `'${JSON.stringify(text).slice(1, -1).replaceAll("'", "\\'")}'`;

export function configText(plan: ConfigPlan): string {
  const { typeScript, typed, isPromise } = plan;
  const usesImport = typeScript || plan.format === 'module';
  const type = typeScript ? 'SignalboxConfig' : "import('signalbox').SignalboxConfig";
  const whole = isPromise ? `Promise<${type}>` : type;
  const lines = [
    ...envLines(plan.env, usesImport),
    ...(typeScript ? ["import type { SignalboxConfig } from 'signalbox';"] : []),
    importLine(plan, isPromise ? 'pending' : 'dataSource', usesImport),
    '',
    ...(typed && !typeScript ? [`/** @type {${whole}} */`] : []),
    `const config${typeScript ? `: ${whole}` : ''} = ${isPromise ? 'pending.then((dataSource) => ({' : '{'}`,
    ...SETTINGS,
    isPromise ? '}));' : '};',
    '',
    usesImport ? 'export default config;' : 'module.exports = config;',
  ];
  return `${lines.join('\n')}\n`;
}

function envLines(env: EnvLoader, usesImport: boolean): string[] {
  if (env === undefined) return [];
  if (env === 'dotenv')
    return [usesImport ? "import 'dotenv/config';" : "require('dotenv/config');"];
  return [
    usesImport
      ? "import { existsSync } from 'node:fs';"
      : "const { existsSync } = require('node:fs');",
    '',
    "if (existsSync('.env')) process.loadEnvFile('.env');",
  ];
}

function importLine(plan: ConfigPlan, local: string, usesImport: boolean): string {
  const { name, env } = plan;
  const from = quoted(plan.specifier);
  if (name === null) return `${usesImport ? 'import' : 'const'} ${local} = require(${from});`;
  const key = /^[a-z_$][\w$]*$/i.test(name) ? name : quoted(name);
  const binding = (as: string): string => `{ ${key === local ? local : key + as + local} }`;
  if (!usesImport) return `const ${binding(': ')} = require(${from});`;
  // A static import would run before `.env` is read.
  if (env === 'node') return `const ${binding(': ')} = await import(${from});`;
  return `import ${name === 'default' ? local : binding(' as ')} from ${from};`;
}
