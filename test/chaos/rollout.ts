// The rolling deployment of the application's second release. Its phases come between the faults.
import { expecting, type Fault } from './faults.js';
import { secondReleaseFlowcharts } from './flowcharts.js';
import type { Program } from './program.js';
import type { Stage } from './stage.js';
import { ADD_COLUMNS } from './tables.js';

const allReady = (stage: Stage) =>
  stage.until('all programs', () => stage.programs.every(({ isReady }) => isReady));

/** Returns when it is about to call `migrate()`. */
async function restartToMigrate(
  stage: Stage,
  worker: Program,
  changes: object,
  deploys: string[] = [],
) {
  const migrating = expecting(stage, [worker], 'migrating');
  worker.restart(changes, { migrates: true, deploys });
  await migrating();
}

export const ROLLOUT: Record<string, Fault> = {
  async 'the second release migrates and deploys'({ stage, load }) {
    await allReady(stage);
    if (
      await stage.number(
        `SELECT count(source) FROM signalbox.captures WHERE layout -> 'specs' -> 0 ->> 'name' = 'Team'`,
      )
    )
      throw new Error('Team is captured before anything uses it.');
    await stage.until('the new columns', () =>
      stage.pool.query(`SET LOCAL lock_timeout = '500ms'; ${ADD_COLUMNS}`).catch(() => false),
    );
    await restartToMigrate(stage, stage.workers[0]!, { release: 2 }, secondReleaseFlowcharts);
    await load();
    await allReady(stage);
    stage.application.restart({ release: 2 });
  },
  async 'both releases work side by side'({ stage, load }) {
    await load();
    await stage.until(
      'a process of the second release',
      () => stage.number(`SELECT count(*) FROM signalbox.processes WHERE flowchart = 'feel'`),
      100,
    );
  },
  async 'a worker of the first release restarts and migrates'({ stage, load }) {
    await allReady(stage);
    await restartToMigrate(stage, stage.workers[1]!, {});
    await load();
    await allReady(stage);
  },
  async 'the workers of the first release are replaced'({ stage, load }) {
    await allReady(stage);
    for (const worker of stage.workers.slice(1)) worker.restart({ release: 2 });
    await load();
  },
};

/** Spreads the phases evenly among the faults. */
export function withRollout(faults: [string, Fault][]): [string, Fault][] {
  const phases = Object.entries(ROLLOUT);
  const cut = (n: number) => Math.floor((faults.length * n) / (phases.length + 1));
  return [
    ...faults.slice(0, cut(1)),
    ...phases.flatMap((phase, n) => [phase, ...faults.slice(cut(n + 1), cut(n + 2))]),
  ];
}
