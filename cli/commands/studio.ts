import { requireConfig, type ConfigChoice } from '../../project/config.js';
import { withBox } from '../connect.js';
import { print, printJson } from '../output.js';
import { serveStudio, type StudioFlags } from '../servers/studio.js';
import { stopped } from '../stop-signal.js';

export type StudioCommandFlags = Omit<StudioFlags, 'user'> & {
  readonly user?: string;
  readonly json?: boolean;
};

export async function studio(
  choice: ConfigChoice,
  stop: AbortSignal,
  flags: StudioCommandFlags,
): Promise<void> {
  const config = await requireConfig(choice);
  await withBox(config, async (box) => {
    // Trials run the application's actions and functions in this program.
    await config.setup?.(box);
    await box.context.ready();
    const user = flags.user === undefined ? undefined : { id: flags.user, admin: true };
    const url = await serveStudio(box, { ...flags, user });
    if (flags.json) printJson(JSON.stringify({ ready: true, pid: process.pid, url }));
    else print(`Studio ready: ${url}`);
    await stopped(stop);
  });
}
