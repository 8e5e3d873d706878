import {
  call,
  definitions,
  element,
  end,
  flowchart,
  process,
  script,
  service,
  signal,
  start,
  subProcess,
  throwEvent,
  wait,
  when,
} from '../../../support/bpmn.js';
import { type Case, alone, lead, onTask, untargeted, type Cases } from '../support.js';

export const names: Cases = {
  errors: [
    [
      'an attribute with no target',
      'missing-target-type x',
      '$total',
      untargeted([script('x', 'total = 1;')]),
    ],
    [
      'an object signal with no target',
      'missing-target-type x',
      'sb:targetType',
      untargeted([throwEvent('x', signal('@go'))]),
    ],
    [
      'an id with no entity',
      'missing-target-type x',
      'Name its entity',
      alone(subProcess('x', [], { 'sb:target': '$id' })),
    ],
    [
      'a call that has no target to give',
      'missing-target-type x',
      'sb:target',
      definitions(
        process('p', {}, [call('x', 'q')]),
        process('q', { 'sb:targetType': 'Lead' }, [start()]),
      ),
    ],
    [
      'a misspelt entity',
      'unknown-entity p',
      'Did you mean "Lead"?',
      flowchart('p', 'Laed', [script('x', 'status = 1;')]),
    ],
    [
      'a misspelt attribute',
      'unknown-attribute x',
      'Did you mean "status"?',
      alone(script('x', 'staus = 1;')),
    ],
    [
      'a misspelt attribute on a flow',
      'unknown-attribute start_end',
      'Did you mean "industry"?',
      lead([start(), when('account.indstry'), end()]),
    ],
    [
      'a misspelt placeholder',
      'unknown-attribute x',
      'Did you mean "amount"?',
      alone(wait('x', 'a.{$amont}')),
    ],
    [
      'an attribute of the former target',
      'unknown-attribute x',
      'Account has no',
      alone(subProcess('s', [[script('x', 'status = 1;')]], { 'sb:target': 'account' })),
    ],
    [
      'a misspelt link to a target',
      'unknown-attribute x',
      'Did you mean "account"?',
      alone(subProcess('x', [], { 'sb:target': 'acccount' })),
    ],
    [
      'a misspelt link in a start signal',
      'unknown-link x',
      'Did you mean "teams"?',
      lead([start('x', signal('@relate.team'))]),
    ],
  ],
  warnings: [
    [
      'a misspelt entity in a signal',
      'unknown-entity x',
      'Did you mean "Lead"?',
      alone(wait('x', 'update.Laed.{$id}')),
    ],
    ...[
      ['amuont > 100', 'amount'],
      ['Status = "Won"', 'status'],
      ['acount.industry = "Oil"', 'account.industry'],
      ['account.industyr = "Oil"', 'account.industry'],
    ].map(([source, meant]): Case => [
      `a misspelt name in =${source}`,
      'unlikely-name start_end',
      `Did you mean "${meant}"?`,
      lead([start(), when(`=${source}`), end()]),
    ]),
    [
      'a misspelt link in a signal',
      'unknown-link x',
      'Did you mean "teams"?',
      alone(wait('x', 'relate.Lead.{$id}.team')),
    ],
  ],
  valid: [
    [
      'variables in FEEL whose names are like attributes',
      lead(
        [
          start(),
          script('a', '$amounts = list();'),
          service('b', 'look', { 'sb:resultVariable': 'accounts' }),
          when(
            '=amounts = accounts and statu = count and x[Amount > 1] = [] and (some Id in x satisfies Id)',
          ),
          end(),
        ],
        [element('dataObject', 'statu')],
      ),
    ],
    [
      'attributes of a switched target',
      alone(
        subProcess('s', [[script('x', 'industry = "a";')]], {
          'sb:target': 'account',
          'sb:return': 'a',
        }),
      ),
    ],
    [
      'a handler that waits on one target and works on another',
      onTask(
        subProcess('h', [[start('s', signal('a.{$status}')), script('x', 'industry = 1;')]], {
          triggeredByEvent: true,
          'sb:target': 'account',
        }),
      ),
    ],
  ],
};
