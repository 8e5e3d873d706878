import type { DataSource } from 'typeorm';
import { isDataSource } from '../../api/options.js';
import { messageOf, SignalboxError, suggest } from '../../errors.js';

export interface DataSourceExport {
  /** `null` is all of `module.exports`. */
  readonly name: string | null;
  readonly isPromise: boolean;
}

export interface Picked extends DataSourceExport {
  readonly dataSource: DataSource;
}

export const notPostgres = (file: string, type: string): SignalboxError =>
  new SignalboxError(
    'not-postgres',
    `The DataSource in ${file} has the type "${type}", and Signalbox needs "postgres". If the application has such a one too, name it with --data-source FILE.`,
  );

const isObject = (value: unknown): value is object => typeof value === 'object' && value !== null;

/** The PostgreSQL DataSource among what a file exports. */
export async function pickExport(file: string, exports: unknown, wanted?: string): Promise<Picked> {
  const all = await dataSourcesIn(file, exports);
  const found = all.filter(({ name }) => wanted === undefined || name === wanted);
  const [first] = found;
  if (!first) {
    const names = all.flatMap(({ name }) => name ?? []);
    throw new SignalboxError(
      'data-source-not-found',
      wanted !== undefined && names.length > 0
        ? `${file} exports no DataSource "${wanted}". ${suggest(wanted, names)}`
        : `${file} exports no DataSource. Export one, or a promise of one; options or a function will not do.`,
    );
  }
  const usable = found.filter(({ dataSource }) => dataSource.options.type === 'postgres');
  const picked = usable.find(({ isPromise }) => !isPromise) ?? usable[0];
  if (!picked) throw notPostgres(file, first.dataSource.options.type);
  if (usable.every(({ dataSource }) => dataSource === picked.dataSource)) return picked;
  throw new SignalboxError(
    'several-data-sources',
    `${file} exports several DataSources: ${usable.map(({ name }) => name).join(', ')}. Choose one, as in --data-source "${file}#${picked.name ?? ''}".`,
  );
}

async function dataSourcesIn(file: string, exports: unknown): Promise<Picked[]> {
  const isWhole = isDataSource(exports) || exports instanceof Promise;
  const entries: [string | null, unknown][] =
    isWhole || !isObject(exports) ? [[null, exports]] : Object.entries(exports);
  const found = entries.map(async ([name, value]): Promise<Picked[]> => {
    const dataSource = await Promise.resolve(value).catch((cause: unknown) => {
      const message = `${file} exports a promise that failed: ${messageOf(cause)}`;
      throw new SignalboxError('config-not-loaded', message, { cause });
    });
    return isDataSource(dataSource) ? [{ name, isPromise: dataSource !== value, dataSource }] : [];
  });
  return (await Promise.all(found)).flat();
}
