// Each fault returns only once there is evidence that it happened.
import { setTimeout as sleep } from 'node:timers/promises';
import { startRedis } from '../../embedded/redis.js';
import { CRASH_POINTS } from '../../engine/telemetry/crash-points.js';
import type { Program } from './program.js';
import type { Random } from './random.js';
import { LOCK_TIMEOUT, type Stage } from './stage.js';

export interface Scene {
  stage: Stage;
  random: Random;
  /** Lets the application go on with this fault's share of the work, and returns partway through it. */
  load(): Promise<void>;
  /** How many faults of this kind came before. */
  earlier: number;
}
export type Fault = (scene: Scene) => Promise<void>;
type Point = (typeof CRASH_POINTS)[number];

const total = (programs: Program[], event: string) =>
  programs.reduce((sum, program) => sum + program.times(event), 0);

/** Returns a wait for the next time that one of the programs tells of the event. */
export function expecting(stage: Stage, programs: Program[], event: string) {
  const before = total(programs, event);
  return () => stage.until(`"${event}"`, () => total(programs, event) > before);
}

async function anyWorker({ stage, random }: Scene) {
  const ready = () => stage.workers.filter(({ isReady }) => isReady);
  // With one more, the others' work goes on while this one suffers.
  await stage.until('two workers', () => ready().length >= 2);
  return ready()[random.below(ready().length)]!;
}

async function trap(scene: Scene, point: Point, effect: 'SIGKILL' | 'SIGSTOP' | 'cut') {
  const worker = await anyWorker(scene);
  const [trapped, killed] = ['trapped', 'killed'].map((x) => expecting(scene.stage, [worker], x));
  if (effect === 'SIGKILL') worker.doom();
  await scene.load();
  worker.order('trap', { point, effect });
  await trapped!();
  if (effect === 'SIGKILL') await killed!();
  return worker;
}

/** Waits until workers have run steps on this clock, which shows that they are not held up. */
async function ticks(stage: Stage, clock: number, more: number) {
  const read = () => stage.number(`SELECT count FROM clock WHERE id = ${clock}`);
  const before = await read();
  await stage.until('a clock to go on', async () => (await read()) >= before + more, 100);
}

const inTurn = (points: Point[], { earlier }: Scene) => points[earlier % points.length]!;

const freeze =
  (...points: Point[]): Fault =>
  async (scene) => {
    const worker = await trap(scene, inTurn(points, scene), 'SIGSTOP');
    await sleep(LOCK_TIMEOUT * 1.25);
    await ticks(scene.stage, 2, 1);
    worker.signal('SIGCONT');
  };

const restartPostgres =
  (manner: 'shutdown' | 'crash'): Fault =>
  async ({ stage, random, load }) => {
    const started = () => stage.number('SELECT extract(epoch FROM pg_postmaster_start_time())');
    const before = await started();
    await load();
    await stage.postgres.halt(manner);
    await sleep(random.below(500));
    await stage.postgres.resume();
    await stage.until('PostgreSQL', async () => (await started().catch(() => 0)) > before);
  };

export const HOLD_TRANSACTION = 'hold a transaction open';

export const FAULTS: Record<string, Fault> = {
  ...Object.fromEntries(
    CRASH_POINTS.map((point): [string, Fault] => [
      `kill a worker at ${point}`,
      async (scene) => void (await trap(scene, point, 'SIGKILL')),
    ]),
  ),
  async 'kill a worker anywhere'(scene) {
    const worker = await anyWorker(scene);
    const killed = expecting(scene.stage, [worker], 'killed');
    await scene.load();
    worker.doom();
    worker.signal('SIGKILL');
    await killed();
  },
  'freeze a worker that holds locks': freeze('batch:written', 'round:written', 'schedule:written'),
  'freeze a worker in an external action': freeze('action:performed', 'action:claimed'),
  async 'kill the application between commit and wake-up'({ stage, load }) {
    const { application } = stage;
    await stage.until('the application to start', () => application.isReady);
    const waits = ['trapped', 'killed'].map((event) => expecting(stage, [application], event));
    application.doom();
    application.order('doom');
    await load();
    for (const wait of waits) await wait();
  },
  'restart PostgreSQL': restartPostgres('shutdown'),
  'crash PostgreSQL': restartPostgres('crash'),
  async 'cut the connections to PostgreSQL'({ stage, load }) {
    const ours = `FROM pg_stat_activity WHERE application_name = 'chaos'`;
    await load();
    await stage.until('a transaction to cut', () =>
      stage.number(`
        SELECT count(*) FILTER (WHERE pg_terminate_backend(pid)) ${ours}
        AND EXISTS (SELECT ${ours} AND xact_start IS NOT NULL)`),
    );
  },
  async 'lose the answer to a commit'(scene) {
    await trap(scene, inTurn(['batch:written', 'round:written', 'schedule:written'], scene), 'cut');
  },
  async 'duplicate jobs'({ stage, load }) {
    const { workers } = stage;
    await stage.until('all workers', () => workers.every(({ isReady }) => isReady));
    const duplicated = expecting(stage, workers, 'duplicated steps');
    for (const worker of workers) worker.order('duplicate', { on: true });
    await load();
    await duplicated();
    for (const worker of workers) worker.order('duplicate', { on: false });
  },
  async [HOLD_TRANSACTION]({ stage, load, earlier }) {
    await stage.ask('holdTurn', { turn: -1 - earlier }, 'holding');
    await load();
    await ticks(stage, 2, 3);
    await stage.ask('release');
  },
  async 'hold row locks'({ stage, load }) {
    await load();
    await stage.ask('lockRows', {}, 'holding');
    // Both clocks get each tick, and the first is locked.
    await ticks(stage, 2, 3);
    await stage.ask('release');
  },
};

export const REDIS_FAULTS: Record<string, Fault> = {
  async 'flush Redis'({ stage, load }) {
    await load();
    await stage.onRedis(async (redis) => {
      await stage.until('keys in Redis', () => redis.dbsize());
      await redis.flushall();
    });
  },
  async 'restart Redis'({ stage, random, load }) {
    const { redis } = stage;
    await redis?.stop();
    // The application's writes must neither fail nor wait meanwhile.
    await load();
    await sleep(random.below(1000));
    stage.redis = await startRedis(redis);
  },
  async 'cut the connections to Redis'({ stage, load }) {
    await load();
    await stage.onRedis((redis) =>
      stage.until('clients of Redis', () => redis.call('CLIENT', 'KILL', 'TYPE', 'normal')),
    );
  },
};
