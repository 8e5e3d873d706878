import { attributeOfField, checkedName, literal, reading, shifted } from '../references.js';
import { Untranslatable, REBUILD, type ItemSettings } from '../settings.js';
import type { ElementContext } from '../context.js';

export interface Values {
  /** Formula, by attribute. */
  readonly set: Map<string, string>;
  /** Records that are added to or removed from a to-many link. */
  readonly links: { readonly add: boolean; readonly link: string; readonly ids: string }[];
}

function written(context: ElementContext, attributes: ItemSettings): [string, string][] {
  const { keys } = attributes;
  const isLabel = (key: string): boolean =>
    /Names?$/.test(key) && keys.includes(key.replace(/Name(s?)$/, 'Id$1'));
  for (const key of keys.filter((one) => /Ids?$/.test(one))) {
    const ids = [attributes.raw(key)].flat().filter((id) => typeof id === 'string');
    context.keepsIds(`the value of ${key}`, ids.filter(Boolean));
  }
  return keys
    .filter((key) => !isLabel(key))
    .map((key) => [checkedName(key), literal(attributes.raw(key))]);
}

function valuesOfField(
  context: ElementContext,
  name: string,
  field: ItemSettings,
): [string, string][] {
  const [type, attributes] = [field.text('subjectType'), field.object('attributes')];
  const [source, amount] = [field.text('field'), field.integer('shiftDays')];
  const unit = field.text('shiftUnit');
  field.finish();
  if (type === 'value') return written(context, attributes);
  if (type === 'field')
    return [[attributeOfField(name), shifted(reading(context, source), amount, unit)]];
  if (type !== 'today')
    throw new Untranslatable(`The importer does not know the kind of value "${type}".`, REBUILD);
  context.changed(
    `"Today" for ${name} is the present moment, since the export does not tell a date from a time.`,
    'For a date in the configured time zone, write datetime\\today().',
  );
  return [[name, shifted('datetime\\now()', amount, unit)]];
}

/** The fields that an action sets. */
export function valuesOf(context: ElementContext, settings: ItemSettings): Values {
  const fields = settings.object('fields');
  settings.ignore('fieldList');
  const values: Values = { set: new Map(), links: [] };
  for (const name of fields.keys) {
    const field = fields.object(name);
    const mode = field.text('actionType');
    for (const [attribute, value] of valuesOfField(context, checkedName(name), field)) {
      if (mode === '' || mode === 'update') values.set.set(attribute, value);
      else if (attribute === `${name}Ids` && (mode === 'add' || mode === 'remove'))
        values.links.push({ add: mode === 'add', link: name, ids: value });
      else {
        const advice = 'Do that in a script task, with array\\push() or array\\removeAt().';
        throw new Untranslatable(`It changes the list "${name}" by "${mode}".`, advice);
      }
    }
  }
  return values;
}
