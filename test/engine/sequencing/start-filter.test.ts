import fc from 'fast-check';
import { DataSource, EntitySchema } from 'typeorm';
import { expect, it } from 'vitest';
import { startFilterFor } from '../../../engine/sequencing/start-filter.js';
import { valueOf } from '../../../engine/steps/values.js';
import { SAMPLE_LENGTH } from '../../../engine/store/outbox.js';
import { evaluate } from '../../../flowcharts/formula/evaluate.js';
import { parseFormula } from '../../../flowcharts/formula/parser.js';
import { leadingComparisons, type Start } from '../../../flowcharts/starts.js';
import { Row } from '../../../orm/row.js';
import { catalogOf } from '../../../project/catalog.js';
import { fakeHost } from '../../flowcharts/formula-runner.js';

const Deal = new EntitySchema<Record<string, unknown>>({
  name: 'Deal',
  columns: {
    id: { type: 'int', primary: true },
    name: { type: 'text' },
    stage: { type: 'enum', enum: ['a', 'b'] },
    count: { type: 'int' },
    amount: { type: 'numeric' },
    serial: { type: 'bigint' },
    ratio: { type: 'double precision' },
    won: { type: 'boolean' },
    owner: { type: 'varchar', name: 'owner_name' },
    closeDate: { type: 'date' },
    tags: { type: 'text', array: true },
    labels: { type: 'simple-array' },
    code: { type: 'text', transformer: { from: (text) => text?.toUpperCase(), to: String } },
    secret: { type: 'text', select: false },
  },
});
const entities = await catalogOf({
  dataSource: new DataSource({ type: 'postgres', entities: [Deal] }),
});

function filterFor(source: string, targetType = 'Deal') {
  const condition = { language: 'formula', formula: parseFormula(source) };
  const start = { node: {}, trigger: { type: 'conditional', condition } } as Start;
  return startFilterFor(entities, {
    ...{ flowchart: 'f', version: 1, element: 'start', trigger: 0, kind: 'signal' },
    name: '@update',
    targetType,
    comparisons: leadingComparisons(start),
  });
}

it.each([
  ["name == 'a'", { name: 'b' }],
  ["name == 'a'", { name: null }],
  ["stage == 'a'", { stage: 'b' }],
  ["owner == 'a'", { owner_name: 'b' }],
  ['won == true', { won: false }],
  ['count == 1', { count: 2 }],
  ['count < 5', { count: 6 }],
  ['serial <= 5', { serial: 6 }],
  ['amount > 5', { amount: 4.9 }],
  ['ratio >= 5', { ratio: 4.9 }],
  ["name == 'a' && count > 5", { name: 'a', count: 1 }],
])('rules out %s for %j', (source, sample) => {
  expect(filterFor(source).rulesOut(sample)).toBe(true);
});

it.each([
  ['a condition that holds', "name == 'a' && count > 5", { name: 'a', count: 6 }],
  ['a number that may have been rounded down to the bound', 'amount > 5', { amount: 5 }],
  ['a number that may have been rounded up to the bound', 'amount < 5', { amount: 5 }],
  ['a column that the sample lacks', "name == 'a'", {}],
  ['a number that JSON holds as text', 'ratio == 5', { ratio: 'NaN' }],
])('leaves %s to the step', (_, source, sample) => {
  expect(filterFor(source).rulesOut(sample)).toBe(false);
});

it.each([
  ['a column with a transformer', "code == 'A'"],
  ['an array', "tags == 'a'"],
  ['a list that is stored as text', "labels == 'a'"],
  ['a date', "closeDate == '2026-01-01'"],
  ['a hidden column', "secret == 'a'"],
  ['an attribute of another record', "account.name == 'a'"],
  ['a constant of another type', 'name == 1'],
  ['the order of text', "name > 'a'"],
  ['text that a sample would cut', `name == '${'a'.repeat(SAMPLE_LENGTH)}'`],
])('reads nothing from a comparison with %s onwards', (_, source) => {
  const filter = filterFor(`owner == 'a' && ${source} && count == 1`);
  expect(filter.columns).toEqual(['owner_name']);
  expect(filter.rulesOut({ owner_name: 'a', count: 2 })).toBe(false);
});

