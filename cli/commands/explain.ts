import type { TargetRef } from '../../engine/targets.js';
import { requireConfig, type ConfigChoice } from '../../project/config.js';
import { withBox } from '../connect.js';
import { describeProcess, describeSignal } from './explain-text.js';
import { print, printJson } from '../output.js';

export interface ExplainFlags {
  readonly target?: TargetRef;
  readonly flowchart?: string;
  readonly json?: boolean;
}

/** Every position has this many digits until the year 2286, and a shorter number can be a name. */
const POSITION = /^\d{16}$/;

export async function explainSignal(
  choice: ConfigChoice,
  which: string,
  { json, ...options }: ExplainFlags,
): Promise<void> {
  const found = await withBox(await requireConfig(choice), (box) =>
    box.explain.signal(POSITION.test(which) ? Number(which) : which, options),
  );
  if (json) printJson(JSON.stringify(found));
  else for (const line of describeSignal(found)) print(line);
}

export async function explainProcess(
  choice: ConfigChoice,
  id: string,
  { json }: ExplainFlags,
): Promise<void> {
  const found = await withBox(await requireConfig(choice), (box) => box.explain.process(id));
  if (json) printJson(JSON.stringify(found));
  else for (const line of describeProcess(found)) print(line);
}
