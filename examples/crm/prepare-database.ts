// Stands in for an application's own migrations, which run before `signalbox migrate`.
import { crmOptions, dataSource } from './data-source.js';
import { Team } from './entities/team.js';
import { User } from './entities/user.js';

async function prepareDatabase(): Promise<void> {
  await dataSource.initialize();
  try {
    await dataSource.query(`CREATE SCHEMA IF NOT EXISTS ${crmOptions.schema}`);
    // This can drop columns. With data that matters, call dataSource.runMigrations() instead.
    await dataSource.synchronize();
    await dataSource.transaction(async (manager) => {
      if (await manager.exists(User)) return;
      // The flowcharts assign leads to this team.
      const sales = await manager.save(Team, { name: 'Sales' });
      await manager.save(User, { name: 'Grace', email: 'grace@example.com', teams: [sales] });
    });
  } finally {
    await dataSource.destroy();
  }
}

prepareDatabase().catch((error: unknown) => {
  console.error(error);
  process.exitCode = 1;
});
