import { DataSource, type EntitySchema } from 'typeorm';
import { inject, onTestFinished } from 'vitest';
import { Signalbox, type SignalboxOptions } from '../../../index.js';
import { schema } from '../../orm/fixture.js';
import { createApp, type App, type AppOptions } from '../../support/app.js';

export const text = { type: 'text', nullable: true } as const;
export const int = { type: 'int', nullable: true } as const;

export const shop = [
  schema(
    'Account',
    { type: text, note: text },
    {
      relations: { leads: { type: 'one-to-many', target: 'Lead', inverseSide: 'account' } },
    },
  ),
  schema(
    'Lead',
    { status: text, note: text, token: text, count: { type: 'int', default: 0 } },
    {
      relations: {
        account: {
          type: 'many-to-one',
          target: 'Account',
          inverseSide: 'leads',
          onDelete: 'SET NULL',
        },
        tags: { type: 'many-to-many', target: 'Tag', joinTable: true },
      },
    },
  ),
  schema('Tag', { note: text }),
  schema('Session', { token: text }),
];

/** An application that captures only what is used, with `run` for its SQL. */
export async function usingApp(options: AppOptions = {}) {
  const capture = { entities: 'used', ...options.capture } as const;
  const app = await createApp({ ...options, capture, orm: { entities: shop, ...options.orm } });
  return Object.assign(app, { run: (statement: string) => app.dataSource.query(statement) });
}

/** The names that `doctor` says are captured. */
export async function capturedIn({ box }: Pick<App, 'box'>) {
  const { findings } = await box.doctor();
  return findings.flatMap(({ message }) => /^(\S+) is captured for/.exec(message)?.[1] ?? []);
}

/** Another release of the application, on the same database. */
export async function release(
  { url }: App,
  entities: EntitySchema[],
  options: Partial<SignalboxOptions> = {},
) {
  const warnings: string[] = [];
  const note = (details: object, message: string) =>
    warnings.push(`${message} ${JSON.stringify(details)}`);
  const box = await Signalbox.connect({
    dataSource: new DataSource({ type: 'postgres', url, entities }),
    redis: inject('redisUrl'),
    logger: { warn: note, error: note },
    ...options,
  });
  onTestFinished(() => box.close());
  return { box, warnings };
}
