import { createHash } from 'node:crypto';
import { Fault } from '../../../errors.js';
import { toText } from '../../../flowcharts/formula/value.js';
import type { Target } from '../../../flowcharts/signal-name.js';
import { splitId } from '../../../orm/ids.js';
import { lockRota, updateRota } from '../../store/rotas.js';
import type { Builtin, BuiltinCall } from './builtin.js';
import { chosenRecords, chosenUsers, whereParameter } from './choice.js';
import { fitted } from './values.js';

type Rule = (
  call: BuiltinCall,
  record: Target,
  attribute: string,
  users: readonly string[],
) => Promise<string | undefined>;

function rotaKey({ engine }: BuiltinCall, type: string, ...rest: readonly unknown[]): string {
  const name = [engine.entities.get(type).rootName, ...rest];
  return createHash('sha256').update(JSON.stringify(name)).digest('base64');
}

const roundRobin: Rule = async (call, { type }, attribute, users) => {
  const people = ['users', 'team'].map((name) => call.parameters.list(name).map(toText));
  const key = rotaKey(call, type, attribute, people);
  const last = await lockRota(call.connection, key);
  const [, place = '0', user = ''] = /^(\d+) (.*)$/s.exec(last ?? '') ?? [];
  // If the last one has left the team, the next has moved up to that place.
  const turn = (users.indexOf(user) + 1 || Number(place)) % users.length;
  const next = users[turn];
  await updateRota(call.connection, key, `${turn} ${String(next)}`);
  return next;
};

/** The user with the fewest other records that `busy` selects; of equals, the first. */
const leastBusy: Rule = async (call, { type, id }, attribute, users) => {
  await lockRota(call.connection, rotaKey(call, type, attribute));
  const where = [whereParameter(call, 'busy'), { [attribute]: users }];
  const entity = call.engine.entities.get(type);
  const parts = splitId(entity, id);
  const others = { OR: entity.key.map(({ name }, index) => ({ [`${name}!=`]: parts[index] })) };
  const loads = await call.records.aggregate(type, {
    select: { user: attribute, count: 'COUNT:(1)' },
    where: [...where, others],
    groupBy: attribute,
  });
  const loadOf = (user: string): number =>
    Number(loads.find((load) => String(load.user) === user)?.count ?? 0);
  return users.toSorted((a, b) => loadOf(a) - loadOf(b))[0];
};

const RULES = new Map(Object.entries({ roundRobin, leastBusy }));

export const assign: Builtin = {
  async run(call) {
    const { parameters, records } = call;
    const rule = RULES.get(parameters.required('rule'));
    if (!rule) throw parameters.wrong('rule', 'roundRobin or leastBusy');
    const users = await chosenUsers(call);
    if (users.length === 0)
      throw new Fault('nobody-to-assign', 'There is nobody to assign to. Add users to the team.');
    const attribute = parameters.text('attribute') ?? 'assignedUserId';
    let assigned: unknown = null;
    for (const record of await chosenRecords(call)) {
      const user = (await rule(call, record, attribute, users)) ?? null;
      const column = call.engine.entities.get(record.type).attributes.get(attribute);
      const saved = await records.update(record, { [attribute]: fitted(column, user) });
      assigned = saved.get(attribute);
    }
    return assigned;
  },
};
