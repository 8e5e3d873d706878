import { requireConfig, type ConfigChoice } from '../../project/config.js';
import { withBox } from '../connect.js';
import { print, printJson } from '../output.js';

export interface MigrateFlags {
  readonly sql?: boolean;
  readonly json?: boolean;
}

export async function migrate(choice: ConfigChoice, flags: MigrateFlags): Promise<void> {
  await withBox(await requireConfig(choice), async (box) => {
    if (flags.sql) {
      const sql = await box.migrationSql();
      if (flags.json) printJson(JSON.stringify({ pending: sql !== '', sql }));
      // As it is, since it must run as printed.
      else process.stdout.write(sql || '-- Nothing is pending.\n');
      return;
    }
    const changed = flags.json && (await box.migrationSql()) !== '';
    await box.migrate();
    if (flags.json) printJson(JSON.stringify({ changed }));
    else print("Signalbox's schema and the capture triggers are up to date.");
  });
}
