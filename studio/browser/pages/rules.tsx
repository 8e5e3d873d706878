import type { JSX } from 'preact';
import { call, type Answer } from '../client/api.js';
import { go, href } from '../client/location.js';
import { usePages } from '../client/query.js';
import { DialogButton } from '../ui/form.js';
import { Page } from '../ui/page.js';
import { PagedTable } from '../ui/table.js';
import { RecordInput, targetIn } from '../ui/target-input.js';
import { Activity, Switch } from './flowcharts.js';

type Rule = Answer<'GET /rules'>['items'][number];

const triggerOf = ({ trigger }: Rule): string =>
  typeof trigger === 'string' ? trigger : 'signal' in trigger ? trigger.signal : trigger.schedule;

const Run = ({ rule: { name, title, entity } }: { rule: Rule }): JSX.Element => (
  <DialogButton
    label="Run"
    title={title}
    submit="Run"
    onSubmit={async (entered) =>
      go([
        'processes',
        (
          await call('POST /rules/:name/run', {
            name,
            target: targetIn(entered, entity ?? undefined),
          })
        ).id,
      ])
    }
  >
    {entity && <RecordInput type={entity} required />}
  </DialogButton>
);

export function RulesPage(): JSX.Element {
  return (
    <Page
      title="Rules"
      actions={
        <a class="button primary" href={href(['rules'], { new: 1 })}>
          New rule
        </a>
      }
    >
      <PagedTable
        pages={usePages('GET /rules', {})}
        keyOf={({ key }) => key}
        empty="There are no rules yet. A rule is a trigger, conditions and actions, without a diagram."
        columns={[
          ['Rule', ({ name, title }) => <a href={href(['rules', name])}>{title}</a>],
          ['Runs on', ({ entity }) => entity],
          ['Trigger', (rule) => <code>{triggerOf(rule)}</code>],
          [
            'Version',
            ({ key, version }) => <a href={href(['flowcharts', key])}>{`Version ${version}`}</a>,
          ],
          ['State', ({ active }) => <Activity active={active} />],
          [
            ' Actions',
            (rule) => (
              <>
                {rule.trigger === 'manual' && <Run rule={rule} />}
                <a class="button" href={href(['processes'], { flowchart: rule.key })}>
                  Runs
                </a>
                <Switch of={rule} />
              </>
            ),
          ],
        ]}
      />
    </Page>
  );
}
