import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import pg from 'pg';
import { flowchart, openBox } from '../contenders/signalbox.js';
import { Account, Lead } from '../support/entities.js';
import { median } from '../support/measure.js';
import { withContender } from '../support/round-trip.js';
import type { Scenario } from '../support/scenario.js';
import { count, type Site } from '../support/site.js';

const WARM_UP = 50;
const SAMPLES = 20;
const REST_MS = 100;
const BAD_LEADS = 200;

/** By the name of the leads that start them. */
const NEIGHBOURS = {
  endless: '200 scripts that never end',
  hanging: '200 external actions that hang',
};

/** The milliseconds from saving an account to the end of its process, which calls an external action. */
async function sample(site: Site, samples: number): Promise<number[]> {
  const listener = new pg.Client(site.databaseUrl);
  await listener.connect();
  await listener.query('LISTEN "Served"');
  const times: number[] = [];
  for (let n = 0; n < samples; n++) {
    const [began, served] = [performance.now(), once(listener, 'notification')];
    await site.dataSource.getRepository(Account).save({ tier: 'New' });
    await served;
    times.push(performance.now() - began);
    await sleep(REST_MS);
  }
  await listener.end();
  return times;
}

const slowdownBeside = (servers: Parameters<Scenario>[0], name: string): Promise<number> =>
  withContender(
    servers,
    'Signalbox',
    (site) => openBox(site, [flowchart('neighbours')]),
    async (site, _, worker) => {
      await site.dataSource.query(
        "ALTER TABLE account ADD CHECK (pg_notify(tier, '') IS NOT NULL)",
      );
      await worker.start();
      const idle = median((await sample(site, WARM_UP + SAMPLES)).slice(WARM_UP));
      await site.dataSource
        .getRepository(Lead)
        .insert(Array.from({ length: BAD_LEADS }, () => ({ name })));
      // So that the first account is not in their batch, which it would wait for.
      await sleep(REST_MS);
      const longest = Math.max(...(await sample(site, SAMPLES)));
      const left = await count(
        site,
        '(SELECT FROM signalbox.inbox UNION ALL SELECT FROM signalbox.jobs) work',
      );
      if (left === 0) throw new Error('The bad neighbours were over before the samples were.');
      return longest / idle;
    },
  );

/** How much longer an unrelated record's process takes beside many bad ones. */
export const neighbours: Scenario = async (servers) => {
  const figures = [];
  for (const [name, what] of Object.entries(NEIGHBOURS)) {
    figures.push({
      what: `the slowest process beside ${what}, against idle`,
      value: await slowdownBeside(servers, name),
      unit: '×',
      atMost: 50,
    });
  }
  return figures;
};
