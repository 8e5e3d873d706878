import type { Connection } from '../../db/database.js';
import { isDirect, refersToKey, type ForeignKey, type Spec } from '../../orm/capture/definition.js';
import { findReferents } from '../../orm/capture/referents.js';
import {
  columnValues,
  differsIn,
  splitChange,
  type Change,
  type Image,
  type Referent,
  type ResolvedLink,
} from '../../orm/capture/signals.js';
import type { Position } from '../interpreter/state.js';
import type { WatchedValues } from '../store/outbox.js';
import { findRetiredKeys, retiredKeyOf, type RetiredKey } from '../store/retired-keys.js';
import type { SourceCache } from '../store/sources.js';

// A changed foreign key does not always say what happened. Its record may have been deleted or given
// another key in the same transaction, or the key may not tell that record's id and entity. This is
// worked out here, and not by the triggers, whose reads would make serializable transactions fail.

interface CapturedRow {
  readonly at: Position;
  readonly source: string;
  readonly xid: string | null;
  readonly data: Change['resolved'];
  readonly before: WatchedValues;
  readonly after: WatchedValues;
}

/** One change as one entity sees it. */
export interface SpecChange {
  readonly spec: Spec;
  readonly change: Change;
}

/** One side of one link that needs a look. */
interface Question {
  readonly key: ForeignKey;
  readonly side: 0 | 1;
  readonly values: readonly string[];
  readonly xid: string;
  readonly at: Position;
  /** The values that the link has after the change. */
  readonly next: readonly string[] | undefined;
  answer(referent: Referent | 'rekeyed'): void;
}

function questionsOf(
  { spec, change }: SpecChange,
  written: Pick<Question, 'xid' | 'at'>,
  resolved: ResolvedLink[],
): Question[] {
  if (spec.kind === 'record' && !change.after) return [];
  return spec.foreignKeys.flatMap((key, index) => {
    if (spec.kind === 'record' && !differsIn(change, key.columns)) return [];
    const sides: [Referent, Referent] = [undefined, undefined];
    const [last, next] = [change.before, change.after].map((image) =>
      columnValues(image, key.columns),
    );
    resolved[index] = sides;
    return ([0, 1] as const).flatMap((side) => {
      const values = side === 0 ? last : next;
      if (!values || (side === 1 && isDirect(key))) return [];
      const answer: Question['answer'] = (referent) => {
        if (referent === 'rekeyed') resolved[index] = referent;
        else sides[side] = referent;
      };
      return { key, side, values, ...written, next, answer };
    });
  });
}

/** Answers from the keys that were retired, and tells whether that was enough. */
function answerFromRetired(question: Question, retired: readonly RetiredKey[]): boolean {
  const { key, side, xid, at, next } = question;
  const own = side === 0 ? retired.filter((one) => one.xid === xid) : [];
  // Its record had gone by then, or goes later: TypeORM removes a record's links first.
  const last = [own.findLast((one) => one.at <= at), own.at(-1)].find(
    (one) => one && one.successor !== one.key,
  );
  if (next && own.some(({ successor }) => successor === retiredKeyOf(key.label ?? '', next))) {
    question.answer('rekeyed');
  } else if (last) {
    // A record that is only given another value in a referenced column is still there.
    question.answer(last.successor === null || refersToKey(key) ? null : last.record);
  } else if (isDirect(key)) {
    // Without a label its table is not captured, so only the table can tell whether it is gone.
    return key.label !== undefined;
  } else {
    return false;
  }
  return true;
}

async function answer(connection: Connection, questions: readonly Question[]): Promise<void> {
  const keyOf = ({ key, values }: Question): string => retiredKeyOf(key.label ?? '', values);
  const retired = new Map<string, RetiredKey[]>();
  for (const row of await findRetiredKeys(connection, [...new Set(questions.map(keyOf))]))
    retired.set(row.key, [...(retired.get(row.key) ?? []), row]);
  const open = questions.filter((one) => !answerFromRetired(one, retired.get(keyOf(one)) ?? []));
  for (const key of new Set(open.map((one) => one.key))) {
    const asked = open.filter((one) => one.key === key);
    const found = await findReferents(
      connection,
      key,
      asked.map(({ values }) => values),
    );
    // A record that went after the change, and before a worker came to it, has left its retired key.
    const gone = found.includes(null) ? await findRetiredKeys(connection, asked.map(keyOf)) : [];
    for (const [index, one] of asked.entries()) {
      const last =
        found[index] === null ? gone.findLast((row) => row.key === keyOf(one)) : undefined;
      one.answer(last?.record ?? found[index]);
    }
  }
}

/** For each row, what it means to each entity that maps its table. It needs a transaction. */
export async function interpretChanges<Row extends CapturedRow>(
  connection: Connection,
  sources: SourceCache,
  rows: readonly Row[],
): Promise<Map<Row, SpecChange[]>> {
  await sources.load(
    connection,
    rows.map(({ source }) => source),
  );
  const changes = new Map<Row, SpecChange[]>();
  const questions: Question[] = [];
  for (const row of rows) {
    const { specs, watched } = sources.get(row.source);
    const [before, after] = [row.before, row.after].map((values): Image | undefined =>
      values ? new Map(watched.map((column, index) => [column, values[index] ?? null])) : undefined,
    );
    const parts = specs.flatMap((spec) =>
      splitChange(spec, { before, after, resolved: row.data }).map((change): SpecChange => {
        if (row.xid === null || spec.foreignKeys.length === 0) return { spec, change };
        const resolved: ResolvedLink[] = [];
        questions.push(...questionsOf({ spec, change }, { xid: row.xid, at: row.at }, resolved));
        return { spec, change: { ...change, resolved } };
      }),
    );
    changes.set(row, parts);
  }
  if (questions.length > 0) await answer(connection, questions);
  return changes;
}
