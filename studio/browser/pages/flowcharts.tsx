import type { JSX } from 'preact';
import { call } from '../client/api.js';
import { Draft } from '../client/draft.js';
import { ruleOf } from '../client/flowcharts.js';
import { href } from '../client/location.js';
import { usePages } from '../client/query.js';
import { useSession } from '../client/session.js';
import { RequestButton } from '../ui/request-button.js';
import { Notice, Page } from '../ui/page.js';
import { PagedTable } from '../ui/table.js';
import { Badge, Time } from '../ui/text.js';

export const editorOf = (key: string, version?: number): string => {
  const rule = ruleOf(key);
  return rule === undefined
    ? href(['flowcharts', key, 'edit'], { version })
    : href(['rules', rule]);
};

export const Activity = ({ active }: { active: boolean }): JSX.Element => (
  <Badge>{active ? 'active' : 'deactivated'}</Badge>
);

export const Switch = ({
  of: { key, active },
}: {
  of: { key: string; active: boolean };
}): JSX.Element => (
  <RequestButton
    does={() =>
      call(active ? 'POST /flowcharts/:key/deactivate' : 'POST /flowcharts/:key/activate', { key })
    }
    done={
      active
        ? 'It starts no more. Processes that are running go on.'
        : 'It starts again, for signals from now on.'
    }
  >
    {active ? 'Deactivate' : 'Activate'}
  </RequestButton>
);

export function FlowchartsPage(): JSX.Element {
  const { user } = useSession();
  const hasDraft = (key?: string): boolean => new Draft(user, 'flowchart', key).exists;
  const pages = usePages('GET /flowcharts', {});
  const data = pages.data && {
    items: pages.data.items.filter(({ key }) => ruleOf(key) === undefined),
  };
  return (
    <Page
      title="Flowcharts"
      actions={
        <a class="button primary" href={href(['flowcharts'], { new: 1 })}>
          New flowchart
        </a>
      }
    >
      {hasDraft() && (
        <Notice tone="warn">
          You have begun a flowchart and not deployed it. "New flowchart" goes on with it.
        </Notice>
      )}
      <PagedTable
        pages={{ ...pages, data }}
        keyOf={({ key }) => key}
        empty='Nothing is deployed yet. Choose "New flowchart" to draw one, or to import a BPMN file.'
        columns={[
          ['Name', ({ key, name }) => <a href={href(['flowcharts', key])}>{name || key}</a>],
          ['Key', ({ key }) => <code>{key}</code>],
          ['Runs on', ({ targetType }) => targetType],
          ['Version', ({ version }) => version],
          [
            'State',
            ({ key, active }) => (
              <>
                <Activity active={active} /> {hasDraft(key) && <Badge>draft</Badge>}
              </>
            ),
          ],
          ['Deployed', ({ deployedAt }) => <Time at={deployedAt} />],
          [
            ' Actions',
            (flowchart) => (
              <>
                <a class="button" href={editorOf(flowchart.key)}>
                  Edit
                </a>
                <Switch of={flowchart} />
              </>
            ),
          ],
        ]}
      />
    </Page>
  );
}
