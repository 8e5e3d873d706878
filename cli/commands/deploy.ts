import { SignalboxError } from '../../errors.js';
import { catalogOf } from '../../project/catalog.js';
import { requireConfig, type ConfigChoice } from '../../project/config.js';
import {
  checkKeys,
  checkOnce,
  deployFile,
  describeDeployment,
} from '../../project/deploy-files.js';
import { describeProblems, hasErrors, summary } from '../../project/flowchart-files.js';
import { withBox } from '../connect.js';
import { print, printAside, printJson } from '../output.js';

export async function deploy(
  choice: ConfigChoice,
  paths: readonly string[],
  { json }: { readonly json?: boolean },
): Promise<void> {
  const config = await requireConfig(choice);
  const files = checkOnce(paths.length > 0 ? paths : config.flowcharts, await catalogOf(config));
  for (const line of files.flatMap(describeProblems)) printAside(line);
  if (files.some(hasErrors)) {
    throw new SignalboxError('invalid-flowchart', `${summary(files)}. Nothing was deployed.`);
  }
  checkKeys(files);
  await withBox(config, async (box) => {
    const results: object[] = [];
    for (const file of files) {
      const deployments = await deployFile(box, file);
      if (json) results.push(...deployments);
      else print(...deployments.map(describeDeployment));
    }
    if (json) printJson(JSON.stringify(results));
  });
}
