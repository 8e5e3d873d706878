import { joinId } from '../ids.js';
import { isDirect, type ForeignKey, type Identity, type Spec } from './source.js';

/** A record, with the names of its entity and of those that it inherits from. */
export interface Subject {
  readonly lineage: readonly string[];
  readonly id: string;
}

/** An object signal has a subject; a regular one has none. */
export interface NamedSignal {
  readonly name: string;
  readonly subject?: Subject;
}

export type ChangeKind = 'create' | 'update' | 'delete' | 'restore';

export interface Announcement {
  /** What happened to which record, unless the change was to a junction. */
  readonly record?: { readonly action: ChangeKind; readonly subject: Subject };
  readonly signals: readonly NamedSignal[];
}

/** The watched columns of a row, as text. */
export type Image = ReadonlyMap<string, string | null>;
type Resolved = readonly [discriminator: string | null, ...id: string[]] | null;

export interface Change {
  readonly before: Image | undefined;
  readonly after: Image | undefined;
  /** Per foreign key, what it referred to before and after, as looked up at commit. */
  readonly resolved: readonly (readonly [Resolved, Resolved])[] | null;
}

interface Named extends Subject {
  readonly type: string;
  /** The id as it stands in names. */
  readonly text: string;
}

function named(
  { types }: Identity,
  discriminator: string | null | undefined,
  parts: readonly string[],
): Named {
  const lineage = (types.find(([value]) => value === discriminator) ?? types[0])?.[1] ?? [];
  return { lineage, id: joinId(parts), type: lineage[0] ?? '', text: parts.join(':') };
}

function valuesOf(image: Image | undefined, columns: readonly string[]): string[] | undefined {
  const values = columns.flatMap((column) => image?.get(column) ?? []);
  return values.length === columns.length ? values : undefined;
}

/** The record that a foreign key referred to before (0) or after (1) the change. */
function referent(spec: Spec, change: Change, key: ForeignKey, side: 0 | 1): Named | undefined {
  const values = valuesOf(side === 0 ? change.before : change.after, key.columns);
  if (!values) return undefined;
  const resolved = change.resolved?.[spec.foreignKeys.indexOf(key)]?.[side];
  if (resolved) return named(key.to, resolved[0], resolved.slice(1).map(String));
  const deleted = resolved === null && side === 0;
  return isDirect(key) && !deleted ? named(key.to, null, values) : undefined;
}

const onSubject = (name: string, { lineage, id }: Subject): NamedSignal => ({
  name,
  subject: { lineage, id },
});

const linkSignals = (verb: string, link: string, owner: Named, other: Named): NamedSignal[] =>
  [`@${verb}.${link}`, `@${verb}.${link}.${other.text}`].map((name) => onSubject(name, owner));

const VERBS = [
  ['unrelate', 0],
  ['relate', 1],
] as const;

function junctionSignals(spec: Spec, change: Change): NamedSignal[] {
  if (change.before && change.after) return [];
  return VERBS.flatMap(([verb, side]) => {
    const ends = spec.foreignKeys.map((key) => referent(spec, change, key, side));
    return spec.foreignKeys.flatMap(({ link }, index) => {
      const [owner, other] = [ends[index], ends[1 - index]];
      if (link === undefined || !owner || !other) return [];
      const name = `${verb}.${owner.type}.${owner.text}.${link}`;
      return [
        { name },
        { name: `${name}.${other.text}` },
        ...linkSignals(verb, link, owner, other),
      ];
    });
  });
}

/** A soft-deleted row is no record: only its going and its return are announced. */
function actionOf({ deletedAt }: Spec, { before, after }: Change): ChangeKind | undefined {
  const lives = (image: Image | undefined): boolean =>
    image !== undefined && (deletedAt === undefined || image.get(deletedAt) === null);
  if (lives(before)) return lives(after) ? 'update' : 'delete';
  if (!lives(after)) return undefined;
  return before ? 'restore' : 'create';
}

/** The signals that one captured change stands for. */
export function announce(spec: Spec, change: Change): Announcement {
  if (spec.kind === 'junction') return { signals: junctionSignals(spec, change) };
  const action = actionOf(spec, change);
  const image = change.after ?? change.before;
  const id = valuesOf(image, spec.key);
  if (!action || !id) return { signals: [] };
  const self = named(spec, image?.get(spec.discriminator ?? ''), id);
  const signals: NamedSignal[] = [
    { name: action === 'create' ? `create.${self.type}` : `${action}.${self.type}.${self.text}` },
    onSubject(`@${action}`, self),
  ];
  for (const key of spec.foreignKeys) {
    const { link = '', columns } = key;
    const moved = columns.some(
      (column) => change.before?.get(column) !== change.after?.get(column),
    );
    for (const [verb, side] of VERBS) {
      const owner = moved ? referent(spec, change, key, side) : undefined;
      if (owner && action === 'update') signals.push(...linkSignals(verb, link, owner, self));
      if (owner && action === 'create')
        signals.push({ name: `createRelated.${owner.type}.${owner.text}.${link}` });
    }
  }
  const parent = action === 'create' && spec.parent && valuesOf(image, spec.parent);
  if (parent && !parent.includes(''))
    signals.push({ name: `createChild.${parent.join('.')}.${self.type}` });
  return { record: { action, subject: { lineage: self.lineage, id: self.id } }, signals };
}
