import { notesAfterMigration } from '../../engine/operations/doctor/doctor.js';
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
    const notes = await notesAfterMigration(box.context.engine);
    if (flags.json) {
      printJson(JSON.stringify({ changed, ...(notes.length > 0 && { notes }) }));
      return;
    }
    print("Signalbox's schema and the capture triggers are up to date.");
    for (const { severity, message, fix } of notes)
      print(
        `${severity === 'ok' ? 'note' : severity}: ${message}`,
        ...(fix === null ? [] : [`  Fix: ${fix}`]),
      );
  });
}
