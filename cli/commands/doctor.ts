import { requireConfig, type ConfigChoice } from '../../project/config.js';
import { withBox } from '../connect.js';
import { columns, print, printJson } from '../output.js';

export interface DoctorFlags {
  readonly json?: boolean;
  readonly strict?: boolean;
}

/** Apart from 1, with which any command fails. */
const UNWELL = 2;

export async function doctor(choice: ConfigChoice, { json, strict }: DoctorFlags): Promise<void> {
  const diagnosis = await withBox(await requireConfig(choice), (box) => box.doctor(), 'unchecked');
  const { ok, findings } = diagnosis;
  const rows = findings.flatMap(({ severity, check, message, fix }) => [
    [severity, check, message],
    ...(fix === null ? [] : [['', '', `Fix: ${fix}`]]),
  ]);
  if (json) printJson(JSON.stringify(diagnosis));
  else print(...columns(rows));
  if (!ok || (strict && findings.some(({ severity }) => severity !== 'ok')))
    process.exitCode = UNWELL;
}
