import { count } from '../../errors.js';
import { requireConfig, type ConfigChoice } from '../../project/config.js';
import { withBox } from '../connect.js';
import { print, printJson } from '../output.js';

export interface PurgeFlags {
  readonly dryRun?: boolean;
  readonly json?: boolean;
}

export async function purgeValues(
  choice: ConfigChoice,
  what: string,
  { dryRun, json }: PurgeFlags,
): Promise<void> {
  const purged = await withBox(await requireConfig(choice), (box) => box.purge(what, { dryRun }));
  if (json) {
    printJson(JSON.stringify(purged));
    return;
  }
  const values = `the values of ${what} from ${count(purged.changes, 'change')}`;
  print(dryRun ? `This would remove ${values}. Nothing was changed.` : `Removed ${values}.`);
  if (purged.stillCaptured)
    print(
      `New changes still store them. To end that, add "${what}" to capture.exclude, and run "signalbox migrate".`,
    );
}
