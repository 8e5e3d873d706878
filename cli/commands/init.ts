import { existsSync, rmSync } from 'node:fs';
import { relative } from 'node:path';
import type { DataSource } from 'typeorm';
import { messageOf, SignalboxError } from '../../errors.js';
import { checkFile } from '../../flowcharts/check-file.js';
import type { Entities } from '../../orm/entities.js';
import { catalogOf } from '../../project/catalog.js';
import { CONFIG_NAMES, type ConfigChoice } from '../../project/config.js';
import { loadExports } from '../../project/load-module.js';
import { buildsOf } from '../init/builds.js';
import { configFile } from '../init/config-file.js';
import { envLoaderFor } from '../init/environment.js';
import { findFile, namedFile } from '../init/find-file.js';
import { firstFlowchart } from '../init/first-flowchart.js';
import { refuseStarts, startsInGlobs } from '../init/globs.js';
import { pickEntity } from '../init/pick-entity.js';
import { pickExport } from '../init/pick-export.js';
import { nextCommands, printReport, warningsOf } from '../init/report.js';
import { isTaken, refuseExisting, writeAll } from '../init/write-files.js';
import { printJson } from '../output.js';

export interface InitFlags {
  readonly dataSource?: string;
  readonly entity?: string;
  readonly force?: boolean;
  readonly json?: boolean;
}

export async function init(choice: ConfigChoice, flags: InitFlags): Promise<void> {
  if (typeof choice === 'string') {
    const message = 'init writes the config in the current folder. Leave out --config.';
    throw new SignalboxError('invalid-argument', message);
  }
  const root = process.cwd();
  if (!flags.force) refuseExisting(root, CONFIG_NAMES);
  const builds = buildsOf(root);
  const found =
    flags.dataSource === undefined ? findFile(root, builds) : namedFile(root, flags.dataSource);
  const file = relative(root, found.file);

  const env = envLoaderFor(root, found.loaded);
  if (env && existsSync('.env')) process.loadEnvFile('.env');
  const { exports } = await loadExports(file);
  const { dataSource, ...exported } = await pickExport(file, exports, found.exportName);
  const inGlobs = startsInGlobs(root, dataSource);
  if (flags.dataSource === undefined) refuseStarts(root, file, inGlobs);
  const entities = await entitiesOf(dataSource, file);
  const entity = pickEntity(entities, file, flags.entity);

  const config = configFile(root, builds, { file: found.file, env, ...exported });
  const flowchart = firstFlowchart(entity);
  const problem = checkFile(flowchart.text, entities).problems.find((p) => p.severity === 'error');
  if (problem) {
    const message = `No flowchart can be made for "${entity.name}": ${problem.message} Choose another with --entity NAME.`;
    throw new SignalboxError('invalid-flowchart', message);
  }
  if (!flags.force) refuseExisting(root, [flowchart.name]);
  writeAll(root, [flowchart, config]);
  // A config with another extension could be read in place of the new one.
  const removed = CONFIG_NAMES.filter((name) => name !== config.name && isTaken(name));
  for (const name of removed) rmSync(name);

  const report = {
    dataSource: { file, export: exported.name },
    entity: entity.name,
    config: config.name,
    flowchart: { file: flowchart.name, key: flowchart.key, signal: flowchart.signal },
    removed,
    warnings: warningsOf(root, dataSource, [...found.starts, ...inGlobs]),
    next: nextCommands(flowchart),
  };
  if (flags.json) printJson(JSON.stringify(report));
  else printReport(report);
}

function entitiesOf(dataSource: DataSource, file: string): Promise<Entities> {
  return catalogOf({ dataSource }).catch((cause: unknown) => {
    if (cause instanceof SignalboxError) throw cause;
    const message = `The entities of the DataSource in ${file} could not be loaded: ${messageOf(cause)}`;
    throw new SignalboxError('entities-not-loaded', message, { cause });
  });
}
