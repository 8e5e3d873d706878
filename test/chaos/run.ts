import { startPostgres } from '../../embedded/postgres.js';
import { startRedis } from '../../embedded/redis.js';
import { messageOf } from '../../errors.js';
import { check, measure } from './check.js';
import { FAULTS, HOLD_TRANSACTION, REDIS_FAULTS } from './faults.js';
import { flowcharts } from './flowcharts.js';
import { makePlan, type Plan } from './plan.js';
import { Random } from './random.js';
import { ROLLOUT, withRollout } from './rollout.js';
import { SABOTAGE, type Sabotage } from './sabotage.js';
import { Stage } from './stage.js';
import { COUNT_TICKS, fill, storePlan, TABLES } from './tables.js';

export interface Settings {
  seed: number;
  processes: number;
  faults: number;
  /** Whether to keep the queue in Redis, if one is installed. */
  redis: boolean;
  sabotage: Sabotage[];
}

/** An incident keeps its process's timers open until a retry. The check reports both. */
const LEFT = `SELECT (SELECT count(*) FROM signalbox.outbox) + (SELECT count(*) FROM signalbox.inbox)
  + (SELECT count(*) FROM signalbox.jobs) + (SELECT count(*) FROM signalbox.waits
    WHERE due IS NOT NULL AND process NOT IN (SELECT process FROM signalbox.incidents))`;

export async function run(settings: Settings, interrupted: AbortSignal, say: (x: string) => void) {
  const stage = new Stage(await startPostgres({ durable: true }), undefined, interrupted);
  try {
    if (settings.redis) stage.redis = await startRedis();
    const queue = stage.redis ? 'Redis' : 'PostgreSQL';
    say(`Seed ${settings.seed}, on ${stage.postgres.build}, with the queue in ${queue}.`);
    const kinds = Object.entries({ ...FAULTS, ...(stage.redis && REDIS_FAULTS) });
    const random = new Random(settings.seed, 'faults');
    const rounds = random.rounds(kinds);
    const order = withRollout(Array.from({ length: settings.faults }, () => rounds.next().value));
    const deployedAfter = order.findIndex(([name]) => name in ROLLOUT) + 1;
    const held = order.filter(([name]) => name === HOLD_TRANSACTION).length;
    const plan = makePlan(new Random(settings.seed, 'plan'), settings.processes, {
      shares: order.length,
      deployedAfter,
      held,
    });
    await prepare(stage, plan, settings.sabotage);

    const faults = Object.fromEntries(kinds.map(([name]) => [name, 0]));
    let injected = 0;
    let failure: string | undefined;
    try {
      for (const [index, [name, fault]] of order.entries()) {
        const isFault = name in faults;
        say(isFault ? `Fault ${++injected} of ${settings.faults}: ${name}` : `Deployment: ${name}`);
        const from = Math.floor((plan.turns * index) / order.length);
        const to = Math.floor((plan.turns * (index + 1)) / order.length);
        const partway = from + 1 + random.below(to - from - 1);
        const load = async () => {
          stage.allow(to);
          await stage.until(`turn ${partway}`, () => stage.reached >= partway);
        };
        const earlier = faults[name] ?? 0;
        await fault({ stage, random, load, earlier });
        if (isFault) faults[name] = earlier + 1;
      }
      say('Waiting for the work that is left.');
      await finish(stage, plan);
    } catch (error) {
      interrupted.throwIfAborted();
      failure = messageOf(error);
    }
    await Promise.all(stage.programs.map((program) => program.stop()));
    await fill(stage.pool, 'outside', 'effect, key', stage.outside);
    return { faults, failure, work: await measure(stage.pool), claims: await check(stage.pool) };
  } finally {
    await stage.close();
  }
}

async function prepare(stage: Stage, plan: Plan, sabotage: Sabotage[]) {
  await stage.pool.query(TABLES);
  stage.startApplication();
  await storePlan(stage.pool, plan);
  await stage.ask('migrate');
  await stage.pool.query([COUNT_TICKS, ...sabotage.map((name) => SABOTAGE[name])].join(';'));
  stage.startWorkers({ rekey: sabotage.includes('rekey') });
  await stage.ask('deploy', { files: flowcharts });
  await stage.until('the workers to start', () => stage.workers.every(({ isReady }) => isReady));
}

/** Waits as long as there is progress. Nothing wakes the workers: they must find the rest themselves. */
async function finish(stage: Stage, { turns }: Plan) {
  stage.allow(turns);
  while (stage.reached < turns) {
    const before = stage.reached;
    await stage.until('the next turn', () => stage.reached > before);
  }
  await stage.ask('stopClocks');
  const ended = () => stage.number('SELECT count(ended_at) FROM signalbox.processes');
  const isDone = async () => (await stage.number(LEFT)) === 0;
  while (!(await isDone())) {
    const before = await ended();
    await stage.until('progress', async () => (await isDone()) || (await ended()) > before, 250);
  }
}

export type Report = Awaited<ReturnType<typeof run>>;
