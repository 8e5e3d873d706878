// Compiled by a test, and never run. Each line after a directive must be an error, and no other.
import { builder } from '../../flowcharts/builder/index.js';

interface Team {
  id: number;
  name: string;
}
interface Account {
  id: number;
  name: string;
  leads: Promise<Lead[]>;
}
interface Lead {
  id: number;
  status: 'New' | 'Won';
  amount: string | null;
  count: number;
  closeAt?: Date;
  tags: string[];
  address: { city: string };
  account: Account | null;
  teams: Team[];
  greet(): string;
}

const flowchart = builder<{ Lead: Lead; Account: Account; Team: Team }>();
const empty = flowchart('f', { target: 'Lead' });
const lead = empty.start('start');

empty.start('a', { signal: '@relate.teams.7', if: (x) => `${x.account.name} == ${x.accountId}` });
empty.start('a', { condition: "status == 'Won'", on: 'update' });
lead.wait('a', { signal: 'update.Account.{$account.id}' });
lead.wait('a', { signal: 'relate.Account.{$account.id}.leads.{$$other}' });
lead.wait('a', { signal: 'createChild.Lead.{$id}.Team' });
lead.wait('a', { customSignal: 'moved.{$address.city}.{$accountId}' });
lead.wait('a', { condition: 'ifThenElse(true, 1, 2) /* {$not a placeholder} */' });
lead.update('a', { status: 'Won', amount: 5, closeAt: '2030-01-01', accountId: '{$$id}' });
lead.update('a', { count: { $formula: (x) => `${x.count} + 1` }, teamsIds: [1], tags: ['a'] });
lead.update('a', { 'address.city': 'Bath' });
lead.create('a', 'Team', { name: 'For {$account.name}' });
lead.action('a', 'any', { parameters: { deep: { text: '{$amount}' } } });
builder()('f', { target: 'Any' }).start('a', { signal: '@relate.x' }).update('b', { y: '{$z.z}' });
flowchart('f').start('a', { cycle: '0 9 * * *' }).wait('b', { signal: 'create.Lead' });

// @ts-expect-error no such entity
flowchart('f', { target: 'Leed' });
// @ts-expect-error no such built-in signal
empty.start('a', { signal: '@created' });
// @ts-expect-error a regular signal starts nothing
empty.start('a', { signal: 'create.Lead' });
// @ts-expect-error nor does a custom one without its @
empty.start('a', { customSignal: 'approve' });
// @ts-expect-error no such link
empty.start('a', { signal: '@relate.team' });
// @ts-expect-error an array column is no link
empty.start('a', { signal: '@relate.tags' });
// @ts-expect-error no such setting
empty.start('a', { signal: '@create', iff: 'true' });
// @ts-expect-error no such attribute in Formula
empty.start('a', { signal: '@create', if: (x) => `${x.amont} > 1` });
// @ts-expect-error nor behind a link
lead.when((x) => `${x.account.nam} == 1`);
// @ts-expect-error an object signal cannot be waited for
lead.wait('a', { signal: '@update' });
// @ts-expect-error no such entity in a signal
lead.wait('a', { signal: 'update.Leed.{$id}' });
// @ts-expect-error an update's signal has an id
lead.wait('a', { signal: 'update.Lead' });
// @ts-expect-error that link is another entity's
lead.wait('a', { signal: 'relate.Account.1.teams' });
// @ts-expect-error no such attribute in a placeholder
lead.wait('a', { signal: 'update.Account.{$account.idd}' });
// @ts-expect-error nor in a later one
lead.wait('a', { customSignal: 'ok.{$id}.{$$any}.{$stats}' });
// @ts-expect-error a method is no attribute
lead.userTask('a', { name: 'Say {$greet}' });
// @ts-expect-error nor deep in parameters
lead.action('a', 'any', { parameters: { deep: { text: '{$amont}' } } });
// @ts-expect-error no such attribute to write
lead.update('a', { status: 'Won', staus: 'Won' });
// @ts-expect-error no such value
lead.update('a', { status: 'Lost' });
// @ts-expect-error the wrong type
lead.update('a', { count: 'many' });
// @ts-expect-error the attribute is another entity's
lead.create('a', 'Team', { status: 'Won' });
// @ts-expect-error no such element
lead.from('strat');
// @ts-expect-error without a target there are no attributes
flowchart('f').start('a').wait('b', { customSignal: 'ok.{$name}' });

lead.end('a', { customSignal: 'won.{$id}', payload: (x) => x.amount });
lead.action('a', 'any', { each: { collection: (x) => x.tags } });
lead.userTask('a').end('b').from('a').throw('c').action('d', 'any');
