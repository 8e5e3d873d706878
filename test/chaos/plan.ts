import type { Random } from './random.js';

/** Something that the application does. A turn is one transaction, which `keyed` and `rolledBack` precede. */
interface Act {
  turn: number;
  item: number;
  verb:
    | 'keyed'
    | 'rolledBack'
    | 'early'
    | 'create'
    | 'start'
    | 'signal'
    | 'message'
    | 'update'
    | 'sql'
    | 'assign';
  value: string;
}

/** What must have become of an item in the end. */
interface Expected {
  item: number;
  kind: Kind;
  flowcharts: string[];
  steps: number;
  heard: string;
  /** The turns of its first and its last act. */
  first: number;
  last: number;
}

const KINDS = ['join', 'charge', 'series', 'race', 'watch', 'relay', 'manual'] as const;
const SECOND_RELEASE_KINDS = ['feel', 'formula'] as const;
type Kind = (typeof KINDS | typeof SECOND_RELEASE_KINDS)[number];

/** The first starts no process. */
const SCORES = [10, 60, 90];

/** The kinds that cost least come twice. */
const MIX = [...KINDS, 'series', 'race', 'relay'] as const;

const PROCESSES_PER_TURN = 200;
const TURNS_PER_SHARE = 3;
const LONGEST_GAP = 4;

/**
 * The whole workload, and its outcome. Turns count from 1 and run in order. Each of the `held`
 * turns, which count from -1 down, runs beside the others in a transaction that stays open.
 * The turns are divided into `shares`. After `deployedAfter` of them, the second release is in use.
 */
export function makePlan(
  random: Random,
  processes: number,
  { shares, deployedAfter, held }: Record<'shares' | 'deployedAfter' | 'held', number>,
) {
  const acts: Act[] = [];
  const expected: Expected[] = [];
  const turns = Math.max(Math.ceil(processes / PROCESSES_PER_TURN), shares * TURNS_PER_SHARE, 10);
  const scores = random.rounds(SCORES);

  function add(kind: Kind, first: number) {
    const item = expected.length + 1;
    let turn = first;
    // After no gap, an act is in the same transaction as the one before.
    const act = (verb: Act['verb'], value = `${random.below(1000)},`, least = 0) => {
      if (first > 0) turn = Math.min(turn + least + random.below(LONGEST_GAP), turns);
      acts.push({ turn, item, verb, value });
      return value;
    };
    // An act outside the transaction needs a later turn than the act before it.
    const hasTime = first > 0 && first < turns - 4 * LONGEST_GAP;
    const score = kind === 'feel' || kind === 'formula' ? scores.next().value : undefined;
    const byScore = (): [number, string] => {
      // Each turn creates the team of its number.
      act('assign', String(first));
      act('signal');
      return score === 10 ? [0, ''] : [2, score === 90 ? 'high' : 'low'];
    };
    const outcomes: Record<Kind, () => [steps: number, heard: string]> = {
      join: () => [4, act('signal')],
      charge: () => [3, act('signal')],
      series() {
        const isAwkward = hasTime && random.below(10) === 0;
        if (isAwkward) act('rolledBack', 'rolled back,', 1);
        const words = [act('signal'), isAwkward ? act('keyed', undefined, 1) : act('signal')];
        words.push(act('signal'));
        act('signal', 'one too many,');
        return [3, words.join('')];
      },
      race: () => [2, random.below(3) > 0 ? act('signal') : ''],
      watch() {
        act('sql', 'ready');
        act('update', 'done');
        return [2, 'ready'];
      },
      feel: byScore,
      formula: byScore,
      relay: () => [3, 'helped'],
      manual() {
        acts.push({ turn, item, verb: 'start', value: kind });
        return [2, act('message')];
      },
    };
    if (kind === 'series') acts.push({ turn, item, verb: 'early', value: 'too early,' });
    acts.push({ turn, item, verb: 'create', value: JSON.stringify({ kind, score }) });
    const [steps, heard] = outcomes[kind]();
    const flowcharts = kind === 'relay' ? [kind, 'helper'] : steps > 0 ? [kind] : [];
    expected.push({ item, kind, flowcharts, steps, heard, first, last: turn });
    return flowcharts.length + (score === undefined ? 0 : 1);
  }

  const kinds = random.rounds(MIX);
  const laterKinds = random.rounds([...MIX, ...SECOND_RELEASE_KINDS]);
  const lastOldTurn = Math.floor((turns * deployedAfter) / shares);
  for (let made = 0; made < processes;) {
    const turn = 1 + Math.floor((made / processes) * turns);
    made += add((turn > lastOldTurn ? laterKinds : kinds).next().value, turn);
  }
  // However small the run, each score meets each kind while both releases have workers.
  for (const kind of SECOND_RELEASE_KINDS) {
    for (let n = 0; n < SCORES.length; n++) add(kind, lastOldTurn + 1);
  }
  for (let turn = -1; turn >= -held; turn--) {
    for (const kind of ['join', 'charge', 'series'] as const) add(kind, turn);
  }
  return { turns, acts, expected };
}

export type Plan = ReturnType<typeof makePlan>;
