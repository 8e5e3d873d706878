import type { ProcessFilter } from '../../api/process-filter.js';
import type { HistoryInfo } from '../../api/processes.js';
import type { ProcessInfo } from '../../engine/operations/processes.js';
import type { TargetInput } from '../../engine/targets.js';
import { count, suggest } from '../../errors.js';
import { requireConfig, type ConfigChoice } from '../../project/config.js';
import { formatTarget } from '../arguments.js';
import { withBox } from '../connect.js';
import { columns, print, printAside, printJson, section, time } from '../output.js';

export interface ListFlags extends ProcessFilter {
  readonly json?: boolean;
}

export interface StartFlags {
  readonly target?: TargetInput;
  readonly variables?: object;
  readonly startEvent?: string;
  readonly json?: boolean;
}

export async function list(choice: ConfigChoice, { json, ...filter }: ListFlags): Promise<void> {
  const found = await withBox(await requireConfig(choice), async (box) => {
    const { flowchart } = filter;
    if (flowchart !== undefined) {
      const keys = (await box.flowcharts.list()).map(({ key }) => key);
      if (!keys.includes(flowchart))
        printAside(`warning: There is no flowchart "${flowchart}". ${suggest(flowchart, keys)}`);
    }
    return box.processes.list(filter);
  });
  if (json) printJson(JSON.stringify(found));
  else if (found.length === 0) print('There are no such processes.');
  else for (const line of table(found)) print(line);
}

export async function show(choice: ConfigChoice, id: string, { json }: ListFlags): Promise<void> {
  const [found, history] = await withBox(await requireConfig(choice), (box) =>
    Promise.all([box.processes.get(id), box.processes.history(id)]),
  );
  if (json) printJson(JSON.stringify({ ...found, history }));
  else for (const line of details(found, history)) print(line);
}

export async function start(
  choice: ConfigChoice,
  key: string,
  { json, ...options }: StartFlags,
): Promise<void> {
  await withBox(await requireConfig(choice), async (box) => {
    const started = await box.processes.start(key, options);
    if (json) printJson(JSON.stringify(started));
    else print(started.id);
  });
}

const statusOf = ({ status, incidents }: ProcessInfo): string =>
  incidents.length > 0 ? `${status}, ${count(incidents.length, 'incident')}` : status;

const table = (processes: readonly ProcessInfo[]): string[] =>
  columns([
    ['ID', 'FLOWCHART', 'TARGET', 'STATUS', 'STARTED'],
    ...processes.map((one) => [
      one.id,
      `${one.flowchart} v${one.version}`,
      formatTarget(one.target),
      statusOf(one),
      time(one.startedAt),
    ]),
  ]);

const details = (one: ProcessInfo, history: readonly HistoryInfo[]): string[] => [
  ...columns([
    ['Process', one.id],
    ['Flowchart', `${one.flowchart} v${one.version}`],
    ['Target', formatTarget(one.target)],
    ['Status', statusOf(one)],
    ...(one.reason === null ? [] : [['Reason', one.reason]]),
    ['Started', time(one.startedAt)],
    ...(one.endedAt ? [['Ended', time(one.endedAt)]] : []),
  ]),
  ...section(
    'Variables',
    Object.entries(one.variables).map(([name, value]) => [`$${name}`, JSON.stringify(value)]),
  ),
  ...section(
    `Incidents (fix the cause, then run "signalbox processes retry ${one.id}")`,
    one.incidents.map(({ at, elementId, code, message }) => [
      time(at),
      elementId ?? '-',
      `${message} [${code}]`,
    ]),
  ),
  ...section(
    'History',
    history.map(({ at, status, flowchart, elementId, detail, by }) => [
      time(at),
      status,
      flowchart === undefined ? elementId : `${flowchart}/${elementId}`,
      [detail, by && `by ${by}`].filter(Boolean).join(', '),
    ]),
  ),
];
