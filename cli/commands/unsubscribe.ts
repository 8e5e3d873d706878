import { SignalboxError } from '../../errors.js';
import { requireConfig, type ConfigChoice } from '../../project/config.js';
import { withBox } from '../connect.js';
import { print, printJson } from '../output.js';

export async function unsubscribe(
  choice: ConfigChoice,
  group: string,
  flags: { readonly json?: boolean },
): Promise<void> {
  if (!(await withBox(await requireConfig(choice), (box) => box.subscribers.remove(group)))) {
    throw new SignalboxError(
      'unknown-group',
      `There is no subscriber group "${group}". "signalbox doctor" names those that nobody serves.`,
    );
  }
  if (flags.json) printJson(JSON.stringify({ removed: group }));
  else print(`Removed the subscriber group "${group}".`);
}
