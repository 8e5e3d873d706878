import type { NamePattern, Read, RecordRef, Uses } from '../../flowcharts/uses.js';
import { looksLikeCredential } from '../../orm/capture/credentials.js';
import type { DefinedSpec } from '../../orm/capture/definition.js';
import type { Need, Needs } from '../store/captures.js';
import type { Subscription } from '../store/subscriptions.js';
import { specsHeardBy } from './signal-patterns.js';

// Works out which entities and values something can hear. It goes by the stored layouts and not by this
// program's entities, so that workers of two releases come to the same result. No I/O.

export const ALL = '*';

export function mergeNeeds(...all: readonly Needs[]): Needs {
  const byName = new Map<string, Need[]>();
  for (const [name, need] of all.flatMap((needs) => Object.entries(needs))) {
    const needs = byName.get(name) ?? [];
    byName.set(name, needs);
    needs.push(need);
  }
  const merged = Array.from(byName, ([name, needs]): [string, Need] => {
    const union = (list: (need: Need) => readonly string[]): string[] =>
      [...new Set(needs.flatMap(list))].sort();
    const need = {
      values: union(({ values }) => values),
      lastValues: union(({ lastValues }) => lastValues),
      isShared: needs.some(({ isShared }) => isShared),
      reasons: union(({ reasons }) => reasons),
    };
    return [name, need];
  });
  return Object.fromEntries(merged.sort(([a], [b]) => (a < b ? -1 : 1)));
}

const startsWithName = (path: string, name: string): boolean =>
  path === name || path.startsWith(`${name}.`);

export class NeedCollector {
  private readonly found: Needs[] = [];
  private isShared = false;

  constructor(private readonly specs: readonly DefinedSpec[]) {}

  get needs(): Needs {
    const { isShared } = this;
    const merged = Object.entries(mergeNeeds(...this.found));
    return Object.fromEntries(merged.map(([name, need]) => [name, { ...need, isShared }]));
  }

  /** Tells whether it is made to go on after a deletion. That holds for what it calls, too. */
  addFlowchart(uses: Uses, reason: string, callerExpectsDeletion = false): boolean {
    this.isShared ||= uses.switchesTarget;
    // The deletion of a target stops its processes.
    const targets = uses.targets.flatMap((target) => this.resolve(target));
    for (const { name } of targets) this.add(name, reason);
    for (const { on, path, from } of uses.reads)
      for (const spec of this.resolve(on)) this.addRead(spec, path, from, reason);
    // No wait catches an object signal.
    const waits = uses.waitsFor.filter(([first]) => !first?.startsWith('@'));
    for (const pattern of waits) this.addHeard(pattern, undefined, reason, []);
    for (const name of uses.startsOn) this.addHeard([name], targets[0]?.name ?? '', reason, []);

    // An action can read anything of a target that is deleted. Unless the flowchart is made to go on
    // after a deletion, that only happens to a late worker, for which no credential is worth keeping.
    const mayWaitForDeletion = waits.some(
      ([first = '', later]) =>
        first.startsWith('delete.') || (later !== undefined && 'delete.'.startsWith(first)),
    );
    const expectsDeletion =
      callerExpectsDeletion || mayWaitForDeletion || uses.startsOn.includes('@delete');
    for (const { name, attributes } of uses.actionTargets.flatMap((target) =>
      this.resolve(target),
    )) {
      const lastValues = Object.keys(attributes).filter(
        (one) => expectsDeletion || !looksLikeCredential(one),
      );
      this.add(name, reason, { lastValues });
    }
    return expectsDeletion;
  }

  /** A handler is given the values of the change, and a group whose filter is unknown may hear anything. */
  addSubscription({ group, filter }: Subscription): void {
    const reason = `the subscriber "${group}"`;
    if (filter && 'entity' in filter) {
      for (const { name } of this.resolve({ type: filter.entity }))
        this.add(name, reason, { values: filter.attributes ?? [ALL] });
      return;
    }
    for (const name of filter?.signals ?? ['*'])
      this.addHeard(name.split('*'), undefined, reason, [ALL]);
  }

  /** `Deal`, or `Deal.stage`. */
  addChangeLog(entry: string): void {
    const [type = '', ...path] = entry.split('.');
    for (const { name } of this.resolve({ type }))
      this.add(name, 'capture.changeLog', { values: [path.join('.') || ALL] });
  }

  private add(name: string, reason: string, wanted: Partial<Need> = {}): void {
    this.found.push({
      [name]: { values: [], lastValues: [], isShared: false, reasons: [reason], ...wanted },
    });
  }

  private addHeard(
    pattern: NamePattern,
    on: string | undefined,
    reason: string,
    values: readonly string[],
  ): void {
    const { heard, involved } = specsHeardBy(this.specs, pattern, on);
    for (const name of heard) this.add(name, reason, { values });
    for (const name of involved) this.add(name, reason);
  }

  private addRead(
    spec: DefinedSpec,
    path: string | undefined,
    from: Read['from'],
    reason: string,
  ): void {
    const attribute =
      path === undefined
        ? ALL
        : Object.keys(spec.attributes).find((name) => startsWithName(path, name));
    const name =
      attribute ?? Object.keys(spec.links).find((link) => startsWithName(path ?? '', link));
    if (name === undefined) return;
    this.add(spec.name, reason, from === 'current' ? { lastValues: [name] } : { values: [name] });
    if (attribute !== undefined || from !== 'watch') return;
    for (const linked of this.linked(spec, name)) {
      this.add(linked.name, reason);
      this.addRead(linked, path?.slice(name.length + 1), from, reason);
    }
  }

  private resolve(ref: RecordRef): DefinedSpec[] {
    if ('type' in ref)
      return this.specs.filter(({ types }) => types.some(([, [name]]) => name === ref.type));
    return this.resolve(ref.from).flatMap((spec) => this.linked(spec, ref.link));
  }

  /** Where a path of links leads. A parent link can lead anywhere. */
  private linked({ links }: DefinedSpec, path: string): DefinedSpec[] {
    const [name, link] = Object.entries(links).find(([one]) => startsWithName(path, one)) ?? [];
    if (name === undefined || !link) return [];
    const ends = this.specs.filter(
      (spec) => spec.kind === 'record' && (link.to ?? spec.name) === spec.name,
    );
    return path === name
      ? ends
      : ends.flatMap((end) => this.linked(end, path.slice(name.length + 1)));
  }
}
