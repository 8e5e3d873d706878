import {
  contentId,
  refersToKey,
  rootNameOf,
  watchedColumns,
  type DefinedSpec,
} from '../../orm/capture/definition.js';
import type { Layout } from '../../orm/capture/merge.js';
import type { Need, Needs } from '../store/captures.js';
import type { CapturePlan, ReferencedKey, StoredSource } from '../store/sources.js';
import { ALL } from './needs.js';

// Turns the tables' layouts, and what is needed of them, into the sources that the triggers go by. No I/O.

type Source = StoredSource & { readonly plan: CapturePlan };

const WHOLE: Need = { values: [ALL], lastValues: [], isShared: true, reasons: [] };

const unique = (names: readonly (string | undefined)[]): string[] =>
  [...new Set(names)].filter((name) => name !== undefined);

function columnsOf({ attributes, links }: DefinedSpec, names: readonly string[]): string[] {
  if (names.includes(ALL)) return Object.values(attributes);
  const own = <T>(record: Readonly<Record<string, T>>, name: string): T | undefined =>
    Object.hasOwn(record, name) ? record[name] : undefined;
  return unique(names.flatMap((name) => own(attributes, name) ?? own(links, name)?.columns ?? []));
}

/** The sources of all tables under one set of needs. A link depends on the table at its other end. */
export class SourceBuilder {
  private readonly needs = new Map<string, Need>();
  private readonly referenced = new Map<string, ReferencedKey[]>();

  /** Without `needs`, every table that may be captured is captured whole. */
  constructor(layouts: readonly Layout[], needs: Needs | undefined) {
    for (const { keeps, specs } of layouts) {
      for (const { name } of keeps === 'nothing' ? [] : specs) {
        const need = keeps === 'all' || !needs ? WHOLE : Object.hasOwn(needs, name) && needs[name];
        if (need) this.needs.set(name, need);
      }
    }
    for (const key of layouts
      .flatMap((layout) => this.capturedSpecs(layout))
      .flatMap((spec) => spec.foreignKeys)) {
      const { label, references: columns, to } = key;
      const keys = this.referenced.get(rootNameOf(to)) ?? [];
      if (label === undefined || keys.some((one) => one.label === label)) continue;
      const record = [to.discriminator ?? null, ...to.key];
      this.referenced.set(rootNameOf(to), [
        ...keys,
        { label, columns, isKey: refersToKey(key), record },
      ]);
    }
  }

  /** Undefined if nothing of the table is captured. */
  sourceOf(layout: Layout): Source | undefined {
    const specs = this.capturedSpecs(layout);
    const [first] = specs;
    if (!first) return undefined;
    const watched = unique(specs.flatMap(watchedColumns));
    const wanted = (names: (need: Need) => readonly string[]): string[] =>
      unique(
        specs.flatMap((spec) => columnsOf(spec, names(this.needs.get(spec.name) ?? WHOLE))),
      ).filter((column) => !layout.hidden.includes(column));
    const visible = wanted(() => [ALL]);
    const stored = unique([...watched, ...wanted(({ values }) => values)]);
    const storedLast = unique([...stored, ...wanted(({ lastValues }) => lastValues)]);
    const automatic = unique(specs.flatMap((spec) => spec.automatic));
    const known = layout.columns.map(([name]) => name);
    const isWhole = visible.every((column) => stored.includes(column));
    const plan = {
      known,
      attnums: layout.columns.map(([, attnum]) => attnum),
      relation: layout.relation,
      stored,
      dropped: known.filter((column) => !stored.includes(column)),
      stored_last: storedLast,
      dropped_last: known.filter((column) => !storedLast.includes(column)),
      tracked: isWhole ? null : visible.filter((column) => !automatic.includes(column)),
      automatic,
      key: first.key,
      identity: unique(
        specs.flatMap(({ kind, key, deletedAt }) => (kind === 'record' ? [...key, deletedAt] : [])),
      ),
      referenced: specs.flatMap(({ name }) => this.referenced.get(name) ?? []),
    };
    const described = specs.map((spec) => ({
      ...spec,
      keepsLastValues:
        storedLast.length > stored.length ? this.needs.get(spec.name)?.isShared : undefined,
    }));
    // Thirteen hexadecimal digits fit in a sequence, and in a number.
    const id = String(parseInt(contentId([described, plan]).slice(0, 13), 16) + 1);
    return { id, specs: described, watched, plan: { ...plan, source: id } };
  }

  /** A link is only announced on a side that is captured. */
  private capturedSpecs({ specs }: Layout): DefinedSpec[] {
    return specs.flatMap((spec) => {
      const keys = spec.foreignKeys.map((key) =>
        this.needs.has(rootNameOf(key.to)) ? key : { ...key, link: undefined, label: undefined },
      );
      const announced = keys.filter(({ link }) => link !== undefined);
      if (!this.needs.has(spec.name) || (spec.kind === 'junction' && announced.length === 0))
        return [];
      return { ...spec, foreignKeys: spec.kind === 'junction' ? keys : announced };
    });
  }
}

/** Whether a change that was stored under `earlier` has all that `later` asks for. */
export function covers(earlier: Source | undefined, later: Source | undefined): boolean {
  const contents = (source: Source | undefined): string[] =>
    source
      ? [
          ...source.plan.stored.map((column) => `value ${column}`),
          ...source.plan.stored_last.map((column) => `last value ${column}`),
          ...source.plan.referenced.map(({ label }) => `key ${label}`),
          ...source.specs.flatMap((spec) => [
            `entity ${rootNameOf(spec)}`,
            ...spec.foreignKeys.flatMap(({ to, link }) =>
              link ? `link ${rootNameOf(to)}.${link}` : [],
            ),
          ]),
        ]
      : [];
  const had = new Set(contents(earlier));
  return contents(later).every((item) => had.has(item));
}