it('rules out nothing for an entity that this worker lacks', () => {
  expect(filterFor("name == 'a'", 'Unknown').rulesOut({ name: 'b' })).toBe(false);
});

// Few values, close together, so that conditions often hold and rounding often matters.
const long = (extra: number) => 'a'.repeat(SAMPLE_LENGTH + extra);
const texts = ['', 'a', 'A', 'b', '5', '2026-01-01', long(-1), long(0), long(1)];
const integers = ['0', '5', '-5', '9007199254740991', '9007199254740992', '9007199254740993'];
const fractions = ['0.1', '5.00', '4.99999999999999999999', '5.00000000000000000001'];

/** The values of each column, as the driver gives them. */
const stored = {
  name: texts,
  code: texts,
  stage: ['a', 'b'],
  count: [-5, 0, 5, 6],
  serial: integers,
  amount: [...integers, ...fractions, '0.10000000000000000001'],
  ratio: [0, 0.1, 0.1 + 0.2, 5, 2 ** 53],
  won: [true, false],
};
type Stored = Record<string, unknown>;

/** What the sequencer reads: JSON has rounded the numbers, and long text is cut. */
const sampleOf = (record: Stored) =>
  Object.fromEntries(
    Object.entries(record).map(([name, value]) => {
      if (typeof value !== 'string') return [name, value];
      const isNumber = name === 'serial' || name === 'amount';
      return [name, isNumber ? Number(value) : value.slice(0, SAMPLE_LENGTH)];
    }),
  );

/** What a step makes of the condition. It throws where the step would open an incident. */
function evaluateOn(record: Stored, source: string) {
  const entity = entities.get('Deal');
  const row = new Row(entities, entity, { ...record, ' id': ['1'] });
  const host = fakeHost({ record: {} });
  host.record().get = async (name) => valueOf(row, entities.attribute(entity, name));
  return evaluate(parseFormula(source), host);
}

it('never rules out a record that Formula would accept, or fail on', async () => {
  const oneOf = (values: readonly unknown[]) => fc.constantFrom(...values);
  const [quoted, numbers] = [texts.map((text) => `'${text}'`), [...integers, ...fractions]];
  const comparing = (attributes: string[], constants: unknown[]) =>
    fc
      .tuple(oneOf(attributes), oneOf(['==', '==', '<', '<=', '>', '>=', '!=']), oneOf(constants))
      .map((parts) => parts.join(' '));
  const comparison = fc.oneof(
    comparing(['name', 'code', 'stage'], quoted),
    comparing(['count', 'serial', 'amount', 'ratio'], numbers),
    comparing(['amount'], ['5', '0.1', '9007199254740991']),
    comparing(['won'], [true, false]),
    comparing(Object.keys(stored), [...quoted, ...numbers, true, 'null']),
  );
  const joined = fc.tuple(comparison, oneOf(['&&', '&&', '||']), comparison);
  const conditions = fc.oneof(
    comparison,
    joined.map((parts) => parts.join(' ')),
  );
  const records = fc.record(
    Object.fromEntries(
      Object.entries(stored).map(([name, values]) => [name, oneOf([...values, null])]),
    ),
  );

  let ruledOut = 0;
  await fc.assert(
    fc.asyncProperty(conditions, records, async (source, record) => {
      if (!filterFor(source).rulesOut(sampleOf(record))) return;
      ruledOut++;
      expect(await evaluateOn(record, source)).toBe(false);
    }),
    { seed: 1, numRuns: 5000 },
  );
  expect(ruledOut).toBeGreaterThan(500);
});
