import type { Connection } from '../../../db/database.js';
import type { Target } from '../../../flowcharts/signal-name.js';
import { signalsOfChange, type NamedSignal } from '../../../orm/capture/signals.js';
import { interpretChanges, type SpecChange } from '../../sequencing/links.js';
import { listUnsequenced, type UnsequencedRow } from '../../store/outbox.js';
import { SourceCache } from '../../store/sources.js';
import { keyOf, keyOfSubject } from '../../targets.js';
import type { ExplainServices } from './events.js';

const PAGE = 2000;

export interface Unsequenced extends Pick<UnsequencedRow, 'at' | 'origin' | 'user' | 'silent'> {
  readonly signal: NamedSignal;
  readonly names: readonly string[];
}

function signalsOf(
  { item }: UnsequencedRow,
  changes: readonly SpecChange[] | undefined,
): readonly NamedSignal[] {
  if (changes) return changes.flatMap(({ spec, change }) => signalsOfChange(spec, change).signals);
  if (item?.kind === 'signals') return item.signals;
  return item?.kind === 'signal' ? [item] : [];
}

/** The latest such signal that is still in the outbox, where changes have no names yet. */
export async function latestUnsequenced(
  { entities }: ExplainServices,
  connection: Connection,
  name: string,
  target: Target | undefined,
): Promise<Unsequenced | undefined> {
  const key = target && keyOf(entities, target);
  const fits = (one: NamedSignal): boolean =>
    one.name === name && (!key || (!!one.subject && keyOfSubject(one.subject) === key));
  const sources = new SourceCache();
  for (let beforeId: string | undefined; ;) {
    const rows = await listUnsequenced(connection, beforeId, PAGE);
    const captured = rows.filter(
      (row): row is UnsequencedRow & { source: string } => row.source !== null,
    );
    const changes: Map<UnsequencedRow, SpecChange[]> = await interpretChanges(
      connection,
      sources,
      captured,
    );
    for (const row of rows) {
      const signals = signalsOf(row, changes.get(row));
      const signal = signals.find(fits);
      if (signal) return { ...row, signal, names: signals.map((one) => one.name) };
    }
    const last = rows[PAGE - 1];
    if (!last) return undefined;
    beforeId = last.id;
  }
}
