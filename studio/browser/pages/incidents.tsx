import type { JSX } from 'preact';
import { call, type Answer } from '../client/api.js';
import { href, type Search } from '../client/location.js';
import { usePages } from '../client/query.js';
import { RequestButton, showToast } from '../ui/request-button.js';
import { DialogButton } from '../ui/form.js';
import { counted } from '../ui/format.js';
import { Page } from '../ui/page.js';
import { PagedTable } from '../ui/table.js';
import { ProcessLink, Time } from '../ui/text.js';

type Cause = Pick<
  Answer<'GET /incidents/causes'>['items'][number],
  'flowchart' | 'elementId' | 'code'
>;

function Retry({ of: { flowchart, elementId, code } }: { of: Cause }): JSX.Element {
  const retry = async (skip: boolean): Promise<void> => {
    const { retried, refused } = await call('POST /incidents/retry', {
      flowchart,
      elementId: elementId ?? '',
      code,
      skip,
    });
    const done = `Retried ${counted(retried, 'process', 'processes')}.`;
    if (refused[0]) throw new Error(`${done} ${refused.length} refused: ${refused[0].message}`);
    showToast(done);
  };
  return (
    <>
      <DialogButton
        label="Skip all"
        title="Skip these incidents"
        submit="Skip them"
        onSubmit={() => retry(true)}
      >
        <p>
          Each process is retried. Where the element fails again, the process goes on without having
          done it.
        </p>
      </DialogButton>
      <RequestButton does={() => retry(false)}>Retry all</RequestButton>
    </>
  );
}

function OfOneCause({ cause }: { cause: Cause }): JSX.Element {
  return (
    <Page
      title={`${cause.code} in ${cause.flowchart}`}
      above={['Incidents', href(['incidents'])]}
      actions={<Retry of={cause} />}
    >
      <PagedTable
        pages={usePages('GET /incidents', { ...cause, elementId: cause.elementId ?? '' })}
        keyOf={({ id }) => id}
        empty="None of these is open any more."
        columns={[
          ['Process', ({ processId }) => <ProcessLink id={processId} />],
          ['When', ({ at }) => <Time at={at} />],
          ['Message', ({ message }) => message],
        ]}
      />
    </Page>
  );
}

function Causes(): JSX.Element {
  return (
    <Page title="Incidents">
      <PagedTable
        pages={usePages('GET /incidents/causes', {})}
        keyOf={({ flowchart, elementId, code }) => JSON.stringify([flowchart, elementId, code])}
        empty="No incident is open. A step that fails is undone and listed here, until it is retried."
        columns={[
          [
            'Held',
            ({ flowchart, elementId, code, count }) => (
              <a
                class="whole"
                href={href(['incidents'], { flowchart, element: elementId ?? '', code })}
              >
                {counted(count, 'process', 'processes')}
              </a>
            ),
          ],
          [
            'Cause',
            ({ flowchart, elementId, code, message }) => (
              <>
                <code>{code}</code> in <a href={href(['flowcharts', flowchart])}>{flowchart}</a>
                {elementId && ` at ${elementId}`}
                <div class="quiet">{message}</div>
              </>
            ),
          ],
          ['Since', ({ since }) => <Time at={since} />],
          [' Actions', (cause) => <Retry of={cause} />],
        ]}
      />
    </Page>
  );
}

export const IncidentsPage = ({
  search: { flowchart, element, code },
}: {
  search: Search;
}): JSX.Element =>
  flowchart && code ? (
    <OfOneCause cause={{ flowchart, code, elementId: element ?? null }} />
  ) : (
    <Causes />
  );
