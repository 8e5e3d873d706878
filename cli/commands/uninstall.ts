import { count, SignalboxError } from '../../errors.js';
import { requireConfig, type ConfigChoice } from '../../project/config.js';
import { withBox } from '../connect.js';
import { print, printJson } from '../output.js';

export interface UninstallFlags {
  readonly yes?: boolean;
  readonly json?: boolean;
}

export async function uninstall(choice: ConfigChoice, flags: UninstallFlags): Promise<void> {
  if (!flags.yes) {
    throw new SignalboxError(
      'not-confirmed',
      "This removes Signalbox's triggers, schemas and Redis keys, with every flowchart, process and signal. It cannot be undone. Add --yes to go ahead.",
    );
  }
  const removed = await withBox(await requireConfig(choice), (box) => box.uninstall(), 'required');
  const { triggers, schemas, keptSchemas, redisKeys } = removed;
  if (flags.json) printJson(JSON.stringify(removed));
  else if (schemas.length + keptSchemas.length === 0)
    print('Signalbox is not installed in this database.');
  else {
    print(
      `Removed ${count(triggers, 'trigger')} and ${count(redisKeys, 'Redis key')}.`,
      ...schemas.map((name) => `Dropped the schema "${name}".`),
      ...keptSchemas.map(
        (name) => `Kept the schema "${name}", which has objects that are not Signalbox's.`,
      ),
    );
  }
}
