import type { Connection } from '../../../db/database.js';
import type { Target } from '../../../flowcharts/signal-name.js';
import { announce, type NamedSignal } from '../../../orm/capture/signals.js';
import { changeOf, listUnsequenced, type UnsequencedRow } from '../../store/outbox.js';
import { keyOf, keyOfSubject } from '../../targets.js';
import type { ExplainServices } from './events.js';

const PAGE = 2000;

export interface Unsequenced extends Pick<UnsequencedRow, 'at' | 'origin' | 'user' | 'silent'> {
  readonly signal: NamedSignal;
  readonly names: readonly string[];
}

function signalsOf(row: UnsequencedRow): readonly NamedSignal[] {
  const { item, source, resolved } = row;
  if (source) return announce(source.spec, changeOf(source, row, resolved)).signals;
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
  for (let beforeId: string | undefined; ;) {
    const rows = await listUnsequenced(connection, beforeId, PAGE);
    for (const row of rows) {
      const signals = signalsOf(row);
      const signal = signals.find(fits);
      if (signal) return { ...row, signal, names: signals.map((one) => one.name) };
    }
    const last = rows[PAGE - 1];
    if (!last) return undefined;
    beforeId = last.id;
  }
}
