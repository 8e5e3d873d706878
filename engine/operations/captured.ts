import type { Connection } from '../../db/database.js';
import { listCaptures } from '../store/captures.js';
import { readSources } from '../store/sources.js';

/** What is stored of the changes to one entity or many-to-many link. */
export interface CapturedInfo {
  /** `Lead`, or for a many-to-many link `Lead.tags`. */
  readonly name: string;
  readonly captured: boolean;
  /** The attributes whose values each change stores, besides keys. */
  readonly values: readonly string[];
  /** Those that a deletion stores as well. */
  readonly lastValues: readonly string[];
  /** Whether those are all that are not hidden. */
  readonly whole: boolean;
  /** Who needs it. */
  readonly reasons: readonly string[];
}

const FIXED_REASONS = { all: ['the setting to capture whole rows'], used: [], nothing: [] };

/** By name. */
export async function listCaptured(connection: Connection): Promise<CapturedInfo[]> {
  const rows = await listCaptures(connection);
  const sources = await readSources(
    connection,
    rows.flatMap(({ source }) => source ?? []),
  );
  const all = rows.flatMap(({ layout, needs, source: id }) =>
    layout.specs.map(({ name, attributes, key }): CapturedInfo => {
      const source = sources.find((one) => one.id === id);
      const captured = source !== undefined && (layout.keeps === 'all' || name in needs);
      const { stored = [], stored_last: last = [], tracked } = (captured && source.plan) || {};
      const named = (columns: readonly string[]): string[] =>
        Object.entries(attributes).flatMap(([one, column]) =>
          columns.includes(column) && !key.includes(column) ? one : [],
        );
      return {
        name,
        captured,
        values: named(stored),
        lastValues: named(last.filter((column) => !stored.includes(column))),
        whole: tracked === null,
        reasons: captured ? (needs[name]?.reasons ?? FIXED_REASONS[layout.keeps]) : [],
      };
    }),
  );
  return all.sort((a, b) => (a.name < b.name ? -1 : 1));
}
