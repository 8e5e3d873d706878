import { DataSource } from 'typeorm';
import { identifier, sql } from '../db/sql.js';
import { SignalboxError } from '../errors.js';
import { addDeclaredEntities } from '../orm/metadata/declared.js';

/** An open data source with the application's entities, that knows nothing of its servers. */
export async function openCopy(
  { options }: DataSource,
  url: string,
  metadata: readonly string[],
): Promise<DataSource> {
  if (options.type !== 'postgres')
    throw new SignalboxError('invalid-argument', 'The data source\'s type must be "postgres".');
  const copy = new DataSource({
    ...options,
    url,
    host: undefined,
    port: undefined,
    username: undefined,
    password: undefined,
    database: undefined,
    ssl: undefined,
    replication: undefined,
    extra: undefined,
    cache: undefined,
    synchronize: false,
    migrationsRun: false,
    dropSchema: false,
  });
  await addDeclaredEntities(copy, metadata);
  return copy.initialize();
}

export async function createTables(copy: DataSource, byMigrations: boolean): Promise<void> {
  const own = copy.options.type === 'postgres' ? copy.options.schema : undefined;
  // Migrations create the schemas that they need, but TypeORM keeps its list of them in the default one.
  const schemas = byMigrations ? [own] : copy.entityMetadatas.map(({ schema }) => schema);
  for (const schema of new Set(schemas)) {
    if (schema)
      await copy.query(sql`CREATE SCHEMA IF NOT EXISTS ${identifier(schema)}`.render('', []));
  }
  await (byMigrations ? copy.runMigrations() : copy.synchronize());
}
