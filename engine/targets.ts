import type { Target } from '../flowcharts/signal-name.js';
import type { Subject } from '../orm/capture/signals.js';
import type { Entities } from '../orm/entities.js';
import { publicId, recordKey } from '../orm/ids.js';
import type { RecordInput } from '../orm/records/session.js';
import type { Row } from '../orm/row.js';

// A target key names what work is serial on: a record, or with "#" a process that has none.

export const keyOfSubject = ({ lineage, id }: Subject): string =>
  recordKey(lineage.at(-1) ?? '', id);

export const targetOfSubject = ({ lineage, id }: Subject): Target => ({
  type: lineage[0] ?? '',
  id,
});

export const subjectOf = (entities: Entities, { type, id }: Target): Subject => ({
  lineage: entities.find(type)?.lineage ?? [type],
  id,
});

export const keyOf = (entities: Entities, target: Target): string =>
  keyOfSubject(subjectOf(entities, target));

export const targetOfRow = ({ entity, id }: Row): Target => ({ type: entity.name, id });

export const rootNameIn = (key: string): string => key.slice(0, key.indexOf(':'));

/** A record: TypeORM's entity name, and the id as TypeORM loads it. A composite id is joined by `:`. */
export interface TargetRef {
  readonly type: string;
  readonly id: string | number;
}

/** An entity instance, a record, or an entity name with an id. A composite id can be an object. */
export type TargetInput = RecordInput;

export const targetRef = (
  entities: Entities,
  target: Target | null | undefined,
): TargetRef | null =>
  target ? { type: target.type, id: publicId(entities.find(target.type), target.id) } : null;

/** How Signalbox's tables hold a target. */
export interface TargetColumns {
  readonly target_type: string | null;
  readonly target_id: string | null;
}

export const targetIn = ({
  target_type: type,
  target_id: id,
}: TargetColumns): Target | undefined => (type === null || id === null ? undefined : { type, id });

/** A row with its target in place of the two columns. */
export const withTarget = <Row extends TargetColumns>(
  entities: Entities,
  { target_type, target_id, ...rest }: Row,
): Omit<Row, keyof TargetColumns> & { target: TargetRef | null } => ({
  ...rest,
  target: targetRef(entities, targetIn({ target_type, target_id })),
});
