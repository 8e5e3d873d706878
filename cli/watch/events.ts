import { describeDeployment, type FileDeployment } from '../../project/deploy-files.js';
import { describeProblems, type FlowchartFile } from '../../project/flowchart-files.js';
import { print, printAside, printError, printJson } from '../output.js';

export type WatchEvent =
  | { event: 'deployed'; checked: FlowchartFile; deployments: readonly FileDeployment[] }
  | { event: 'refused'; checked: FlowchartFile }
  /** Without a file, the watching itself failed. */
  | { event: 'failed'; file: string | null; message: string }
  /** The file is gone, or no longer has these flowcharts. They stay deployed. */
  | { event: 'deleted' | 'dropped'; file: string; keys: readonly string[] }
  | { event: 'missing'; file: string };

const staying = (keys: readonly string[]): string =>
  keys.length > 0 ? ` ${keys.join(', ')} ${keys.length > 1 ? 'stay' : 'stays'} deployed.` : '';

export function printEvent(happened: WatchEvent): void {
  switch (happened.event) {
    case 'deployed': {
      const { checked, deployments } = happened;
      printAside(...describeProblems(checked));
      print(...deployments.map(describeDeployment));
      return;
    }
    case 'refused':
      printAside(...describeProblems(happened.checked));
      printAside(`${happened.checked.file} was not deployed.`);
      return;
    case 'failed': {
      const what = happened.file === null ? 'Watching failed' : `${happened.file} was not deployed`;
      printError(`${what}: ${happened.message}`);
      return;
    }
    case 'deleted':
      print(`${happened.file} was deleted.${staying(happened.keys)}`);
      return;
    case 'dropped':
      print(`${happened.file} has lost a flowchart.${staying(happened.keys)}`);
      return;
    case 'missing':
      printAside(`warning: ${happened.file} does not exist. It is deployed once it does.`);
  }
}

export function printEventJson(happened: WatchEvent): void {
  for (const line of linesOf(happened)) printJson(JSON.stringify(line));
}

function linesOf(happened: WatchEvent): object[] {
  if (!('checked' in happened)) return [happened];
  const { event, checked } = happened;
  const { file, problems } = checked;
  return event === 'refused'
    ? [{ event, file, problems }]
    : happened.deployments.map((deployment) => ({ event, ...deployment }));
}
