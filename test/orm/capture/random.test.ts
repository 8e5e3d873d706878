// For a longer search: SIGNALBOX_RANDOM_RUNS=1000 SIGNALBOX_RANDOM_SEED=7 npx vitest run capture/random

import fc from 'fast-check';
import { expect, it } from 'vitest';
import { cases, type Case } from './random-cases.js';
import { withinLimits } from './random-limits.js';
import { createTwins, NO_FINDINGS, PLAIN_TABLE, runCase } from './random-run.js';

const numRuns = Number(process.env.SIGNALBOX_RANDOM_RUNS ?? 25);
const seed = Number(process.env.SIGNALBOX_RANDOM_SEED ?? 1);

it(
  'changes no result or error, logs what rebuilds the tables, and stores no hidden value',
  { timeout: 60_000 + numRuns * 10_000 },
  async () => {
    const twins = await createTwins();
    let logged = 0;
    const property = fc.asyncProperty(cases, async (drawn) => {
      const { findings, entries, transcript } = await runCase(twins, withinLimits(drawn));
      expect(findings, transcript).toEqual(NO_FINDINGS);
      logged += entries;
    });
    // A case takes about a second, so shrinking one would take many minutes.
    await fc.assert(property, { seed, numRuns, endOnFailure: true });
    expect(logged).toBeGreaterThan(numRuns * 10);
  },
);

const ONE_INSERT: Case = {
  capture: 'everything',
  tables: [PLAIN_TABLE],
  junction: null,
  steps: [],
  migratesAtEnd: false,
};

const beforeStoring = (body: string) => `
  CREATE FUNCTION sabotage() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN ${body}; RETURN NEW; END $$;
  CREATE TRIGGER sabotage BEFORE INSERT ON signalbox.outbox FOR EACH ROW EXECUTE FUNCTION sabotage()`;

it.each([
  ['a write that capture makes fail', 'results', /INSERT.*P0001/, beforeStoring(`RAISE 'no'`)],
  ['a change that is lost', 'replay', /T0 1 in the end: exists/, beforeStoring('RETURN NULL')],
  [
    'a value that is logged wrongly',
    'replay',
    /amount is 1, but was replayed as 2/,
    beforeStoring(`NEW.after := NEW.after || '{"amount": 2}'`),
  ],
  ['a wrong actor', 'replay', /the actor/, beforeStoring(`NEW.actor := '{"user": "eve"}'`)],
  [
    'a hidden value that is stored',
    'hidden',
    /outbox holds/,
    `UPDATE signalbox.sources SET plan.dropped = '{}'`,
  ],
] as const)('notices %s', async (_, check, finding, sabotage) => {
  const { findings } = await runCase(await createTwins(), ONE_INSERT, sabotage);
  expect(findings[check]).toContainEqual(expect.stringMatching(finding));
});
