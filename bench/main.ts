import { cpus, totalmem } from 'node:os';
import { parseArgs } from 'node:util';
import { Redis } from 'ioredis';
import pg from 'pg';
import { startStack } from '../embedded/stack.js';
import { suggest } from '../errors.js';
import { backlog } from './scenarios/backlog.js';
import { capture } from './scenarios/capture.js';
import { fanOut } from './scenarios/fan-out.js';
import { idle } from './scenarios/idle.js';
import { large } from './scenarios/large.js';
import { latency } from './scenarios/latency.js';
import { neighbours } from './scenarios/neighbours.js';
import { million } from './scenarios/million.js';
import { roundTrip } from './scenarios/round-trip.js';
import { sequencer } from './scenarios/sequencer.js';
import { steady } from './scenarios/steady.js';
import { studio } from './scenarios/studio.js';
import { flowcharts, heavier } from './scenarios/variants.js';
import { drawChart } from './support/chart.js';
import { line } from './support/report.js';
import type { Figure, Scenario } from './support/scenario.js';
import type { Servers } from './support/site.js';
import { peaks } from './support/worker-process.js';

const SCENARIOS = new Map<string, Scenario>(
  Object.entries({
    'round-trip': roundTrip,
    heavier,
    capture,
    latency,
    neighbours,
    backlog,
    sequencer,
    million,
    'fan-out': fanOut,
    flowcharts,
    large,
    idle,
    steady,
    studio,
  }),
);

async function describe({ databaseUrl, redisUrl }: Servers): Promise<string> {
  const client = new pg.Client(databaseUrl);
  await client.connect();
  const { rows } = await client.query<{ text: string }>(`
    SELECT string_agg(name || ' ' || setting, ', ' ORDER BY name) AS text FROM pg_settings
    WHERE name IN ('server_version', 'fsync', 'synchronous_commit')`);
  await client.end();
  const redis = new Redis(redisUrl);
  const version = /redis_version:(\S+)/.exec(await redis.info('server'))?.[1];
  redis.disconnect();
  const machine = `${cpus().length} cores of ${String(cpus()[0]?.model)}, ${Math.round(totalmem() / 2 ** 30)} GB`;
  return `${machine}; Node.js ${process.versions.node}; Redis ${String(version)}; PostgreSQL: ${String(rows[0]?.text)}`;
}

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { rounds: { type: 'string', default: '3' }, chart: { type: 'string' } },
});
const chosen = (positionals.length > 0 ? positionals : [...SCENARIOS.keys()]).map((name) => {
  const scenario = SCENARIOS.get(name);
  if (!scenario)
    throw new Error(`There is no scenario "${name}". ${suggest(name, SCENARIOS.keys())}`);
  return { name, scenario };
});

const stack = await startStack({ durable: true });
try {
  const { databaseUrl, redisUrl } = stack;
  if (redisUrl === undefined) throw new Error('The benchmark needs redis-server on the PATH.');
  const servers = { databaseUrl, redisUrl };
  console.log(await describe(servers));
  for (const { name, scenario } of chosen) {
    console.log(`\n${name}`);
    const figures: Figure[] = await scenario(servers, Number(values.rounds));
    if (peaks.length > 0) {
      const value = Math.max(...peaks.splice(0));
      figures.push({ what: "a worker's peak memory", value, unit: 'MB', atMost: 300 });
    }
    for (const figure of figures) console.log(line(figure));
    if (name === 'round-trip' && values.chart) await drawChart(values.chart, figures);
  }
} finally {
  await stack.stop();
}
