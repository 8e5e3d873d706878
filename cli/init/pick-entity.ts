import { SignalboxError, suggest } from '../../errors.js';
import type { Entities } from '../../orm/entities.js';
import type { Entity } from '../../orm/entity.js';

/** Tables that fill quickly, and whose records nobody approves. */
const BOOKKEEPING =
  /(^|_|(?<=[a-z])(?=[A-Z]))([Aa]udit|[Ll]og|[Ss]ession|[Tt]oken|[Mm]igration)s?($|_|[A-Z])/;

const isLink = ({ key }: Entity): boolean =>
  key.length > 1 && key.every(({ column }) => column.relationMetadata !== undefined);

/** The entity of `--entity`, or else the first one that makes a plain example. */
export function pickEntity(entities: Entities, file: string, wanted?: string): Entity {
  const { all, dataSource } = entities;
  const rank = (entity: Entity): number =>
    isLink(entity) ? 3 : BOOKKEEPING.test(entity.name) ? 2 : entity.key.length > 1 ? 1 : 0;
  const [best] = all.toSorted((a, b) => rank(a) - rank(b));
  if (!best) {
    const globs = Object.values(dataSource.options.entities ?? {}).filter(
      (one) => typeof one === 'string',
    );
    const advice =
      globs.length > 0
        ? `None was found in ${globs.join(', ')}. If that is build output, build the application first.`
        : 'List them in its "entities" option.';
    const message = `The DataSource in ${file} has no entity with a table. ${advice}`;
    throw new SignalboxError('no-entities', message);
  }
  if (wanted === undefined) return best;
  const entity = entities.find(wanted);
  if (entity) return entity;
  const reason = dataSource.entityMetadatas.some(({ name }) => name === wanted)
    ? `"${wanted}" is a view or a junction table, which starts no process.`
    : `There is no entity "${wanted}".`;
  const names = all.map(({ name }) => name);
  throw new SignalboxError('unknown-entity', `${reason} ${suggest(wanted, names)}`);
}
