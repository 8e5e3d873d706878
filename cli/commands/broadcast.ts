import type { TargetRef } from '../../engine/targets.js';
import { requireConfig, type ConfigChoice } from '../../project/config.js';
import { formatTarget } from '../arguments.js';
import { withBox } from '../connect.js';
import { print, printJson } from '../output.js';

export interface BroadcastFlags {
  readonly target?: TargetRef;
  readonly payload?: { readonly value: unknown };
  readonly key?: string;
  readonly json?: boolean;
}

export async function broadcast(
  choice: ConfigChoice,
  name: string,
  { target, payload, key, json }: BroadcastFlags,
): Promise<void> {
  await withBox(await requireConfig(choice), async (box) => {
    const sent = await box.broadcast(name, { target, payload: payload?.value, key });
    const signal = target ? `${name} on ${formatTarget(target)}` : name;
    if (json) printJson(JSON.stringify({ name, target: target ?? null, sent }));
    else print(sent ? `Broadcast ${signal}.` : `Skipped ${signal}: its key has been used.`);
  });
}
