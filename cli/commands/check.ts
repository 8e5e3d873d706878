import { findConfig, type ConfigChoice } from '../../project/config.js';
import {
  checkPaths,
  conclusion,
  describeProblems,
  hasErrors,
  problemsForJson,
  type FlowchartFile,
} from '../../project/flowchart-files.js';
import { print, printJson } from '../output.js';

export async function check(
  choice: ConfigChoice,
  paths: readonly string[],
  { json }: { readonly json?: boolean },
): Promise<void> {
  const config = await findConfig(choice);
  const catalog = config && (await (await import('../../project/catalog.js')).catalogOf(config));
  const files = checkPaths(paths.length > 0 ? paths : (config?.flowcharts ?? []), catalog);
  if (files.some(hasErrors)) process.exitCode = 1;
  if (json) {
    for (const file of files) printJson(JSON.stringify(report(file)));
    return;
  }
  for (const line of files.flatMap(describeProblems)) print(line);
  print(conclusion(files, config !== undefined));
}

const report = (checked: FlowchartFile): object => ({
  file: checked.file,
  readable: checked.text !== undefined,
  processes: checked.flowcharts.map(({ id, elements, flowCount }) => ({
    id,
    nodes: elements.size,
    flows: flowCount,
  })),
  problems: problemsForJson(checked),
});
