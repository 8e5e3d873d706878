import { joinId } from '../ids.js';
import { isDirect, refersToKey, type ForeignKey, type Identity, type Spec } from './definition.js';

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

export interface ChangeSignals {
  /** What happened to which record, unless the change was to a junction. */
  readonly record?: { readonly action: ChangeKind; readonly subject: Subject };
  readonly signals: readonly NamedSignal[];
}

/** The watched columns of a row, as text. */
export type Image = ReadonlyMap<string, string | null>;
/** A record that a link refers to. Null: it was deleted with the link. Undefined: the link's own values name it. */
export type Referent = readonly [discriminator: string | null, ...id: string[]] | null | undefined;

/** A link before and after a change. `rekeyed`: it has only followed its record to a new key. */
export type ResolvedLink = readonly [before: Referent, after: Referent] | 'rekeyed';

export interface Change {
  readonly before: Image | undefined;
  readonly after: Image | undefined;
  /** Per foreign key, where the values alone do not tell what happened to it. */
  readonly resolved: readonly ResolvedLink[] | null;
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

export function columnValues(
  image: Image | undefined,
  columns: readonly string[],
): string[] | undefined {
  const values = columns.flatMap((column) => image?.get(column) ?? []);
  return values.length === columns.length ? values : undefined;
}

export const differsIn = ({ before, after }: Change, columns: readonly string[]): boolean =>
  columns.some((column) => before?.get(column) !== after?.get(column));

const hasMoved = (spec: Spec, change: Change, key: ForeignKey): boolean =>
  differsIn(change, key.columns) && change.resolved?.[spec.foreignKeys.indexOf(key)] !== 'rekeyed';

/** The record that a foreign key referred to before (0) or after (1) the change. */
function referent(spec: Spec, change: Change, key: ForeignKey, side: 0 | 1): Named | undefined {
  const values = columnValues(side === 0 ? change.before : change.after, key.columns);
  if (!values) return undefined;
  const link = change.resolved?.[spec.foreignKeys.indexOf(key)];
  const resolved = link === 'rekeyed' ? undefined : link?.[side];
  if (resolved) return named(key.to, resolved[0], resolved.slice(1).map(String));
  if (resolved === null)
    return side === 1 && isDirect(key) ? named(key.to, null, values) : undefined;
  return refersToKey(key) ? named(key.to, null, values) : undefined;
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
  if (!spec.foreignKeys.some((key) => hasMoved(spec, change, key))) return [];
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
    image !== undefined && (deletedAt === undefined || (image.get(deletedAt) ?? null) === null);
  if (lives(before)) return lives(after) ? 'update' : 'delete';
  if (!lives(after)) return undefined;
  return before ? 'restore' : 'create';
}

/** A change of a record's id is a delete and a create. */
export function splitChange(spec: Spec, change: Change): Change[] {
  const isRekeyed =
    spec.kind === 'record' && change.before && change.after && differsIn(change, spec.key);
  return isRekeyed
    ? [
        { ...change, after: undefined },
        { ...change, before: undefined },
      ]
    : [change];
}

/** The signals that one captured change stands for. */
export function signalsOfChange(spec: Spec, change: Change): ChangeSignals {
  if (spec.kind === 'junction') return { signals: junctionSignals(spec, change) };
  const action = actionOf(spec, change);
  const image = change.after ?? change.before;
  const id = columnValues(image, spec.key);
  if (!action || !id) return { signals: [] };
  const self = named(spec, image?.get(spec.discriminator ?? ''), id);
  const signals: NamedSignal[] = [
    { name: action === 'create' ? `create.${self.type}` : `${action}.${self.type}.${self.text}` },
    onSubject(`@${action}`, self),
  ];
  for (const key of spec.foreignKeys) {
    const { link = '' } = key;
    const moved = hasMoved(spec, change, key);
    for (const [verb, side] of VERBS) {
      const owner = moved ? referent(spec, change, key, side) : undefined;
      if (owner && action === 'update') signals.push(...linkSignals(verb, link, owner, self));
      if (owner && action === 'create')
        signals.push({ name: `createRelated.${owner.type}.${owner.text}.${link}` });
    }
  }
  const parent = action === 'create' && spec.parent && columnValues(image, spec.parent);
  if (parent && !parent.includes(''))
    signals.push({ name: `createChild.${parent.join('.')}.${self.type}` });
  return { record: { action, subject: { lineage: self.lineage, id: self.id } }, signals };
}
