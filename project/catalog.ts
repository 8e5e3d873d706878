import type { SignalboxOptions } from '../api/options.js';
import { Entities } from '../orm/entities.js';
import { addDeclaredEntities } from '../orm/metadata/declared.js';

/** The application's entities, without a connection to its database. */
export async function catalogOf(options: SignalboxOptions): Promise<Entities> {
  const { dataSource, capture, metadata = [] } = options;
  await addDeclaredEntities(dataSource, metadata);
  // TypeORM has no public way to build its metadata without connecting.
  if (!dataSource.isInitialized) await dataSource['buildMetadatas']();
  return new Entities(dataSource, capture);
}
