import type { TargetRef } from '../../engine/targets.js';
import { count } from '../../errors.js';
import { requireConfig, type ConfigChoice } from '../../project/config.js';
import { formatTarget } from '../arguments.js';
import { withBox } from '../connect.js';
import { print, printJson } from '../output.js';

export async function erase(
  choice: ConfigChoice,
  record: TargetRef,
  { json }: { readonly json?: boolean },
): Promise<void> {
  const erased = await withBox(await requireConfig(choice), (box) => box.erase(record));
  const processes = count(erased.processes, 'process', 'processes');
  const entries = count(erased.entries, 'log entry', 'log entries');
  if (json) printJson(JSON.stringify(erased));
  else print(`Erased ${processes} and ${entries} of ${formatTarget(record)}.`);
}
