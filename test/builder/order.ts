import { builder } from '../../flowcharts/builder/index.js';
import type { Account, Lead } from '../support/entities.js';

export const flowchart = builder<{ Lead: Lead; Account: Account }>();

/** Uses most of the builder. */
export const order = flowchart('order', { target: 'Lead', name: 'Orders & "quotes" <b>' })
  .start('created', { signal: '@create', if: (lead) => `${lead.amount} > 0` })
  .gateway('size')
  .when((lead) => `${lead.amount} > 1000 && ${lead.account.name} != 'Trusted'`)
  .userTask('approve', { name: 'Approve {$name}', taskType: 'approve' })
  .when("$task.resolution == 'Approved'")
  .gateway('accepted')
  .action('charge', 'charge', { parameters: { sum: '{$amount}', tags: ['a', 1] } })
  .subProcess('pack', (inside) =>
    inside
      .script('count', (lead) => `${lead.count} = ${lead.count} + $item;`, {
        each: { collection: 'list(1, 2, 3)', sequential: true },
      })
      .end('packed'),
  )
  .gateway('race', 'eventBased')
  .wait('delivered', { customSignal: 'delivered.{$id}' })
  .update('win', { status: 'Won', trail: { $formula: (lead) => lead.name } })
  .create('open', 'Account', { name: '= {$name}' })
  .end('won', { customSignal: 'won.{$id}', payload: (lead) => lead.amount })
  .from('race')
  .wait('lost', { duration: 'P14D' })
  .end('undone', { compensate: true })
  .undo('charge')
  .action('refund', 'refund')
  .from('size')
  .otherwise()
  .to('accepted')
  .from('approve')
  .otherwise()
  .end('rejected')
  .boundary('late', 'approve', { cycle: 'R2/P1D', interrupting: false })
  .action('remind', 'remind')
  .boundary('declined', 'charge', { error: 'DECLINED' })
  .end('failed', { terminate: true })
  .eventSubProcess('withdrawal', { signal: 'delete.Account.{$account.id}' }, (inside) =>
    inside.update('drop', { status: 'Dropped' }),
  );
