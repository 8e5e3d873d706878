import { Fault } from '../../../errors.js';
import type { RecordPort } from '../../../engine/interpreter/ports.js';
import { fromPlain } from '../../../flowcharts/formula/convert.js';
import { toText } from '../../../flowcharts/formula/value.js';
import type { Target } from '../../../flowcharts/signal-name.js';

export type Row = Readonly<Record<string, unknown>>;
/** Records by `Type.id`. */
export type Rows = ReadonlyMap<string, Row>;

export const keyOf = ({ type, id }: Target) => `${type}.${id}`;

export const someRows = (lead: Row = {}): Map<string, Row> =>
  new Map<string, Row>([
    ['Lead.1', { id: 1, name: 'Ada', status: 'New', amount: 0, accountId: 7, ...lead }],
    ['Account.7', { id: 7, name: 'Acme', status: 'Open' }],
    ['Account.8', { id: 8, name: 'Bolt', status: 'Open' }],
  ]);

/** A view of `rows`, in which a lead's `account` is the only link, and `…On` is a date. */
export function recordsOf(rows: Rows): RecordPort {
  const linked = (target: Target): Target | null => {
    const id = rows.get(keyOf(target))?.accountId;
    return id === null ? null : { type: 'Account', id: String(id) };
  };
  const has = (type: string, path: string): boolean =>
    type === 'Lead' && path.startsWith('account.')
      ? has('Account', path.slice('account.'.length))
      : [...rows].some(([key, row]) => key.startsWith(`${type}.`) && Object.hasOwn(row, path));
  const read = async (target: Target, path: string) => {
    if (!has(target.type, path)) throw new Fault('unknown-attribute', `No "${path}".`);
    const [first = '', second] = path.split('.');
    const owner = second === undefined ? target : linked(target);
    return fromPlain(owner && rows.get(keyOf(owner))?.[second ?? first], path);
  };
  return {
    has,
    read,
    isDate: async (_, path) => path.endsWith('On'),
    fetched: read,
    isNew: () => false,
    isA: (type, base) => type === base,
    related: async (target, link) => (link === 'account' ? linked(target) : undefined),
    async find(type, id) {
      const target = { type, id: toText(id) };
      if (rows.has(keyOf(target))) return target;
      throw new Fault('missing-record', `There is no ${type} ${target.id}.`);
    },
    async watch(target, paths) {
      const account = paths.some((path) => path.startsWith('account.')) && linked(target);
      return [target, ...(account ? [account] : [])].map((one) => `update.${keyOf(one)}`);
    },
  };
}
