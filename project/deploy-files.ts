import { resolve } from 'node:path';
import type { Deployment } from '../api/flowcharts.js';
import type { Signalbox } from '../api/signalbox.js';
import { SignalboxError } from '../errors.js';
import type { Catalog } from '../flowcharts/check/names.js';
import { formatOf } from '../flowcharts/rules/rule.js';
import {
  checkPaths,
  describeProblems,
  hasErrors,
  summary,
  type FlowchartFile,
} from './flowchart-files.js';

export interface FileDeployment extends Deployment {
  readonly file: string;
}

/** Each file once, however often the paths name it. */
export function checkOnce(paths: readonly string[], catalog: Catalog | undefined): FlowchartFile[] {
  return [...new Map(checkPaths(paths, catalog).map((one) => [resolve(one.file), one])).values()];
}

export const sharedKey = (owner: string, file: string, key: string): string =>
  `${owner} and ${file} both have a process "${key}". Give one another ${formatOf(file) ? 'name' : 'id'}.`;

export const describeDeployment = ({
  key,
  version,
  changed,
  active,
  file,
}: FileDeployment): string =>
  `${key} version ${version}: ${changed ? 'deployed' : 'unchanged'}${active ? '' : ', inactive'} (${file})`;

/** Two files with one key would replace each other at every deployment. */
export function checkKeys(files: readonly FlowchartFile[]): void {
  const owners = new Map<string, string>();
  for (const { file, runnable } of files) {
    for (const { id } of runnable) {
      const owner = owners.get(id);
      if (owner !== undefined) {
        throw new SignalboxError(
          'duplicate-key',
          `${sharedKey(owner, file, id)} Nothing was deployed.`,
        );
      }
      owners.set(id, file);
    }
  }
}

export async function deployFile(
  box: Signalbox,
  { file, bytes }: FlowchartFile,
): Promise<FileDeployment[]> {
  const deployments = await box.flowcharts.deploy(bytes, { file });
  return deployments.map((deployment) => ({ file, ...deployment }));
}

/** Deploys the flowcharts and rules of files and folders, or none if one has an error. */
export async function deployFiles(
  box: Signalbox,
  paths: readonly string[],
): Promise<FileDeployment[]> {
  const files = checkOnce(paths, box.context.engine.entities);
  if (files.some(hasErrors)) {
    const problems = files.filter(hasErrors).flatMap(describeProblems).join('\n');
    throw new SignalboxError(
      'invalid-flowchart',
      `${problems}\n${summary(files)}. Nothing was deployed.`,
    );
  }
  checkKeys(files);
  const results: FileDeployment[] = [];
  for (const file of files) results.push(...(await deployFile(box, file)));
  return results;
}
