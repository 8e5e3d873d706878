import { quote } from '../rules/values.js';
import { attributeOfField, checkedName, literal, reading, shifted } from './references.js';
import { Untranslatable, REBUILD, type ItemSettings } from './settings.js';
import type { ElementContext } from './context.js';

// EspoCRM compares as PHP does, where null equals 0 and '', and 5 equals '5'. Formula is strict.

const NUMERIC = /^-?\d+(\.\d+)?$/;
const TODAY = 'datetime\\today()';

interface Operands {
  readonly field: string;
  /** Formula for the field, and for what it is compared with. */
  readonly left: string;
  readonly right: string;
  /** The right side, if it is written out. */
  readonly value: unknown;
  readonly isLink: boolean;
}

type Test = (operands: Operands) => string;

const not =
  (test: Test): Test =>
  (operands) =>
    `!(${test(operands)})`;

const equals: Test = ({ left, right, value }) => {
  if (value === null || value === '' || value === 0 || value === false) return `!${left}`;
  const isNumericText = typeof value === 'string' && NUMERIC.test(value);
  return `${isNumericText ? `string\\concatenate(${left})` : left} == ${right}`;
};

const ordered =
  (operator: string, holdsForNull: (value: number) => boolean): Test =>
  ({ left, right, value }) => {
    if (value === undefined || value === null) return `(${left} ?? 0) ${operator} (${right} ?? 0)`;
    const test = `${left} ${operator} ${right}`;
    return holdsForNull(Number(value)) ? `(${left} == null || ${test})` : test;
  };

const dayOf = (date: string): string => `datetime\\format(${date}, null, 'YYYY-MM-DD')`;
const onDay = (left: string, operator: string, day: string): string =>
  `(${left} != null && ${dayOf(left)} ${operator} ${day})`;

/** EspoCRM takes an empty date for now. */
const inTime =
  (operator: string): Test =>
  ({ left, right }) =>
    `(${left} ?? datetime\\now()) ${operator} ${right}`;

const has: Test = (operands) => {
  const { field, left, right, value, isLink } = operands;
  if (Array.isArray(value)) return equals(operands);
  if (!isLink) return `array\\includes(${left}, ${right})`;
  if (!field.includes('.')) return `entity\\isRelated(${quote(field)}, ${right})`;
  throw new Untranslatable(
    `It looks into the link "${field}" of another record.`,
    'Use record\\exists().',
  );
};

const contains: Test = ({ left, right }) => `string\\contains(${left}, ${right})`;
const anyOf: Test = ({ left, right }) => `array\\includes(${right}, ${left})`;
const isEmpty: Test = ({ left }) => `!${left}`;
const isFilled: Test = ({ left }) => `!!${left}`;

const own = ({ field }: Operands): string => quote(attributeOfField(checkedName(field)));
const changed: Test = (operands) => `entity\\isAttributeChanged(${own(operands)})`;
const wasEqual: Test = (operands) =>
  equals({ ...operands, left: `entity\\attributeFetched(${own(operands)})` });

const OF_CHANGE = new Map(
  Object.entries({ changed, notChanged: not(changed), wasEqual, wasNotEqual: not(wasEqual) }),
);

const TESTS = new Map<string, Test>(
  Object.entries({
    equals,
    notEquals: not(equals),
    greaterThan: ordered('>', () => false),
    greaterThanOrEquals: ordered('>=', (value) => value === 0),
    lessThan: ordered('<', (value) => value !== 0),
    lessThanOrEquals: ordered('<=', () => true),
    isEmpty,
    notEmpty: isFilled,
    isNotEmpty: isFilled,
    true: isFilled,
    false: isEmpty,
    contains,
    notContains: not(contains),
    has,
    notHas: not(has),
    anyOf,
    noneOf: not(anyOf),
    before: inTime('<'),
    after: inTime('>'),
    on: ({ left, right }: Operands) => onDay(left, '==', dayOf(right)),
    today: ({ left }: Operands) => onDay(left, '==', TODAY),
    beforeToday: ({ left }: Operands) => onDay(left, '<', TODAY),
    afterToday: ({ left }: Operands) => onDay(left, '>', TODAY),
  }),
);

function subjectOf(
  context: ElementContext,
  settings: ItemSettings,
): Pick<Operands, 'right' | 'value'> {
  const [type, field] = [settings.text('subjectType'), settings.text('field')];
  const [amount, unit] = [settings.integer('shiftDays'), settings.text('shiftUnits')];
  const value = settings.raw('value') ?? null;
  if (type === 'value' || type === '') return { right: literal(value), value };
  if (type !== 'field' && type !== 'today')
    throw new Untranslatable(`The importer does not know the kind of value "${type}".`, REBUILD);
  const base = type === 'today' ? TODAY : reading(context, field);
  return { right: shifted(base, amount, unit), value: undefined };
}

/** One row of EspoCRM's condition builder. `hasChange` tells whether it can see former values. */
export function comparison(
  context: ElementContext,
  settings: ItemSettings,
  hasChange: boolean,
): string {
  const name = settings.required('comparison');
  if (OF_CHANGE.has(name) && !hasChange) {
    const advice = 'Keep the earlier value in a variable, and compare with that.';
    throw new Untranslatable(`"${name}" looks at a change, which only a start event sees.`, advice);
  }
  const test = TESTS.get(name) ?? OF_CHANGE.get(name);
  if (!test)
    throw new Untranslatable(`The importer does not know the comparison "${name}".`, REBUILD);
  const field = settings.required('fieldToCompare');
  const subject = subjectOf(context, settings);
  const map = settings.object('fieldValueMap');
  settings.ignore('cid', 'type');
  settings.finish();

  if (map.keys.length > 0) {
    if (!/^(equals|notEquals)$/.test(name))
      throw new Untranslatable(
        `"${name}" compares several attributes of "${field}" at once.`,
        REBUILD,
      );
    context.keepsIds(
      'a record',
      map.keys.flatMap((key) => (/Id$/.test(key) ? map.text(key) || [] : [])),
    );
    const all = map.keys.map((key) => {
      const value = map.raw(key);
      return equals({
        field: key,
        left: reading(context, key),
        right: literal(value),
        value,
        isLink: false,
      });
    });
    return `${name === 'equals' ? '' : '!'}(${all.join(' && ')})`;
  }
  // Only the value of a link has a name beside it.
  const isLink = settings.text('valueName') !== '' || field === 'teams';
  const isToOne = isLink && !/^(has|notHas)$/.test(name) && field !== 'teams';
  const attribute = isToOne ? `${field}Id` : attributeOfField(field);
  if ((isLink || attribute !== field) && typeof subject.value === 'string')
    context.keepsIds('a record', [subject.value]);
  return test({ field: attribute, left: reading(context, attribute), ...subject, isLink });
}
