import { equals } from '../compare.js';
import type { FormulaRecord } from '../host.js';
import type { Trait } from '../syntax.js';
import type { Value } from '../value.js';
import { textArgument, type FormulaFunction, type FunctionGroup } from './function.js';

function reading(
  read: (record: FormulaRecord, name: string) => Promise<Value>,
  ...traits: Trait[]
): FormulaFunction {
  return {
    arity: [1, 1],
    traits: ['record', ...traits],
    namesAttribute: true,
    call: (args, host) => read(host.record(), textArgument(args, 0)),
  };
}

const isUnchanged = async (record: FormulaRecord, name: string): Promise<boolean> =>
  equals(await record.fetched(name), await record.get(name));

export const entity: FunctionGroup = {
  isNew: { arity: [0, 0], traits: ['record'], call: (_, host) => host.record().isNew() },
  isAttributeChanged: reading(
    async (record, name) => !(await isUnchanged(record, name)),
    'fetches',
  ),
  isAttributeNotChanged: reading(isUnchanged, 'fetches'),
  attributeFetched: reading((record, name) => record.fetched(name), 'fetches'),
  attribute: reading((record, name) => record.get(name)),
  getAttribute: reading((record, name) => record.get(name)),
  clearAttribute: {
    arity: [1, 1],
    traits: ['record'],
    namesAttribute: true,
    call(args, host) {
      host.record().clear(textArgument(args, 0));
      return null;
    },
  },
  setAttribute: {
    arity: [2, 2],
    traits: ['record', 'writes'],
    namesAttribute: true,
    async call(args, host) {
      await host.record().set(textArgument(args, 0), args[1] ?? null);
      return null;
    },
  },
};
