import { Signalbox } from '../../index.js';
import { flowchart, openBox } from '../contenders/signalbox.js';
import { Lead } from '../support/entities.js';
import { byCallers, interleaved, median, seconds } from '../support/measure.js';
import type { Figure, Scenario } from '../support/scenario.js';
import { expectRows, numberOf, withSite, type Site } from '../support/site.js';

const SAVES = 1000;
const ROWS = 20_000;
const PASSES = 12;
const INCREMENTS = 1000;

/** How each application connects Signalbox. No worker runs. */
const SETTINGS = {
  without: () => Promise.resolve(undefined),
  unused: async (site) => (await openBox(site, [])).box,
  used: async (site) => (await openBox(site, [flowchart('round-trip')])).box,
  async whole({ dataSource, redisUrl }) {
    const box = await Signalbox.connect({ dataSource, redis: redisUrl });
    await box.migrate();
    return box;
  },
} satisfies Record<string, (site: Site) => Promise<Signalbox | undefined>>;

type Setting = keyof typeof SETTINGS;
type Rates = Record<'saves' | 'rows', number>;

/** Opens an application, and hands `work` a function that measures one pass of its writes. */
async function writing<T>(
  site: Site,
  setting: Setting,
  work: (pass: () => Promise<Rates>) => Promise<T>,
): Promise<T> {
  const { dataSource } = site;
  const leads = dataSource.getRepository(Lead);
  await dataSource.query(`INSERT INTO lead (name) SELECT 'Old' FROM generate_series(1, ${ROWS})`);
  const box = await SETTINGS[setting](site);
  let passes = 0;
  const pass = async (): Promise<Rates> => {
    await dataSource.query('VACUUM ANALYZE lead');
    const saves =
      SAVES / (await seconds(() => byCallers(SAVES, (n) => leads.save({ name: `Lead ${n}` }))));
    const status = `Pass ${++passes}`;
    const rows = ROWS / (await seconds(() => leads.update({ name: 'Old' }, { status })));
    return { saves, rows };
  };
  await pass();
  const result = await work(pass);
  await box?.close();
  await expectRows(site, `lead WHERE status = 'Pass ${passes}'`, ROWS);
  const stored = setting === 'unused' ? 0 : passes * (SAVES + ROWS);
  if (box) await expectRows(site, 'signalbox.outbox WHERE source IS NOT NULL', stored);
  return result;
}

/** What stays in Signalbox's schema, with indexes, for each increment of a counter on a 50 kB record. */
async function bytesPerIncrement(site: Site): Promise<number> {
  const { dataSource } = site;
  const { box } = await openBox(site, [flowchart('counter')]);
  await box.startWorker();
  await dataSource.query(
    "INSERT INTO lead (name) SELECT string_agg(md5(n::text), '') FROM generate_series(1, 1600) n",
  );
  const size = async (): Promise<number> => {
    await box.settled();
    await dataSource.query('VACUUM FULL');
    return numberOf(
      site,
      "SELECT sum(pg_total_relation_size(oid)) FROM pg_class WHERE relkind = 'r' AND relnamespace = 'signalbox'::regnamespace",
    );
  };
  const before = await size();
  for (let n = 0; n < INCREMENTS; n++) await dataSource.query('UPDATE lead SET edits = edits + 1');
  const after = await size();
  await box.close();
  await expectRows(site, "lead WHERE status = 'Won'", 1);
  return (after - before) / INCREMENTS;
}

/**
 * What capture costs the application's own writes. The differences are smaller than the machine's drift,
 * so each setting takes turns with an application that has no Signalbox, in short passes.
 */
export const capture: Scenario = async (servers, rounds) => {
  const ratios = (setting: Setting): Promise<Rates> =>
    withSite(servers, (plain) =>
      withSite(servers, (site) =>
        writing(plain, 'without', (without) =>
          writing(site, setting, async (within) => {
            const passes = await interleaved(rounds * PASSES, { without, within });
            const ratio = (key: keyof Rates): number =>
              median(
                passes.within.map((rates, n) => rates[key] / (passes.without[n]?.[key] ?? NaN)),
              );
            return { saves: ratio('saves'), rows: ratio('rows') };
          }),
        ),
      ),
    );
  const [unused, used, whole] = [
    await ratios('unused'),
    await ratios('used'),
    await ratios('whole'),
  ];
  const figure = (what: string, value: number, atLeast?: number): Figure => ({
    what: `${what}, against no Signalbox`,
    value,
    unit: '×',
    atLeast,
  });
  return [
    figure('save() of an unused entity', unused.saves, 0.95),
    figure('bulk UPDATE of an unused entity', unused.rows, 0.85),
    figure('save() of a used entity', used.saves, 0.85),
    figure('bulk UPDATE of a used entity', used.rows),
    figure('save() with whole rows captured', whole.saves, 0.8),
    figure('bulk UPDATE with whole rows captured', whole.rows),
    {
      what: 'storage for a counter on a 50 kB record',
      value: await withSite(servers, bytesPerIncrement),
      unit: 'bytes a change',
      atMost: 2000,
    },
  ];
};
