import type { DataSource } from 'typeorm';
import { columns, print, printAside } from '../output.js';
import type { FirstFlowchart } from './first-flowchart.js';
import { describeStartupCall, type StartupCall } from './import-effects.js';

interface NextCommand {
  readonly command: string;
  readonly purpose: string;
}

/** What `init --json` prints. */
export interface Report {
  readonly dataSource: { readonly file: string; readonly export: string | null };
  readonly entity: string;
  readonly config: string;
  readonly flowchart: { readonly file: string; readonly key: string; readonly signal: string };
  readonly removed: readonly string[];
  readonly warnings: readonly string[];
  readonly next: readonly NextCommand[];
}

export function warningsOf(
  root: string,
  { options }: DataSource,
  [start]: readonly StartupCall[],
): string[] {
  const warnings: string[] = [];
  if (options.dropSchema) {
    warnings.push(
      'The DataSource has dropSchema, so each signalbox command that connects would drop all its tables. Turn that off before you go on.',
    );
  }
  if (start) {
    warnings.push(
      `Each signalbox command loads the DataSource, and so runs ${describeStartupCall(root, start)}. Keep that call out of the files that the DataSource needs.`,
    );
  }
  return warnings;
}

export function nextCommands({ signal }: FirstFlowchart): NextCommand[] {
  const example = signal.replace(/\{.*\}/, 'ID');
  return [
    { command: 'migrate', purpose: "add Signalbox's schema and triggers to the database" },
    { command: 'worker --watch', purpose: 'run processes, and deploy flowcharts as you save them' },
    { command: 'processes', purpose: 'see its process wait' },
    { command: `broadcast ${example}`, purpose: "resume it; ID is the record's id" },
    { command: 'studio', purpose: 'see it in the diagram' },
  ].map(({ command, purpose }) => ({ command: `npx signalbox ${command}`, purpose }));
}

export function printReport(report: Report): void {
  const { dataSource, entity, config, flowchart, removed, warnings, next } = report;
  const commands = columns(
    next.map(({ command, purpose }) => [command, `# ${purpose}`]),
    '  ',
  );
  print(
    `Found the DataSource in ${dataSource.file}.`,
    `Wrote ${config}${removed.length > 0 ? `, in place of ${removed.join(' and ')}` : ''}.`,
    `Wrote ${flowchart.file}: each new ${entity} waits for ${flowchart.signal}. It changes no record.`,
    '',
    'Next:',
    ...commands.slice(0, 2),
    '',
    `Once it says "Worker ready", create one ${entity}, in your application or with SQL. Then, in another terminal:`,
    ...commands.slice(2),
  );
  for (const warning of warnings) printAside('', `warning: ${warning}`);
}
